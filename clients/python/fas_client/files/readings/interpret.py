"""The steps from a sheet to its reading."""

from __future__ import annotations

from fas_client.files.notation.schemas import PART_COLUMNS
from fas_client.files.readings.advice import refuse_blocks, refuse_lack
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.doubts import add_doubts
from fas_client.files.readings.grid import Body, Grid
from fas_client.files.readings.header import read_header
from fas_client.files.readings.reading import Clues, Reading
from fas_client.files.readings.roles import assign_roles
from fas_client.files.readings.rows import sort_rows
from fas_client.files.sheets.sheet import Sheet

_ROLES = ("time", "operation", "after")


def interpret(sheet: Sheet, clues: Clues) -> Reading:
    """Work out what a sheet means. Nothing is reported, so that a sheet can be looked at before it is chosen."""
    grid = Grid(sheet)
    reading = read_header(grid, clues)
    columns = Columns(reading, Body(grid, reading.first_row), clues)
    assign_roles(columns)
    refuse_blocks(columns)
    if not reading.refusal:
        refuse_lack(columns)
    if not reading.refusal:
        sort_rows(reading, grid, clues.listed_parts or frozenset())
        wanted = (*_ROLES, "product", "demand", *PART_COLUMNS) if clues.listed_parts is None else (*_ROLES, "demand")
        add_doubts(reading, grid, wanted, ignored=columns.given)
    return reading


def is_complete(sheet: Sheet) -> bool:
    """Whether the sheet plainly gives product, part, time and demand. Its rows are not sorted or checked for that."""
    grid, clues = Grid(sheet), Clues()
    reading = read_header(grid, clues)
    if not reading.is_complete:  # A matrix is complete if it has a row of demand, which is found with the roles.
        assign_roles(Columns(reading, Body(grid, reading.first_row), clues))
    return reading.is_complete
