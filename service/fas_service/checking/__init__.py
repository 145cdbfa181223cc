"""Reads and validates requests in processes of their own, so that a large one stalls nothing else."""
