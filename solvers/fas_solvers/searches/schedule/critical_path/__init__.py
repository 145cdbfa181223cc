"""Tabu search on the sequence of visits at each station, for floors where no unit waits for room."""
