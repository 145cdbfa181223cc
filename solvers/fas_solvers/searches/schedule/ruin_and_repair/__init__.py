"""The search that takes a few units out of a schedule and puts them back, under any limit on room."""
