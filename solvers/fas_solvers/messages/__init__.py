"""What the solvers tell people about their input."""
