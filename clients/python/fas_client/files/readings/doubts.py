"""What the eye sees and the values do not tell, and what may have been lost on the way to the grid."""

from __future__ import annotations

from collections.abc import Iterable

from fas._findings import Code, fix
from fas_client.files.faults import nearest, show, show_all
from fas_client.files.notation.headings import hint, key
from fas_client.files.notation.labels import is_summary
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Reading
from fas_client.files.readings.shifts import check_shifts
from fas_client.files.sheets.sheet import Position, column_letters

_AMOUNTS = ("time", "piece_time", "demand", "quantity")


def add_doubts(reading: Reading, grid: Grid, wanted: Iterable[str], ignored: Iterable[int] = ()) -> None:
    """Add the doubts about a table whose roles are settled.

    `wanted` are the roles that the table could have, and `ignored` the columns that the user has ruled out.
    """
    check_shifts(reading, grid)
    read = reading.read_columns()
    below = [row for row in grid.filled_rows if row >= reading.first_row]
    others = (column for column in range(grid.width) if column not in read)
    reading.unread = [column for column in others if any(grid.texts[row][column] for row in below)]
    _check_slips(reading, [role for role in wanted if role not in reading.roles], set(reading.unread) - set(ignored))
    for row, label in reading.titles():
        if is_summary(label) and sum(amount(text) is not None for text in grid.texts[row]):
            reading.warn(None, f"this row stands above the header, and is not read: {show(label)}", Code.NOT_READ, row)
    _doubt_hidden(reading)
    _doubt_merged(reading)
    _doubt_sides(reading, grid)
    for row in reading.sheet.mended_rows:
        if row >= reading.first_row:
            reading.warn(
                None,
                'a quote (") inside a quoted value is read as an inch mark, here and wherever else',
                Code.ASSUMED,
                row,
            )
            break


def _check_slips(reading: Reading, absent: list[str], unread: set[int]) -> None:
    """Refuse an unread heading that is nearly a known one, since the misspelling would otherwise drop a rule."""
    spellings = {key(role): role for role in absent}
    needed = {role: role for role in absent if role in ("demand", "product") and not reading.products}
    for column in sorted(unread):
        heading = reading.headings[column].text
        if hint(heading) is not None:
            continue
        if near := nearest(key(heading), needed, cutoff=0.83):
            advice = "If so, correct it; if not, give " + fix(column={"ignore": heading})
            reading.fault(column, f"is {show(heading)} meant to be {show(near)}? " + advice, Code.UNCLEAR_TABLE)
        elif near := nearest(key(heading), spellings, cutoff=0.85):
            message = f"did you mean {show(spellings[near])}? If not, give it a name that is less like it"
            reading.fault(column, f"{show(heading)} is not a known column; {message}", Code.UNCLEAR_TABLE)


def _doubt_hidden(reading: Reading) -> None:
    sheet = reading.sheet
    if hidden := [row for row in reading.rows if row in sheet.hidden_rows]:
        reading.warn(
            None,
            "this row is hidden or filtered out, and is read all the same, as are any others",
            Code.ASSUMED,
            hidden[0],
        )
    if columns := sorted(sheet.hidden_columns & reading.read_columns().keys()):
        names = show_all([reading.name(column) for column in columns])
        reading.warn(
            columns[0], f"hidden columns are read all the same: {names}; delete any that are out of date", Code.ASSUMED
        )


def _doubt_sides(reading: Reading, grid: Grid) -> None:
    for column in reading.columns("side"):
        sides = {grid.texts[row][column] for row in reading.rows if row not in reading.unfitted} - {""}
        if len(sides) > 1:
            advice = "for a pass of each, save each side as a file of its own in one folder"
            reading.warn(column, f"the sides {show_all(sorted(sides))} are planned as one pass; {advice}", Code.ASSUMED)


def _doubt_merged(reading: Reading) -> None:
    """Warn of a number that is merged across rows. It may be meant for each of them, or for all together."""
    amounts = {*reading.columns(*_AMOUNTS), *reading.products, *reading.stations}
    rows = {*reading.rows, reading.demand_row}
    product, demand = reading.column("product"), reading.column("demand")
    ranges = set(reading.sheet.merged)
    found = []
    for first, last in sorted(ranges):
        (top, left), (bottom, _) = first, last
        # A demand merged over just the rows of a merged product is plainly that product's.
        is_products = left == demand and product is not None and ((top, product), (bottom, product)) in ranges
        if left in amounts and top in rows and not is_products:
            found.append((first, last))
    if found:
        names = ", ".join(f"{_name(first)}:{_name(last)}" for first, last in found[:10])
        names += f" and {len(found) - 10} more" if len(found) > 10 else ""
        message = f"a merged number is read in full for each place that it covers ({names}); if they share it, split it"
        (row, column), _ = found[0]
        reading.warn(column, message, Code.ASSUMED, row)


def _name(position: Position) -> str:
    return f"{column_letters(position[1])}{position[0] + 1}"
