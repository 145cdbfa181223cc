"""Turns a problem into the model of its floor, in whole ticks, and turns timetables back into schedules."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fas_solvers.problem import FloatArray, IntArray, Objective, Plan, Problem, Schedule
from fas_solvers.problem.features import Rule
from fas_solvers.problem.feeders import stations_of_operations
from fas_solvers.problem.floor_rules import floor_rules, working_units
from fas_solvers.problem.runs import starts_of
from fas_solvers.searches.schedule.floor.model import NEVER, FloorModel
from fas_solvers.searches.schedule.floor.resources import UNLIMITED, new_resources
from fas_solvers.searches.schedule.floor.routes import Routes, new_routes
from fas_solvers.searches.schedule.floor.timetable import Timetable

_HORIZON = 2.0**56
"""The most ticks that a schedule may last, which leaves room below `NEVER`."""


@dataclass(frozen=True, eq=False)
class TickedProblem:
    """A problem with its model of the floor, and what it takes to translate schedules between the two."""

    problem: Problem
    floor: FloorModel
    ticks: float
    """How many ticks make one unit of the cell's time."""
    ceiling: float
    """Longer times are cut to this many ticks, so that one that means "never" does not make the ticks coarse. A
    schedule that does not end sooner may rest on such a cut time, and must not be reported."""
    lot_order: IntArray
    """[lot] Its order, or -1."""
    idle_units: IntArray
    """[unit, 2] The product and the order of each unit with no operations."""

    def steps_of(self, plan: Plan) -> tuple[IntArray, IntArray]:
        """[position] The operation there in its product's sequence, and the station that does it."""
        return plan.order, stations_of_operations(self.problem, plan)[plan.order]

    def routes(self, plan: Plan) -> Routes:
        return new_routes(self.floor, *self.steps_of(plan))

    def visits(self, table: Timetable) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """[visit] The position of its first step in the plan, its station, its work and the trip after it."""
        problem, first = self.problem, table.first_visit
        operation, done_at = self.steps_of(table.plan)
        worked = starts_of(_rounded(problem.operation_time(operation, done_at), self.ticks))
        before = starts_of(table.steps)[:-1]
        position = problem.first_operation[self.floor.lot_product[table.lot]] - before[first[:-1]]
        position = np.repeat(position, np.diff(first)) + before
        station = done_at[position]
        trip = self.floor.trip[station, np.roll(station, -1)]
        trip[first[1:] - 1] = 0
        return position, station, worked[position + table.steps] - worked[position], trip

    def ranks(self, table: Timetable) -> IntArray:
        """[visit] Its rank by time, which is above that of every visit that it waits for at its station or on its way.

        Of two visits that start together at a station, the one that leaves at once was first, however long its trip.
        """
        leave = table.depart - self.visits(table)[3]
        return np.argsort(np.lexsort((table.depart, leave, table.start)))

    def scheduled(self, table: Timetable) -> Plan:
        """The timetable's plan, with its schedule in the cell's own time."""
        idle = self.idle_units
        schedule = Schedule(
            product=np.append(self.floor.lot_product[table.lot], idle[:, 0]),
            order=np.append(self.lot_order[table.lot], idle[:, 1]),
            first_visit=np.append(table.first_visit, np.full(len(idle), table.first_visit[-1])),
            steps=table.steps,
            start=table.start / self.ticks,
            leave=(table.depart - self.visits(table)[3]) / self.ticks,
        )
        return table.plan.with_schedule(schedule)

    def timetable(self, plan: Plan) -> Timetable:
        """The reverse of `scheduled`. Another solver's times may fall between ticks, and are then rounded."""
        schedule = plan.schedule
        assert schedule is not None
        busy = np.flatnonzero(np.diff(schedule.first_visit))
        products = self.problem.product_count
        lot_of = np.zeros(products + len(self.lot_order) + len(self.idle_units), np.int64)
        lot_of[np.where(self.lot_order < 0, self.floor.lot_product, products + self.lot_order)] = range(
            len(self.lot_order)
        )
        lot = lot_of[np.where(schedule.order < 0, schedule.product, products + schedule.order)[busy]]
        start, depart = (_rounded(times, self.ticks) for times in (schedule.start, schedule.leave))
        first_visit = np.append(schedule.first_visit[busy], len(start))
        table = Timetable(plan, lot, first_visit, schedule.steps, start, depart)
        depart += self.visits(table)[3]
        return table


