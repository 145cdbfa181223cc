"""The rules that a schedule breaks, worked out from nothing but its times."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fas._findings import Code
from fas_solvers.evaluation.timeline import Timeline, visit_place
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import counted, figure, place, quote
from fas_solvers.problem import BoolArray, FloatArray, Problem, Schedule

_MOST_OF_A_KIND = 10


def broken_by(timeline: Timeline) -> Iterator[Finding]:
    yield from _wrong_units(timeline.problem, timeline.schedule)
    yield from _off_route(timeline)
    yield from _early_starts(timeline)
    yield from _wrong_leaves(timeline)
    yield from _clashes(timeline)
    yield from _full_buffers(timeline)
    yield from _too_few_pallets(timeline)


def first_few(is_broken: BoolArray, describe: Callable[[int], Finding]) -> Iterator[Finding]:
    """Describe the first few that are broken, and count the rest, since one mistake can spoil a million visits."""
    found = is_broken.nonzero()[0]
    yield from map(describe, found[:_MOST_OF_A_KIND].tolist())
    if len(found) > _MOST_OF_A_KIND:
        yield Finding(
            "schedule", f"and {len(found) - _MOST_OF_A_KIND:,} more of that kind, not listed", Code.MORE_FINDINGS
        )


def _wrong_units(problem: Problem, schedule: Schedule) -> Iterator[Finding]:
    assert problem.floor is not None
    floor, products, has_order = problem.floor, problem.product_ids, schedule.order >= 0
    is_ordered = np.bincount(floor.order_product, minlength=problem.product_count) > 0

    def astray(unit: int) -> Finding:
        field, order = f"schedule.units[{unit}].order", schedule.order[unit]
        product = quote(products[schedule.product[unit]])
        if order < 0:
            return Finding(field, f"is missing; name one of the orders for {product}", Code.BROKEN_RULE)
        return Finding(field, f"{quote(floor.order_ids[order])} is not an order for {product}", Code.BROKEN_RULE)

    is_foreign = np.append(floor.order_product, -1)[schedule.order] != schedule.product
    yield from first_few(np.where(has_order, is_foreign, is_ordered[schedule.product]), astray)

    made = np.bincount(schedule.product, minlength=problem.product_count)
    yield from first_few(
        ~is_ordered & (made != problem.demand),
        lambda product: Finding(
            f"{place('products', products[product])}.demand",
            f"is {figure(problem.demand[product])}, and the schedule makes {counted(made[product], 'unit')}",
            Code.BROKEN_RULE,
        ),
    )
    filled = np.bincount(schedule.order[has_order], minlength=len(floor.order_ids))
    yield from first_few(
        filled != floor.order_quantity,
        lambda order: Finding(
            f"{place('orders', floor.order_ids[order])}.quantity",
            f"is {floor.order_quantity[order]}, and the schedule makes {counted(filled[order], 'unit')}",
            Code.BROKEN_RULE,
        ),
    )


def _off_route(line: Timeline) -> Iterator[Finding]:
    stay, steps = np.cumsum(line.route != np.roll(line.route, 1)), line.schedule.steps

    def describe(visit: int) -> Finding:
        there = np.count_nonzero(stay[line.position[visit] :] == stay[line.position[visit]])
        return Finding(
            f"{visit_place(line.schedule, visit)}.steps",
            f"is {steps[visit]}, but the route leaves {_station(line, visit)} after {counted(int(there), 'step')}; "
            "split the visit there",
            Code.BROKEN_RULE,
        )

    return first_few(stay[line.position] != stay[line.position + steps - 1], describe)


def _early_starts(line: Timeline) -> Iterator[Finding]:
    def describe(visit: int) -> Finding:
        event = "is released" if line.schedule.first_visit[line.unit[visit]] == visit else "arrives"
        fault = f"starts at {figure(line.start[visit])}, but {event} at {figure(line.arrival[visit])}"
        return _about(line, visit, f"{fault}; start it then or later")

    return first_few(line.start < line.arrival - line.tolerance, describe)


def _wrong_leaves(line: Timeline) -> Iterator[Finding]:
    is_wrong = line.leave < line.end - line.tolerance
    is_wrong[line.last] |= line.leave[line.last] > line.end[line.last] + line.tolerance

    def describe(visit: int) -> Finding:
        leave, end = line.leave[visit], line.end[visit]
        why = "its work there lasts until" if leave < end else "must leave as its last step ends, at"
        return _about(line, visit, f"leaves at {figure(leave)}, but {why} {figure(end)}")

    return first_few(is_wrong, describe)


def _clashes(line: Timeline) -> Iterator[Finding]:
    earlier, later = line.by_station[:-1], line.by_station[1:]
    ready = line.free[earlier] + line.changeovers

    def describe(pair: int) -> Finding:
        before, visit = earlier[pair], later[pair]
        why = f"unit {line.unit[before]} holds the station from {figure(line.start[before])} "
        why += f"until {figure(line.free[before])}"
        if line.changeovers[pair]:
            why += f", and the changeover lasts until {figure(ready[pair])}"
        return _about(line, visit, f"starts at {figure(line.start[visit])}, but {why}; start it then or later")

    is_early = line.start[later] < ready - line.tolerance
    return first_few(is_early & (line.station[earlier] == line.station[later]), describe)


def _full_buffers(line: Timeline) -> Iterator[Finding]:
    waits = line.start - line.arrival > line.tolerance
    waits[line.first] = False
    waiting = line.by_station[waits[line.by_station]]
    counts = np.bincount(line.station[waiting], minlength=line.problem.station_count)
    ends = np.cumsum(counts)
    for station in np.flatnonzero(counts > line.floor.buffer).tolist():
        visits, room = waiting[ends[station] - counts[station] : ends[station]], int(line.floor.buffer[station])
        if (extra := _one_too_many(line.arrival[visits], line.start[visits], room, line.tolerance)) is not None:
            visit = visits[extra]
            why = f"its buffer of {counted(room, 'place')} is full" if room else "it has no buffer"
            span = f"from {figure(line.arrival[visit])} until {figure(line.start[visit])}"
            yield _about(line, visit, f"waits {span}, but {why}; hold it longer where it comes from")


def _too_few_pallets(line: Timeline) -> Iterator[Finding]:
    if (pallets := line.floor.pallets) is None:
        return
    stays = line.leave[line.last] - line.start[line.first] > line.tolerance
    first, last = line.first[stays], line.last[stays]
    if (extra := _one_too_many(line.start[first], line.leave[last], pallets, line.tolerance)) is not None:
        why = f"the cell has {counted(pallets, 'pallet')}, and none is free; start it once another unit is done"
        yield _about(line, first[extra], f"starts at {figure(line.start[first[extra]])}, but {why}")


def _one_too_many(begins: FloatArray, ends: FloatArray, room: int, tolerance: float) -> int | None:
    """The first span that finds no room. The n-th to begin needs the place of the (n - room)-th to end."""
    comers = np.argsort(begins, kind="stable")[room:]
    crowded = comers[begins[comers] < np.sort(ends)[: len(comers)] - tolerance]
    return int(crowded[0]) if len(crowded) else None


def _about(line: Timeline, visit: int, fault: str) -> Finding:
    product = quote(line.problem.product_ids[line.product[visit]])
    return Finding(
        visit_place(line.schedule, visit),
        f"at {_station(line, visit)}, this unit of {product} {fault}",
        Code.BROKEN_RULE,
    )


def _station(line: Timeline, visit: int) -> str:
    return quote(line.problem.station_ids[line.station[visit]])
