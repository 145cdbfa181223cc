"""The floor as the schedulers see it, and a plan as the visits that it asks of each product.

- Times are whole *ticks*, so that sums are exact: two units that trade stations do so at one moment.
- A *lot* is an order, or all the units of a product that has none. Lots with nothing to do are left out.
- A unit *departs* from a visit when it arrives at the next one, or else is done.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Ints, Longs, LongTable, Record
from fas_solvers.problem import FloatArray, IntArray, Objective, Plan, Problem, Schedule
from fas_solvers.problem.feeders import stations_of_operations

NEVER = 1 << 61
"""Beyond any moment of a schedule, with room to add to."""
UNLIMITED = 1 << 30
_HORIZON = 2.0**56

Standing: TypeAlias = tuple[float, int]
"""Of a schedule, in ticks: its lateness, where that counts, and its makespan. The smaller is the better."""


class Shop(Record):
    stations: int
    buffer: Longs
    changeover: Longs
    trip: LongTable
    """0 where it is forbidden, which is for the plan to avoid."""
    carried: bool
    pallets: int
    """At most the units."""
    units: int
    steps: int
    """Of all the units: the most visits that a plan can ask for."""

    first_operation: Ints
    usual_time: Longs
    time_row: Ints
    times: LongTable
    """[row, station] For an operation whose `time_row` is not -1."""

    lot_product: Ints
    lot_size: Ints
    lot_release: Longs
    lot_due: Longs
    by_lateness: bool


class Routes(Record):
    """A plan. The visits of a product are numbered on from its first operation."""

    order: Ints
    done_at: Ints
    """[position] The operation, and its station."""
    count: Ints
    """[product]"""
    station: Ints
    steps: Ints
    work: Longs
    trip: Longs
    ahead: Longs
    """[visit] The work and the trips from its start to the end of the route."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """A schedule of a plan, in ticks. Each unit's visits follow those of the unit before."""

    plan: Plan
    lot: IntArray
    first_visit: IntArray
    steps: IntArray
    start: IntArray
    depart: IntArray


@dataclass(frozen=True, eq=False)
class Works:
    """A shop, with what it takes to translate between it and the problem."""

    problem: Problem
    shop: Shop
    ticks: float
    """In one unit of time."""
    ceiling: float
    """Longer times are cut to this many ticks, so that one that means "never" does not make the ticks coarse. Only a
    schedule that ends sooner is true."""
    lot_order: IntArray
    """[lot] Its order, or -1."""
    idle_units: IntArray
    """[unit, 2] The product and the order of each unit with no operations."""

    @property
    def is_roomy(self) -> bool:
        """Whether no unit ever has to wait for a buffer place or a pallet."""
        return self.shop.pallets == self.shop.units and bool((self.shop.buffer == UNLIMITED).all())

    def routes(self, plan: Plan) -> Routes:
        count = len(plan.order)
        routes = Routes(
            order=plan.order.astype(np.int32),
            done_at=stations_of_operations(self.problem, plan)[plan.order],
            count=np.zeros(self.problem.product_count, np.int32),
            **zeros(count, np.int32, "station", "steps"),
            **zeros(count, np.int64, "work", "trip", "ahead"),
        )
        lay_routes(self.shop, routes)
        return routes

    def visits(self, table: Timetable) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """[visit] Its first position in the plan's order, its station, its work and the trip after it."""
        problem, plan, first = self.problem, table.plan, table.first_visit
        done_at = stations_of_operations(problem, plan)[plan.order]
        worked = np.append(0, np.cumsum(_in_ticks(problem.operation_time(plan.order, done_at), self.ticks)))
        before = np.cumsum(table.steps) - table.steps
        position = problem.first_operation[self.shop.lot_product[table.lot]] - before[first[:-1]]
        position = np.repeat(position, np.diff(first)) + before
        station = done_at[position]
        trip = self.shop.trip[station, np.roll(station, -1)]
        trip[first[1:] - 1] = 0
        return position, station, worked[position + table.steps] - worked[position], trip

    def scheduled(self, table: Timetable) -> Plan:
        idle = self.idle_units
        schedule = Schedule(
            product=np.append(self.shop.lot_product[table.lot], idle[:, 0]),
            order=np.append(self.lot_order[table.lot], idle[:, 1]),
            first_visit=np.append(table.first_visit, np.full(len(idle), table.first_visit[-1])),
            steps=table.steps,
            start=table.start / self.ticks,
            leave=(table.depart - self.visits(table)[3]) / self.ticks,
        )
        return table.plan.with_schedule(schedule)

    def timetable(self, plan: Plan) -> Timetable:
        """The reverse of `scheduled`. Another solver's times may fall between ticks, and then only give an order."""
        schedule = plan.schedule
        assert schedule is not None
        busy = np.flatnonzero(np.diff(schedule.first_visit))
        products = self.problem.product_count
        lot_of = np.zeros(products + len(self.lot_order) + len(self.idle_units), np.int64)
        lot_of[np.where(self.lot_order < 0, self.shop.lot_product, products + self.lot_order)] = range(
            len(self.lot_order)
        )
        lot = lot_of[np.where(schedule.order < 0, schedule.product, products + schedule.order)[busy]]
        start, depart = (_in_ticks(times, self.ticks) for times in (schedule.start, schedule.leave))
        first_visit = np.append(schedule.first_visit[busy], len(start))
        table = Timetable(plan, lot, first_visit, schedule.steps, start, depart)
        depart += self.visits(table)[3]
        return table


