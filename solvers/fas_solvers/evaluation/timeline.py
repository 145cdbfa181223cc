"""A schedule spelt out: the station and all the times of each visit, and how the orders and the stations fare."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fas._findings import Code
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import counted, quote
from fas_solvers.problem import FloatArray, IntArray, Plan, Problem, Schedule
from fas_solvers.problem.feeders import stations_of_operations
from fas_solvers.problem.runs import owners_of, starts_of

_SLACK = 1e-6
_SHARE_OF_SHORTEST = 1e-4
"""In a cell with tiny times, the whole slack would hide a real clash."""
_DRIFT = 1e-12


class StationTimes(NamedTuple):
    """[station] As `fas.v1.StationTimes`."""

    work: FloatArray
    transport: FloatArray
    blocked: FloatArray
    changeover: FloatArray
    idle: FloatArray


class Timeline:
    """A schedule laid along its routes, once `malformed` has found nothing. Arrays are by visit unless marked."""

    def __init__(self, problem: Problem, plan: Plan, schedule: Schedule) -> None:
        assert problem.floor is not None
        self.problem, self.floor, self.schedule = problem, problem.floor, schedule
        self.start, self.leave = schedule.start, schedule.leave
        visits = np.diff(schedule.first_visit)
        self.unit = owners_of(visits)
        self.product = schedule.product[self.unit]
        self.first, self.last = schedule.first_visit[:-1][visits > 0], schedule.first_visit[1:][visits > 0] - 1
        """The first and the last visit of each unit that makes any."""

        route = stations_of_operations(problem, plan)[plan.order]
        times = problem.operation_time(plan.order, route)
        positions, begins = _positions(problem, schedule.product), np.cumsum(schedule.steps) - schedule.steps
        self.position = positions[begins]
        """That of its first step in `Plan.order`."""
        self.route, self.station = route, route[self.position]
        self.work: FloatArray = np.add.reduceat(times[positions], begins)
        self.end = self.start + self.work

        self.trip = np.zeros(len(self.start))
        """To the next visit. A forbidden one takes no time here; it is a rule that the plan breaks."""
        self.trip[:-1] = self.floor.travel[self.station[:-1], self.station[1:]]
        self.trip[self.last] = self.trip[np.isinf(self.trip)] = 0.0
        self.free = self.leave + self.trip if self.floor.is_carried else self.leave
        """When its station can take another unit of the same product."""
        self.arrival = np.roll(self.leave + self.trip, 1)
        """For a first visit, the release."""
        self._order = schedule.order[self.unit[self.first]]
        self.arrival[self.first] = np.append(self.floor.order_release, 0.0)[self._order]

        self.makespan = float(self.leave[self.last].max(initial=0.0))
        shortest = min(each.min(where=each > 0, initial=1.0) for each in (times, self.trip, self.floor.changeover))
        self.tolerance = min(_SLACK, _SHARE_OF_SHORTEST * float(shortest)) + _DRIFT * self.makespan
        """Two moments that are this close count as the same."""

    @cached_property
    def by_station(self) -> IntArray:
        """The visits in the order in which each station takes them, one station after another."""
        return np.lexsort((self.free, self.start, self.station.astype(np.int16)))

    @cached_property
    def changeovers(self) -> FloatArray:
        """The time that must pass before each of `by_station` but the first, if it is not its station's first."""
        station, product = self.station[self.by_station], self.product[self.by_station]
        changes = (station[1:] == station[:-1]) & (product[1:] != product[:-1])
        times: FloatArray = self.floor.changeover[station[1:]] * changes
        return times

    @cached_property
    def order_ends(self) -> FloatArray:
        """[order] When each order's last unit is done, or 0 if its product has no operations."""
        ends = np.zeros(len(self.floor.order_ids) + 1)
        np.maximum.at(ends, self._order, self.leave[self.last])
        return ends[:-1]

    def order_starts(self) -> FloatArray:
        """[order] When each order's first unit starts, or 0 if its product has no operations."""
        starts = np.append(self.order_ends, 0.0)
        np.minimum.at(starts, self._order, self.start[self.first])
        return starts[:-1]

    def order_lateness(self) -> FloatArray:
        return np.maximum(0.0, self.order_ends - self.floor.order_due)

    @property
    def lateness(self) -> float:
        return float(self.order_lateness().sum())

    def tidy_ends(self) -> FloatArray:
        """Remove rounding errors from the ends, so that they never make a unit block its station or leave too soon."""
        return np.where(np.abs(self.leave - self.end) <= self.tolerance, self.leave, self.end)

    def station_times(self) -> StationTimes:
        def sums(stations: IntArray, times: FloatArray) -> FloatArray:
            return np.bincount(stations, times, self.problem.station_count).astype(np.float64)

        busy = (
            sums(self.station, self.work),
            sums(self.station, self.trip * self.floor.is_carried),
            sums(self.station, self.leave - self.tidy_ends()),
            sums(self.station[self.by_station[1:]], self.changeovers),
        )
        idle = self.makespan - np.sum(busy, axis=0)
        return StationTimes(*busy, np.where(idle > self.tolerance, idle, 0.0))


