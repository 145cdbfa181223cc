"""Rectangles of values, to and from CSV files and workbooks. Nothing here knows what a cell or a plan is."""
