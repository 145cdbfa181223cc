"""A schedule from its work lists. They may hold millions of rows, so they are read a column at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from fas._findings import Code
from fas.v1.solution_pb2 import Schedule, Solution
from fas_client.files.faults import refusal, show
from fas_client.files.notation.columns import Schema
from fas_client.files.notation.headings import key
from fas_client.files.notation.schemas import RELEASE_LIST, WORK_LISTS
from fas_client.files.options import MAX_COUNT
from fas_client.files.sheets.sheet import Sheet, number_text
from fas_client.files.tables.context import Context
from fas_client.files.tables.row import Row
from fas_client.files.tables.table import explain_header, find_header
from fas_client.files.tables.unit_places import UnitPlaces

_PLAIN_NUMBERS = re.compile(r"[0-9. ]*")
_VISIT = ("station", "visit", "steps", "start", "end", "leave")


class _List:
    """The filled rows below the header of one sheet, or just the rows `among` them."""

    def __init__(self, sheet: Sheet, schema: Schema, context: Context, among: Sequence[int] | None = None) -> None:
        header = find_header(sheet, schema)
        if header.lacks(schema):
            raise refusal(sheet.at(header.index), explain_header(sheet, header, schema), Code.UNCLEAR_TABLE)
        self._schema = schema
        self._sheet, self._columns, self._context = sheet, header.columns, context
        width = max(indices[0] for indices in header.columns.values()) + 1
        self._titles = titles = sheet.rows[header.index]
        self.place = sheet.place
        self.indices = []
        for index in range(header.index + 1, len(sheet.rows)) if among is None else among:
            row = sheet.rows[index]
            if row != titles and any(map(str.strip, map(str, row))):
                row += [""] * (width - len(row))
                self.indices.append(index)
        self._rows = [sheet.rows[index] for index in self.indices]
        context.number_texts.append(
            each for name in ("start", "end") for each in self._raw(name) if isinstance(each, str)
        )

    def row(self, at: int) -> Row:
        return Row(self._sheet, self.indices[at], self._columns, self._context)

    def values(self, name: str) -> list[Any]:
        """The column's ids or its numbers, whichever the schema says that it holds."""
        return self.numbers(name) if name in self._schema.numeric else self._ids(name)

    def _ids(self, name: str) -> list[str]:
        values = self._raw(name)
        somewhere = dict(zip(values, range(len(values)), strict=True))
        return list(map({value: self.row(at).id(name) for value, at in somewhere.items()}.__getitem__, values))

    def numbers(self, name: str) -> list[Any]:
        """The column's numbers, with None for an empty place."""
        values = self._raw(name)
        if self._are_plain(values):
            try:
                return (
                    [None if value == "" else float(value) for value in values]
                    if "" in values
                    else list(map(float, values))
                )
            except ValueError:
                pass
        return [self.row(at).number(name) for at in range(len(values))]

    def doubt_dates(self, name: str, times: Sequence[float | None]) -> None:
        """Warn if a date does not match its row's time. `times` are the values of the column `name`."""
        from fas_client.files.tables.schedule_dates import stray_date  # which loads numpy

        for column in (at for at, title in enumerate(self._titles) if key(title) == key(f"{name}_date")):
            at = stray_date([row[column] if column < len(row) else "" for row in self._rows], times)
            if at is not None and self._context.faults.is_first("dates of a schedule"):
                told = f"this date is not the {name} of its row, {number_text(times[at] or 0)}"
                advice = "dates are not read, so move a visit by its start, end and leave"
                self.row(at).warn(column, f"{told}; {advice}", Code.NOT_READ)

    def _are_plain(self, values: list[Any]) -> bool:
        """Whether each value is empty or an unambiguous number of 0 or more, as `write_solution` saves them."""
        filled = [value for value in values if value != ""] if "" in values else values
        kinds = set(map(type, filled))
        if kinds <= {float, int}:
            return min(filled, default=0) >= 0
        return (
            kinds == {str}
            and self._sheet.delimiter == ","
            and bool(_PLAIN_NUMBERS.fullmatch(" ".join(filled).replace("e-", "")))
        )

    def _raw(self, name: str) -> list[Any]:
        return (
            list(map(itemgetter(self._columns[name][0]), self._rows))
            if name in self._columns
            else [""] * len(self._rows)
        )


@dataclass(frozen=True)
class _Work:
    """All the work lists, as columns."""

    lists: Sequence[_List]
    columns: dict[str, list[Any]]

    def row(self, at: int) -> Row:
        for each in self.lists:
            if at < len(each.indices):
                break
            at -= len(each.indices)
        return each.row(at)