def visit_place(schedule: Schedule, visit: int) -> str:
    unit = int(np.searchsorted(schedule.first_visit, visit, "right")) - 1
    return f"schedule.units[{unit}].visits[{visit - schedule.first_visit[unit]}]"


def malformed(problem: Problem, schedule: Schedule) -> Finding | None:
    """Why the schedule cannot even be laid along the routes of a plan, or None if it can."""
    if not isinstance(schedule, Schedule) or problem.floor is None:
        return Finding("schedule", "must be a Schedule, for a problem that has a floor", Code.MALFORMED)
    units, visits, first = schedule.product.size, schedule.steps.size, schedule.first_visit
    shapes = {"product": units, "order": units, "first_visit": units + 1, "steps": visits}
    for name, length in (shapes | {"start": visits, "leave": visits}).items():
        if (shape := getattr(schedule, name).shape) != (length,):
            return Finding(f"schedule.{name}", f"has the shape {shape}; give {length} entries", Code.MALFORMED)
    if first[0] or first[-1] != visits or (first[1:] < first[:-1]).any():
        return Finding("schedule.first_visit", f"must rise from 0 to the number of visits, {visits}", Code.MALFORMED)
    for name, indices, least, end in (
        ("product", schedule.product, 0, problem.product_count),
        ("order", schedule.order, -1, len(problem.floor.order_ids)),
    ):
        if (outside := np.flatnonzero((indices < least) | (indices >= end))).size:
            fix = f"give an index from {least} to {end - 1}"
            return Finding(f"schedule.units[{outside[0]}].{name}", f"is {indices[outside[0]]}; {fix}", Code.MALFORMED)
    for name, times in (("start", schedule.start), ("leave", schedule.leave)):
        if (odd := np.flatnonzero(~np.isfinite(times))).size:
            return Finding(
                f"{visit_place(schedule, odd[0])}.{name}", f"is {times[odd[0]]}; give a finite number", Code.MALFORMED
            )
    return _wrong_steps(problem, schedule)


def _wrong_steps(problem: Problem, schedule: Schedule) -> Finding | None:
    steps, lengths = schedule.steps, np.diff(problem.first_operation)[schedule.product]
    if (odd := np.flatnonzero((steps < 1) | (steps > len(problem.operation_ids)))).size:
        field = f"{visit_place(schedule, odd[0])}.steps"
        return Finding(
            field, f"is {steps[odd[0]]}; give 1 or more, and no more than the route has left", Code.MALFORMED
        )
    done = np.diff(starts_of(steps)[schedule.first_visit])
    if (wrong := np.flatnonzero(done != lengths)).size:
        unit = wrong[0]
        product = quote(problem.product_ids[schedule.product[unit]])
        return Finding(
            f"schedule.units[{unit}].visits",
            f"they do {counted(done[unit], 'step')}, and the route of {product} has {lengths[unit]}",
            Code.MALFORMED,
        )
    return None


def _positions(problem: Problem, products: IntArray) -> IntArray:
    """The place in a `Plan.order` of each step of each of these units."""
    lengths = np.diff(problem.first_operation)[products]
    positions = np.repeat(problem.first_operation[products] - np.cumsum(lengths) + lengths, lengths)
    positions += np.arange(len(positions))
    return positions
