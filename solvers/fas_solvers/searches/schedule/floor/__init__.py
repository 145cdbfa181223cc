"""The one model of the floor that every timer and search of schedules shares, with one home for each of its rules."""