def in_ticks(problem: Problem, plan: Plan) -> TickedProblem:
    """The ticks are chosen to suit every plan that is not far worse than this one."""
    floor = problem.floor
    assert floor is not None
    plain = np.setdiff1d(np.flatnonzero(problem.demand), floor.order_product)
    order = np.append(np.arange(len(floor.order_ids)), np.full(len(plain), -1))
    product = np.append(floor.order_product, plain)
    size = np.append(floor.order_quantity, problem.demand[plain]).astype(np.int64)
    release, due = np.append(floor.order_release, 0.0)[order], np.append(floor.order_due, np.inf)[order]
    lengths = np.diff(problem.first_operation)[product]
    busy, units, steps, rules = lengths > 0, working_units(problem), int(size @ lengths), floor_rules(problem)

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
    ticks = _ticks_for(np.concatenate([each.ravel() for each in spans]), horizon)
    time_row = np.full(len(problem.operation_ids), -1)
    time_row[special] = np.arange(len(special))
    buffers = np.where((floor.buffer < units) & ~problem.down, floor.buffer, UNLIMITED).astype(np.int64)
    changeovers = _rounded(changeover, ticks)
    model = FloorModel(
        stations=problem.station_count,
        resources=new_resources(buffers, floor.pallets if floor.pallets and Rule.PALLETS in rules else UNLIMITED),
        changeover=changeovers,
        any_changeover=bool(changeovers.any()),
        trip=_rounded(trips, ticks),
        carried=floor.is_carried,
        units=units,
        steps=steps,
        first_operation=problem.first_operation,
        usual_time=_rounded(usual, ticks),
        time_row=time_row,
        times=_rounded(times, ticks),
        lot_product=product[busy],
        lot_size=size[busy],
        lot_release=_rounded(release[busy], ticks),
        lot_due=_rounded(np.minimum(due[busy], NEVER / ticks), ticks),
        by_lateness=problem.objective is Objective.LATENESS and bool((due[busy] < np.inf).any()),
    )
    idle = np.repeat(np.stack([product, order], axis=1)[~busy], size[~busy], axis=0)
    return TickedProblem(problem, model, ticks, ceiling * ticks, order[busy], idle)


def _one_by_one(problem: Problem, plan: Plan, trips: FloatArray) -> float:
    """A time that is enough for all the units, even if each is done before the next one enters."""
    assert problem.floor is not None
    done_at = stations_of_operations(problem, plan)[plan.order]
    onward = trips[done_at, np.roll(done_at, -1)] * (np.diff(problem.operation_product, append=-1) == 0)
    spans = problem.operation_time(plan.order, done_at) + onward + problem.floor.changeover[done_at]
    return float(problem.demand[problem.operation_product] @ spans)


def _ticks_for(times: FloatArray, horizon: float) -> float:
    """The least power of ten that makes all the times whole, or else the greatest at which their sums still fit."""
    most = min(300, math.floor(math.log10(_HORIZON) - math.log10(horizon))) if horizon else 0
    times = np.unique(times)
    for decimals in range(most):
        scaled = times * 10.0**decimals
        if (np.abs(scaled - np.rint(scaled)) <= 4e-16 * scaled).all():
            return 10.0**decimals
    return 10.0**most


def _rounded(times: FloatArray, ticks: float) -> IntArray:
    return np.rint(times * ticks).astype(np.int64)
