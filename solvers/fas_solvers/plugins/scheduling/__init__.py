"""What `auto` does with its time when the objective needs a schedule."""
