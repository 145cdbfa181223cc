"""A schedule as sheets: the release list, the stations' work lists, and how the orders and the stations fare."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from fas.v1.solution_pb2 import OrderTimes, Solution
from fas_client.files.clock import Clock
from fas_client.files.notation.columns import Schema, Type
from fas_client.files.notation.ids import write_id
from fas_client.files.notation.schemas import ORDER_TIMES, RELEASE_LIST, STATION_TIMES, WORK_LISTS
from fas_client.files.sheets.sheet import Columns, Draft, LongRows, Value
from fas_client.files.source import SHEET_ROWS
from fas_client.files.tables.drafting import draft_of
from fas_client.files.visits import Indices, Names, Visits, dates

_BATCH = 20_000
_Named = Mapping[str, Sequence[Value]]
"""Some rows of a list, as the values under each heading. A heading that is left out is empty in all of them."""


def schedule_drafts(solution: Solution, clock: Clock | None) -> list[Draft]:
    lists = _Lists(solution, clock)
    return [
        *_sheets(RELEASE_LIST, lists.header(RELEASE_LIST), lists.release_order, lists.releases),
        *_sheets(WORK_LISTS, lists.header(WORK_LISTS), lists.work_order, lists.work),
        draft_of(ORDER_TIMES, solution, _dates_of(solution.schedule.orders, lists.clock)),
        draft_of(STATION_TIMES, solution),
    ]


def with_work_lists(plan: Draft, solution: Solution, clock: Clock | None) -> Draft:
    """The table for a single CSV file: the plan's rows, and then one for each visit."""
    lists = _Lists(solution, clock)
    header = list(dict.fromkeys((*plan.header, *lists.header(WORK_LISTS))))

    def batches() -> Iterator[Columns]:
        yield from (_arranged(header, dict(zip(plan.header, columns, strict=True))) for columns in plan.batches())
        yield from _batches(header, lists.work_order, lists.work)

    rows = LongRows(len(plan.rows) + len(lists.work_order), batches)
    return Draft(plan.name, header, rows, plan.numeric | WORK_LISTS.numeric)


def _dates_of(orders: Sequence[OrderTimes], clock: Clock | None) -> _Named:
    if clock is None:
        return {}
    return {f"{name}_date": [clock.date_of(getattr(order, name)) for order in orders] for name in ("start", "end")}


def _sheets(
    schema: Schema, header: Sequence[str], rows: Indices, values: Callable[[Indices], _Named]
) -> Iterator[Draft]:
    """As many sheets as a spreadsheet needs to open these rows."""
    for number, first in enumerate(range(0, len(rows) or 1, SHEET_ROWS), 1):
        part = rows[first : first + SHEET_ROWS]
        content = LongRows(len(part), partial(_batches, header, part, values))
        yield Draft(schema.name if number == 1 else f"{schema.name}_{number}", header, content, schema.numeric)


def _batches(header: Sequence[str], rows: Indices, values: Callable[[Indices], _Named]) -> Iterator[Columns]:
    """A unit with no work has a row but no visit, and is known by a negative index. Such rows come last."""
    for part in (rows[rows >= 0], rows[rows < 0]):
        yield from (_arranged(header, values(part[first : first + _BATCH])) for first in range(0, len(part), _BATCH))


def _arranged(header: Sequence[str], named: _Named) -> Columns:
    empty = [None] * len(next(iter(named.values())))
    return [named.get(heading, empty) for heading in header]


class _Lists:
    """The rows of the release list and the work lists. `clock` is None if they cannot be given dates."""

    def __init__(self, solution: Solution, clock: Clock | None) -> None:
        self._visits = visits = Visits(solution)
        self.clock = clock if clock is not None and visits.fit(clock) else None
        self._station, self._product, self._order, self._operations = (
            Names(each.codes, map(write_id, each.texts))
            for each in (visits.station, visits.product, visits.order, visits.operations)
        )
        self.release_order = visits.by_release
        self.work_order = np.concatenate((visits.by_station, ~np.flatnonzero(visits.counts == 0)))

    def header(self, schema: Schema) -> list[str]:
        return [column.heading for column in schema.columns if self.clock or column.type is not Type.DATE]

    def releases(self, units: Indices) -> _Named:
        first = self._visits.first[units]
        return (
            self._of_units(units) | self._times(first, self._visits.last(units)) | {"station": self._station.at(first)}
        )

    def work(self, rows: Indices) -> _Named:
        visits = self._visits
        if rows[0] < 0:
            return self._of_units(~rows)
        return {
            **self._of_units(visits.unit[rows]),
            **self._times(rows, rows),
            "station": self._station.at(rows),
            "visit": visits.number(rows).tolist(),
            "steps": visits.steps[rows].tolist(),
            "operations": self._operations.at(rows),
            "leave": visits.leave[rows].tolist(),
        }

    def _of_units(self, units: Indices) -> dict[str, Sequence[Value]]:
        return {"unit": (units + 1).tolist(), "product": self._product.at(units), "order": self._order.at(units)}

    def _times(self, first: Indices, last: Indices) -> dict[str, Sequence[Value]]:
        """The starts of the `first` visits and the ends of the `last` ones, with their dates if there are any."""
        times = {"start": self._visits.start[first], "end": self._visits.end[last]}
        dated = {f"{name}_date": dates(self.clock, each) for name, each in times.items()} if self.clock else {}
        return {heading: values.tolist() for heading, values in (*times.items(), *dated.items())}
