"""Timers, which give times to units that enter the cell in a given launch sequence."""
