"""Tables whose rows stand at levels: an indented bill, or an outline of tasks."""

from __future__ import annotations

import math
import re
from itertools import pairwise

from fas._findings import Code, fix
from fas_client.files.faults import show
from fas_client.files.notation.ids import is_nothing
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Reading


def is_outline_numbering(texts: list[str]) -> bool:
    """Whether the values run as 1, 2, 2.1, 2.2, 3 do, where each longer number follows the one that it extends."""
    numbers = list(map(_plain, texts))
    is_numbered = all(re.fullmatch(r"\d+(\.\d+)*", number) for number in numbers)
    return is_numbered and 0 < len(_parents(numbers)) == sum("." in number for number in numbers)


def _plain(level: str) -> str:
    """A level as it was typed. A spreadsheet takes 2 and 2.1 for numbers, and may write them as 2.0 and 2,1."""
    return level.replace(",", ".").removesuffix(".0") if re.fullmatch(r"\d+[.,]\d+", level) else level


def _parents(numbers: list[str]) -> dict[int, int]:
    """The position of each item's parent: for the item 2.1, that of the 2 above it."""
    latest: dict[str, int] = {}
    parents = {}
    for position, number in enumerate(numbers):
        if "." in number and (above := latest.get(number.rpartition(".")[0])) is not None:
            parents[position] = above
        latest[number] = position
    return parents


def subassemblies(reading: Reading, grid: Grid, rows: list[int]) -> dict[int, str]:
    """The rows below the top level of a bill. They were put together elsewhere, so the cell does not fit them."""
    column = reading.roles["level"][0]
    levels = {row: _plain(grid.texts[row][column]) for row in rows if grid.texts[row][column]}
    is_numbered = any(re.fullmatch(r"\d+(\.\d+)+", level) for level in levels.values())
    depths = {row: _depth(level, is_numbered=is_numbered) for row, level in levels.items()}
    if (worded := [row for row, level in levels.items() if _is_word(level)]) and len(set(levels.values())) > 1:
        # One word that heads numbered levels, as FG does L1 and L2, is the product's. Other words have no known order.
        is_head = worded[0] == min(levels) and len({levels[row] for row in worded}) == 1
        if not is_head or 0 in depths.values():
            advice = "number the levels, with 0 for a product and 1 for what the cell fits"
            flat = fix(column={"ignore": reading.name(column)})
            message = f"{show(levels[worded[0]])} does not say how deep this row stands; {advice}, or give " + flat
            reading.fault(column, message + " if every row is fitted", Code.UNCLEAR_TABLE, worded[0])
            return {}
        depths |= dict.fromkeys(worded, 0)
    top = min(depths.values(), default=0)
    tops = [row for row, depth in depths.items() if depth == top]
    if len(tops) < len(depths) and (top == 0 or tops == rows[:1]):
        reading.assemblies.update(tops)
        top += 1
    return {row: "a piece of a subassembly" for row, depth in depths.items() if depth > top}


def summary_tasks(reading: Reading, grid: Grid, rows: list[int]) -> dict[int, str]:
    """The tasks of an outline that have others below them, and so only add those up."""
    levels = [_plain(grid.texts[row][reading.roles["level"][0]]) for row in rows]
    is_numbered = "level" not in reading.name(reading.roles["level"][0]).casefold()
    depths = [_depth(level, is_numbered=is_numbered) for level in levels]
    return _as_totals(
        reading, grid, [row for row, (own, below) in zip(rows, pairwise(depths), strict=False) if below > own]
    )


def summing_tasks(reading: Reading, grid: Grid, rows: list[int]) -> dict[int, str]:
    """The tasks whose time is the sum of their subtasks', in a table with no column of levels.

    Otherwise a task 2 may be work of its own beside 2.1 and 2.2.
    """
    if (time := reading.column("time")) is None:
        return {}
    found: set[int] = set()
    for column in range(time):
        if not (parents := _parents([_plain(grid.texts[row][column]) for row in rows])):
            continue
        times = [amount(grid.texts[row][time]) or 0.0 for row in rows]
        below: dict[int, list[float]] = {}
        for position, parent in parents.items():
            below.setdefault(parent, []).append(times[position])
        found.update(rows[at] for at, each in below.items() if len(each) > 1 and math.isclose(times[at], sum(each)))
    return _as_totals(reading, grid, sorted(found))


def _as_totals(reading: Reading, grid: Grid, found: list[int]) -> dict[int, str]:
    for row in found:
        for column in (each for each in reading.columns("after", "before") if not is_nothing(grid.texts[row][each])):
            reading.fault(
                column,
                "this task only heads others, so its precedences would be lost; give them to those",
                Code.UNSUPPORTED,
                row,
            )
    return dict.fromkeys(found, "a total")


def _depth(level: str, *, is_numbered: bool) -> int:
    """The depth of a level that is written as 2 or ..2, or as 1.4 where the rows are numbered so."""
    if is_numbered:
        return 0 if level == "0" else level.count(".") + 1
    digits = re.search(r"\d{1,3}", level)
    return int(digits[0]) if digits else len(level)


def _is_word(level: str) -> bool:
    return any(map(str.isalpha, level)) and not any(map(str.isdigit, level))
