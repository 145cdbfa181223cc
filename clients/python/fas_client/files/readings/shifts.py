"""Rows of delimited text whose columns a delimiter inside an unquoted value has shifted."""

from __future__ import annotations

import re
from functools import cache

from fas._findings import Code
from fas_client.files.faults import show
from fas_client.files.notation.labels import shape
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.schemas import NUMERIC
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Kind, Reading

_NEEDED = ("product", "part", "time", "demand")


def check_shifts(reading: Reading, grid: Grid) -> None:
    sheet = reading.sheet
    if not sheet.delimiter or reading.header < 0 or not reading.rows:
        return
    width = len(sheet.rows[reading.header])
    _extend_last_list(reading, grid)
    read = reading.read_columns()
    usual = max(width, min(len(sheet.rows[row]) for row in reading.rows))
    normal = [row for row in reading.rows if len(sheet.rows[row]) <= usual]
    fix = f"if a value in this row holds {show(sheet.delimiter)}, put it in double quotes"
    has_gaps = cache(lambda column: not all(grid.texts[row][column] for row in normal))
    # Where most rows end in a spare delimiter, that is how they were written.
    is_habit = len(normal) * 2 < len(reading.rows) > 3
    for row in reading.rows:
        if len(sheet.rows[row]) <= width:
            continue
        last = grid.filled(row)[-1]
        text = grid.texts[row][last]
        if last >= width and last not in read:
            reading.fault(last, f"{show(text)} stands beyond the last heading; {fix}", Code.MALFORMED, row)
        elif last < width and len(sheet.rows[row]) > usual and not is_habit:
            # The row merely ends in a spare delimiter if its last value could not stand one column further left.
            is_needed = read.get(last) in _NEEDED and reading.kind != Kind.BILL and not has_gaps(last)
            if not is_needed and not (read.get(last - 1) in NUMERIC and _kind(text) == "text"):
                count = f"this row has {len(sheet.rows[row])} values and the others {usual}"
                reading.fault(last, f"{count}, so {show(text)} may belong further left; {fix}", Code.MALFORMED, row)
    _doubt_stray_numbers(reading, grid, fix)
    _check_spilt_lists(reading, grid, fix)


def _kind(text: str) -> str:
    return "" if not text else "text" if amount(text) is None else "number"


def _extend_last_list(reading: Reading, grid: Grid) -> None:
    """Read values beyond the last column as more of its precedences, which are often written without quotes."""
    last = max(column for column, heading in enumerate(reading.headings) if heading.text or not column)
    role = next((role for role in ("after", "before") if last in reading.columns(role)), None)
    long_rows = [row for row in reading.rows if any(grid.texts[row][last + 1 :])] if role else []
    if role is None or not long_rows:
        return
    ids = {grid.texts[row][column]: row for row in reading.rows for column in reading.columns("part", "operation")}
    entries = [(row, text) for row in long_rows for text in grid.texts[row][last:] if text]
    if not all(text in ids for _, text in entries) or not all(grid.texts[row][last] for row in long_rows):
        return
    # Where ids are numbers, a time of 2,5 would look the same, so the file must do this as a habit.
    is_habit = len(long_rows) > 1 and not any(re.search("[,;]", grid.texts[row][last]) for row in reading.rows)
    is_ordered = all((ids[text] < row) == (role == "after") for row, text in entries) or "product" in reading.roles
    if (is_habit and is_ordered) or all(_kind(text) == "text" for _, text in entries):
        reading.roles[role].extend(range(last + 1, grid.width))
        message = f"the values to the right of {show(reading.name(last))} are read as more of its list"
        reading.warn(last + 1, message, Code.ASSUMED, long_rows[0])


def _check_spilt_lists(reading: Reading, grid: Grid, fix: str) -> None:
    """Refuse a row whose unquoted list runs on into a column of notes that is otherwise empty or holds prose."""
    read = reading.read_columns()
    lists = reading.columns("after", "before", *(() if "quantity" in reading.roles else ("designator",)))
    for column in (each for each in lists if each + 1 < grid.width and each + 1 not in read):
        rows = [row for row in reading.rows if grid.texts[row][column + 1]]
        if len(rows) * 2 > len(reading.rows) or any("," in grid.texts[row][column] for row in reading.rows):
            continue
        ids = {grid.texts[row][each] for row in reading.rows for each in reading.columns("part", "operation")}
        for row in rows if reading.sheet.delimiter == "," else ():
            first, text = grid.texts[row][column : column + 2]
            is_place = read[column] == "designator" and shape(text) == shape(first) and text[0].isalpha()
            if first and text != first and (is_place or (read[column] != "designator" and text in ids)):
                reading.fault(
                    column + 1, f"{show(text)} looks like more of the list before it; {fix}", Code.MALFORMED, row
                )


def _doubt_stray_numbers(reading: Reading, grid: Grid, fix: str) -> None:
    """Report a lone number beside the columns that are read. It is all that shows of a shifted row once it is saved."""
    read = reading.read_columns()
    for column in (each + 1 for each in reading.columns("time", "quantity", "demand")):
        if column in read or column >= grid.width or len(reading.rows) < 2:
            continue
        numbers = [row for row in reading.rows if _kind(grid.texts[row][column]) == "number"]
        if len(numbers) == 1:
            text = show(grid.texts[numbers[0]][column])
            lengths = sorted(len(reading.sheet.rows[row]) for row in reading.rows)
            tell = reading.fault if len(reading.sheet.rows[numbers[0]]) > lengths[-2] else reading.warn
            tell(
                column,
                f"{text} is the only number in this column, which is not read; {fix}",
                Code.SUSPICIOUS,
                numbers[0],
            )