def read_units(
    sheets: Iterable[Sheet], schedule: Schedule, context: Context, among: Sequence[int] | None = None
) -> list[float]:
    """Add the units of the work lists to the schedule, in the order of their numbers, and return those numbers.

    `among` are the rows to read, if the sheet also holds a plan.
    """
    lists = [_List(sheet, WORK_LISTS, context, among) for sheet in sheets]
    names = ("unit", "product", "order", *_VISIT)
    columns = {name: list(chain.from_iterable(each.values(name) for each in lists)) for name in names}
    work = _Work(lists, columns)
    _complete(work)
    context.faults.stop_if_any()
    context.unit_places = places = UnitPlaces([(each.place, each.indices) for each in lists])
    for number, rows in _rows_of_units(work):
        _check_unit(work, number, rows)
        _add_unit(schedule, work, rows)
        places.add(number, [at for at in rows if columns["station"][at]] or rows)
    schedule.SetInParent()
    schedule.makespan = max(filter(None, columns["end"]), default=0.0)
    first = 0
    for each in lists:
        for name in ("start", "end"):
            each.doubt_dates(name, columns[name][first : first + len(each.indices)])
        first += len(each.indices)
    return places.numbers


def _complete(work: _Work) -> None:
    """Report the values that are missing, and let a unit leave as it ends unless its row says otherwise.

    A unit with no work has a row with no visit, which lacks nothing.
    """
    columns = work.columns
    for name in ("unit", "product", "station", "steps", "start", "end"):
        lacking = "" if name in ("product", "station") else None
        for at in (
            (at for at, value in enumerate(columns[name]) if value == lacking) if lacking in columns[name] else ()
        ):
            row = work.row(at)
            if not row.has(name) and (name in ("unit", "product") or any(map(row.has, _VISIT))):
                fault = f"the {name} {'are' if name == 'steps' else 'is'} missing"
                row.error(name, f"{fault}; fill it in, or delete the row", Code.MISSING)
    for steps in filter(None, set(columns["steps"])):
        if steps > MAX_COUNT or steps % 1 > 0:
            work.row(columns["steps"].index(steps)).count("steps")
    if None in columns["leave"]:
        columns["leave"] = [
            end if leave is None else leave for end, leave in zip(columns["end"], columns["leave"], strict=True)
        ]


def _rows_of_units(work: _Work) -> Iterator[tuple[float, list[int]]]:
    """Each unit's number and rows. The rows go by their visits' numbers or, if any of those is missing, by time."""
    units, visits, starts, ends = (work.columns[name] for name in ("unit", "visit", "start", "end"))
    for number, group in groupby(sorted(range(len(units)), key=units.__getitem__), units.__getitem__):
        rows = list(group)
        if None in map(visits.__getitem__, rows):
            yield number, sorted(rows, key=lambda at: (starts[at] or 0, ends[at] or 0))
        else:
            yield number, sorted(rows, key=visits.__getitem__)


def _check_unit(work: _Work, number: float, rows: list[int]) -> None:
    for name in ("product", "order"):
        column = work.columns[name]
        if len(set(map(column.__getitem__, rows))) > 1:
            odd = next(at for at in rows if column[at] != column[rows[0]])
            told = f"unit {number_text(number)} has the {name} {show(column[odd])} here, and {show(column[rows[0]])}"
            work.row(odd).error(name, f"{told} at {work.row(rows[0]).place()}; make them agree", Code.CONFLICT)


def _add_unit(schedule: Schedule, work: _Work, rows: list[int]) -> None:
    station, steps, start, end, leave = itemgetter("station", "steps", "start", "end", "leave")(work.columns)
    add = schedule.units.add(product=work.columns["product"][rows[0]], order=work.columns["order"][rows[0]]).visits.add
    for at in rows:
        if station[at]:
            add(station=station[at], steps=int(steps[at]), start=start[at], end=end[at], leave=leave[at])


def compare_releases(sheets: Iterable[Sheet], schedule: Schedule, numbers: list[float], context: Context) -> None:
    """Warn if the release list disagrees with the work lists, since an edit to it alone would be lost."""
    starts = {number: unit.visits[0].start for number, unit in zip(numbers, schedule.units, strict=True) if unit.visits}
    for releases in (_List(sheet, RELEASE_LIST, context) for sheet in sheets):
        for at, (number, start) in enumerate(zip(releases.numbers("unit"), releases.numbers("start"), strict=True)):
            # A spreadsheet keeps fifteen digits.
            if number in starts and start is not None and abs(start - starts[number]) > 1e-12 * start:
                unit, here, there = map(number_text, (number, start, starts[number]))
                told = f"unit {unit} starts at {here} here, and at {there}"
                releases.row(at).warn("start", f"{told} in the work lists; only those are read", Code.NOT_READ)
                return


def read_figures(sheet: Sheet, schema: Schema, solution: Solution, context: Context) -> None:
    """Read how the orders or the stations fare, just as it was saved. A check works these figures out anew."""
    rows, ((_, entries),) = _List(sheet, schema, context), schema.lists_in(solution)
    fields = [schema[heading].field for heading in schema.headings]
    for values in zip(*map(rows.values, schema.headings), strict=True):
        entries.add(**dict(zip(fields, values, strict=True)))
