"""What a solver plugin is, and how the installed ones are found."""
