"""Starting from the feeders as they stand today, or from a plan that no longer fits."""