def zeros(size: int, kind: type[np.integer[Any]], *names: str) -> dict[str, Any]:
    """Fields for a record."""
    return {name: np.zeros(size, kind) for name in names}


def works_of(problem: Problem, plan: Plan) -> Works:
    """For any plan that is not far worse than this one."""
    floor = problem.floor
    assert floor is not None
    plain = np.setdiff1d(np.flatnonzero(problem.demand), floor.order_product)
    order = np.append(np.arange(len(floor.order_ids)), np.full(len(plain), -1))
    product = np.append(floor.order_product, plain)
    size = np.append(floor.order_quantity, problem.demand[plain]).astype(np.int64)
    release, due = np.append(floor.order_release, 0.0)[order], np.append(floor.order_due, np.inf)[order]
    lengths = np.diff(problem.first_operation)[product]
    busy, units, steps = lengths > 0, int(size[lengths > 0].sum()), int(size @ lengths)

    special = np.unique(problem._special_places // problem.station_count)
    times = problem.operation_time(special[:, None], np.arange(problem.station_count))
    trips = np.where(np.isinf(floor.travel), 0.0, floor.travel)
    ceiling = 4 * (release.max(initial=0.0) + _one_by_one(problem, plan, trips)) or 1.0
    usual, times, trips, changeover = (
        np.minimum(each, ceiling) for each in (problem._usual_times, times, trips, floor.changeover)
    )
    longest = max(times.max(initial=0.0), usual.max(initial=0.0)) + trips.max() + changeover.max()
    horizon = float(release.max(initial=0.0) + longest * max(steps, len(problem.operation_ids)))
    due = np.where(due < horizon, due, np.inf)
    spans = (usual, times, trips, changeover, release, due[due < np.inf])
    ticks = _ticks(np.concatenate([each.ravel() for each in spans]), horizon)
    time_row = np.full(len(problem.operation_ids), -1)
    time_row[special] = np.arange(len(special))
    shop = Shop(
        stations=problem.station_count,
        buffer=np.where((floor.buffer < units) & ~problem.down, floor.buffer, UNLIMITED),
        changeover=_in_ticks(changeover, ticks),
        trip=_in_ticks(trips, ticks),
        carried=floor.is_carried,
        pallets=min(units, floor.pallets or units),
        units=units,
        steps=steps,
        first_operation=problem.first_operation,
        usual_time=_in_ticks(usual, ticks),
        time_row=time_row,
        times=_in_ticks(times, ticks),
        lot_product=product[busy],
        lot_size=size[busy],
        lot_release=_in_ticks(release[busy], ticks),
        lot_due=_in_ticks(np.minimum(due[busy], NEVER / ticks), ticks),
        by_lateness=problem.objective is Objective.LATENESS and bool((due[busy] < np.inf).any()),
    )
    idle = np.repeat(np.stack([product, order], axis=1)[~busy], size[~busy], axis=0)
    return Works(problem, shop, ticks, ceiling * ticks, order[busy], idle)


def _one_by_one(problem: Problem, plan: Plan, trips: FloatArray) -> float:
    """At least the time for all the units, if each is done before the next one enters."""
    assert problem.floor is not None
    done_at = stations_of_operations(problem, plan)[plan.order]
    onward = trips[done_at, np.roll(done_at, -1)] * (np.diff(problem.operation_product, append=-1) == 0)
    spans = problem.operation_time(plan.order, done_at) + onward + problem.floor.changeover[done_at]
    return float(problem.demand[problem.operation_product] @ spans)


def _ticks(times: FloatArray, horizon: float) -> float:
    """The least power of ten that makes all the times whole, or else the greatest at which their sums still fit."""
    most = min(300, math.floor(math.log10(_HORIZON) - math.log10(horizon))) if horizon else 0
    times = np.unique(times)
    for decimals in range(most):
        scaled = times * 10.0**decimals
        if (np.abs(scaled - np.rint(scaled)) <= 4e-16 * scaled).all():
            return 10.0**decimals
    return 10.0**most


def _in_ticks(times: FloatArray, ticks: float) -> IntArray:
    return np.rint(times * ticks).astype(np.int64)


@helper
def operation_time(shop: Shop, operation: int, station: int) -> int:
    row = shop.time_row[operation]
    return int(shop.usual_time[operation] if row < 0 else shop.times[row, station])


@kernel
def lay_routes(shop: Shop, routes: Routes) -> None:
    """Derive the visits from `order` and `done_at`."""
    for product in range(len(routes.count)):
        first = shop.first_operation[product]
        visit, here = first - 1, -1
        for position in range(first, shop.first_operation[product + 1]):
            station = routes.done_at[position]
            if station != here:
                if here >= 0:
                    routes.trip[visit] = shop.trip[here, station]
                visit, here = visit + 1, station
                routes.station[visit] = station
                routes.steps[visit] = routes.work[visit] = routes.trip[visit] = 0
            routes.steps[visit] += 1
            routes.work[visit] += operation_time(shop, routes.order[position], station)
        routes.count[product] = visit + 1 - first
        ahead = 0
        while visit >= first:
            ahead += routes.work[visit] + routes.trip[visit]
            routes.ahead[visit] = ahead
            visit -= 1
