"""The readings of the small tables that complete another: pairs of operations, demands, and a list of parts."""

from __future__ import annotations

from collections.abc import Set

from fas._findings import Code
from fas_client.files.faults import show_all
from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import hint, is_unit, main_words, time_unit
from fas_client.files.notation.labels import demand_rank, is_summary
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.schemas import PART_COLUMNS
from fas_client.files.readings.doubts import add_doubts
from fas_client.files.readings.grid import Body, Grid
from fas_client.files.readings.reading import Heading, LeftOut, Reading
from fas_client.files.readings.rows import rows_below
from fas_client.files.readings.summaries import NOTE, TOTAL
from fas_client.files.sheets.sheet import Sheet

PAIRS, DEMANDS, PARTS = "precedences", "demand", "parts"
_NAMES = ("part_number", "part", "value", "item", "task", "name", "index")


def interpret_pairs(sheet: Sheet, tasks: Set[str] | None = None) -> Reading:
    """Work out what a table of precedence pairs means.

    The earlier operation stands first, unless the headings say otherwise. With no `tasks`, the headings must say which
    is which.
    """
    grid = Grid(sheet)
    rows = [row for row in grid.top_rows if len(grid.filled(row)) > 1]
    for row in rows:
        if tasks is not None and not tasks.isdisjoint(grid.texts[row]):
            break
        if roles := _pair_roles(grid.texts[row]):
            return _finish(_start(grid, row, PAIRS, roles), grid)
    first = next((row for row in rows if tasks and not tasks.isdisjoint(grid.texts[row])), None)
    if first is None or len(grid.filled(first)) != 2:
        reading = _start(grid, -1, PAIRS, {})
        needs = "a table of pairs needs two columns of the cell's operations, the earlier one first"
        reading.refuse(needs, Code.UNCLEAR_TABLE)
        return reading
    # What stands right above the first pair is its header, in whatever language, unless it looks like a pair too.
    above = [row for row in rows if row < first and not all(amount(grid.texts[row][at]) for at in grid.filled(row))]
    roles = dict(zip(("earlier", "later"), grid.filled(first), strict=True))
    return _finish(_start(grid, above[0] if above else -1, PAIRS, roles), grid)


def _pair_roles(texts: list[str]) -> dict[str, int]:
    """Tell the earlier column from the later.

    Beside "Before", "After" is the later one. Beside "Task", it lists what the task comes after.
    """
    named = [" ".join(word for word in main_words(text) if word != "id") for text in texts]
    roles = [found.role if (found := hint(text)) else "" for text in texts]
    if "time" in roles:
        return {}
    earlier = [at for at, name in enumerate(named) if name in vocabulary.EARLIER]
    later = [at for at, name in enumerate(named) if name in vocabulary.LATER or (earlier and name == "after")]
    own = [at for at, role in enumerate(roles) if role in ("operation", *_NAMES)]
    if earlier and named[earlier[0]] == "before" and not later:
        earlier, later = own, earlier
    earlier = earlier or [at for at, role in enumerate(roles) if role == "after"]
    later = later or [at for at, role in enumerate(roles) if role == "before"]
    if not (earlier or later) or not (earlier or own) or not (later or own):
        return {}
    products = [at for at, role in enumerate(roles) if role in ("product", "model")]
    return {"earlier": (earlier or own)[0], "later": (later or own)[0]} | ({"product": products[0]} if products else {})


def interpret_demands(sheet: Sheet, *, by_values: bool) -> Reading:
    """Work out what a table of demands means. With `by_values`, names beside numbers will do under any headings."""
    grid = Grid(sheet)
    for row in grid.top_rows:
        texts = grid.texts[row]
        roles = [found.role if (found := hint(text)) else "" for text in texts]
        names = ("product", "model", *(("item", "name", "index") if by_values else ()))
        products = [roles.index(role) for role in names if role in roles]
        demands = sorted((rank, at) for at, text in enumerate(texts) if (rank := demand_rank(text)) is not None)
        if products and demands and (by_values or {"part", "part_number", "task", "time"}.isdisjoint(roles)):
            return _finish(_start(grid, row, DEMANDS, {"product": products[0], "demand": demands[0][1]}), grid)
    pairs = [row for row in grid.top_rows if len(grid.filled(row)) > 1]
    if by_values and pairs and all(len(grid.filled(row)) == 2 for row in pairs):
        name, number = grid.filled(pairs[-1])
        if amount(grid.texts[pairs[-1]][number]) is None:
            name, number = number, name
        header = pairs[0] if amount(grid.texts[pairs[0]][number]) is None else -1
        return _finish(_start(grid, header, DEMANDS, {"product": name, "demand": number}), grid)
    return _refuse(grid, DEMANDS, "a table of demands needs the columns product and demand")


def interpret_parts(sheet: Sheet) -> Reading:
    grid = Grid(sheet)
    for row in grid.top_rows:
        found: dict[str, int] = {}
        for column, text in enumerate(grid.texts[row]):
            role = each.role if (each := hint(text)) else ""
            role = "allowed_stations" if main_words(text) in (("station",), ("stations",)) else role
            found.setdefault("time" if role == "piece_time" else role, column)
        names = [found[role] for role in _NAMES if role in found and (role != "index" or "package" not in found)]
        roles = {role: found[role] for role in ("time", *PART_COLUMNS) if role in found}
        keys = ({"part": names[0]} if names else {}) | ({"package": found["package"]} if "package" in found else {})
        if keys and roles:
            return _finish(_start(grid, row, PARTS, keys | roles), grid)
    return _refuse(grid, PARTS, "a list of parts needs a column part or package, and time, slots or stations")


def _start(grid: Grid, header: int, kind: str, roles: dict[str, int]) -> Reading:
    texts = grid.texts[header] if header >= 0 else [""] * grid.width
    headings = [Heading(text, header, unit=time_unit(text)) for text in texts]
    return Reading(grid.sheet, header, header + 1, headings, kind, {role: [at] for role, at in roles.items()})


def _refuse(grid: Grid, kind: str, needs: str) -> Reading:
    widest = max(grid.top_rows, key=lambda row: len(grid.filled(row)), default=-1)
    reading = _start(grid, widest, kind, {})
    found = show_all([each.text for each in reading.headings if each.text]) or "nothing"
    reading.refuse(f"{needs}; it has {found}", Code.UNCLEAR_TABLE)
    return reading


def _finish(reading: Reading, grid: Grid) -> Reading:
    read = list(reading.read_columns())
    data = set(Body(grid, reading.first_row).rows)
    for row in rows_below(reading, grid):
        filled = [text for text in grid.texts[row] if text]
        if filled == ["-1", "-1"] or (not reading.rows and all(map(is_unit, filled)) and reading.kind != PAIRS):
            continue
        is_lone = len(filled) == 1 and (reading.header < 0 or filled[0].startswith("#")) and " " in filled[0]
        if reading.kind != PAIRS and row not in data and is_summary(filled[0]):
            reading.left_out.append(LeftOut(row, filled[0], TOTAL))
        elif is_lone or not any(grid.texts[row][column] for column in read):
            reading.left_out.append(LeftOut(row, filled[0], NOTE))
        else:
            reading.rows.append(row)
    add_doubts(reading, grid, ("time", "slots") if reading.kind == PARTS else ())
    return reading
