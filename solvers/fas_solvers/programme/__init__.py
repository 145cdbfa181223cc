"""The integer programme behind `milp`, and the process in which HiGHS solves it."""
