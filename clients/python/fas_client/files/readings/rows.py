"""Sorting the rows below a header into those to read and those to leave out."""

from __future__ import annotations

import re
from collections.abc import Set

from fas_client.files.notation.labels import is_summary, may_be_summary
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Kind, LeftOut, Reading
from fas_client.files.readings.summaries import Summaries
from fas_client.files.readings.unfitted import find_unfitted

_RULED = re.compile(r":?[-=_*]{3,}:?|")


def sort_rows(reading: Reading, grid: Grid, listed: Set[str]) -> None:
    rows = [row for row in rows_below(reading, grid) if row != reading.demand_row]
    notes = Summaries(reading, grid, rows, listed).find()
    unfitted = find_unfitted(reading, grid, rows, notes)
    reading.rows = [row for row in rows if row not in notes]
    reading.unfitted = set(unfitted)
    reading.left_out = [
        LeftOut(row, _note_label(grid, row) if row in notes else _part_label(reading, grid, row), reason)
        for row, reason in sorted((notes | unfitted).items())
    ]


def rows_below(reading: Reading, grid: Grid) -> list[int]:
    """The rows below the header, without ruling lines and the header that a printed report repeats on each page."""
    headers = grid.texts[max(reading.header, 0) : reading.first_row]
    # In a whole cell, a row of two may well say "part, station".
    headers = [texts for texts in headers if sum(map(bool, texts)) > (1 if isinstance(reading.kind, Kind) else 2)]
    is_typed = reading.sheet.delimiter in ("|", " ")
    return [
        row
        for row in grid.filled_rows
        if row >= reading.first_row
        and grid.texts[row] not in headers
        and not (is_typed and all(map(_RULED.fullmatch, grid.texts[row])))
    ]


def _note_label(grid: Grid, row: int) -> str:
    filled = list(filter(None, grid.texts[row]))
    words = [text for text in filled if amount(text) is None]
    return next((text for text in words if is_summary(text) or may_be_summary(text)), (words or filled)[0])


def _part_label(reading: Reading, grid: Grid, row: int) -> str:
    texts = grid.texts[row]
    places = [texts[column] for column in reading.columns("designator") if texts[column]]
    names = [texts[column] for column in reading.columns("part", "value", "description") if texts[column]]
    return " ".join(places[:1] + names[:1]) or _note_label(grid, row)
