"""Running one solver on one problem: its limits, its best plan so far, and its outcome."""
