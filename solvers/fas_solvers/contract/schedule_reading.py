"""Reads a schedule, and holds what it says beyond the times of its visits against what follows from them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.plan import index_of
from fas_solvers.contract.review import Review
from fas_solvers.evaluation.schedule_rules import first_few
from fas_solvers.evaluation.timeline import Timeline, visit_place
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import figure, quote
from fas_solvers.problem import FloatArray, IntArray, Problem, Schedule
from fas_solvers.problem.runs import starts_of

_BATCH = 2_000
_UNKNOWN = -2


class _Units(NamedTuple):
    product: IntArray
    order: IntArray
    visits: IntArray


def read_schedule(problem: Problem, message: pb.Schedule) -> Schedule:
    """Raises InvalidInputError for an id that the cell lacks. Whether it keeps the rules is for the evaluator."""
    units = _read_units(problem, message)
    steps, start, leave = _columns(message, "steps", "start", "leave")
    return Schedule(
        product=units.product,
        order=units.order,
        first_visit=starts_of(units.visits),
        steps=steps.astype(np.int64),
        start=start,
        leave=leave,
    )


def false_claims(line: Timeline, message: pb.Schedule) -> Iterator[Finding]:
    """The stations, ends and makespan in the message that the routes do not bear out."""
    names, schedule = line.problem.station_ids, line.schedule

    def given(visit: int) -> pb.Visit:
        unit = int(line.unit[visit])
        return message.units[unit].visits[visit - int(schedule.first_visit[unit])]

    index = index_of(names)
    stations = np.fromiter(map(index.get, map(attrgetter("station"), _visits(message)), repeat(_UNKNOWN)), np.int64)
    yield from first_few(
        stations != line.station,
        lambda visit: Finding(
            f"{visit_place(schedule, visit)}.station",
            f"is {quote(given(visit).station)}, but the route does these steps at {quote(names[line.station[visit]])}",
            Code.BROKEN_RULE,
        ),
    )
    (ends,) = _columns(message, "end")
    yield from first_few(
        ~(np.abs(ends - line.end) <= line.tolerance),
        lambda visit: Finding(
            f"{visit_place(schedule, visit)}.end",
            f"is {figure(ends[visit])}, but the work at {quote(names[line.station[visit]])} takes "
            f"{figure(line.work[visit])}, from {figure(line.start[visit])} until {figure(line.end[visit])}",
            Code.BROKEN_RULE,
        ),
    )
    if message.makespan and not abs(message.makespan - line.makespan) <= line.tolerance:
        fact = f"the last unit is done at {figure(line.makespan)}"
        yield Finding(
            "schedule.makespan",
            f"is {figure(message.makespan)}, but {fact}; correct it, or leave it out",
            Code.BROKEN_RULE,
        )


def _read_units(problem: Problem, message: pb.Schedule) -> _Units:
    assert problem.floor is not None
    products = index_of(problem.product_ids)
    orders = index_of(problem.floor.order_ids)
    or_none = orders | {"": -1}
    rows = (
        (products.get(unit.product, _UNKNOWN), or_none.get(unit.order, _UNKNOWN), len(unit.visits))
        for unit in message.units
    )
    units = _Units(*np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 3).T)
    review = Review()
    for name, what, indices, known in (
        ("product", "a product", units.product, products),
        ("order", "an order", units.order, orders),
    ):
        for unit in np.flatnonzero(indices == _UNKNOWN).tolist():
            review.unknown(f"schedule.units[{unit}].{name}", getattr(message.units[unit], name), what, known)
    if review.error_count:
        raise review.refusal()
    return units


def _visits(message: pb.Schedule) -> Iterator[pb.Visit]:
    return chain.from_iterable(unit.visits[:] for unit in message.units)


def _columns(message: pb.Schedule, *names: str) -> FloatArray:
    """[name, visit] These fields of all visits. They are read in batches, as a visit in Python takes much memory."""
    visits, batches = _visits(message), [np.zeros((len(names), 0))]
    while batch := list(islice(visits, _BATCH)):
        batches.append(np.array([np.fromiter(map(attrgetter(name), batch), np.float64, len(batch)) for name in names]))
    return np.concatenate(batches, axis=1)
