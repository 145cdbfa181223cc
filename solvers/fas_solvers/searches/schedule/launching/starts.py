"""Schedules without a search: the plain launch sequences of a plan's units, and the plain ways to time them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fas_solvers import abilities
from fas_solvers.problem import IntArray, Plan, Problem
from fas_solvers.problem.runs import owners_of, starts_of
from fas_solvers.searches.schedule.floor.model import FloorModel
from fas_solvers.searches.schedule.floor.resources import UNLIMITED
from fas_solvers.searches.schedule.floor.score import Score
from fas_solvers.searches.schedule.floor.ticks import TickedProblem, in_ticks
from fas_solvers.searches.schedule.timers.launch import timetable_of
from fas_solvers.searches.schedule.timers.timer import Timer, TimerSettings, new_timer, time_lots


class Start(NamedTuple):
    score: Score
    settings: TimerSettings
    lots: IntArray


def scheduled(problem: Problem, plan: Plan) -> Plan:
    """Give a plan that keeps every rule the first schedule that comes to hand."""
    ticked = in_ticks(problem, plan)
    timer = new_timer(ticked.floor, ticked.routes(plan))
    next(plain_starts(ticked, timer))
    return ticked.scheduled(timetable_of(timer.launch, plan))


def plain_starts(ticked: TickedProblem, timer: Timer) -> Iterator[Start]:
    """The plain launches that do not deadlock, most promising first. There is always at least one.

    The timer holds the times of each launch until the next is asked for.
    """
    floor, choices = ticked.floor, _timer_choices(ticked, timer)
    for batch in _batch_sizes(floor):
        lots = even_launch(floor, floor.lot_size, batch)
        for settings in choices:
            if (score := time_lots(timer, settings, lots)) is not None:
                yield Start(score, settings, lots)


def even_launch(floor: FloorModel, sizes: IntArray, batch: float) -> IntArray:
    """A launch sequence of lots with these sizes: by release, then by due time, then evenly mixed in batches."""
    lot = owners_of(sizes)
    number, batches = np.arange(len(lot)) - starts_of(sizes)[lot], np.ceil(sizes / batch)[lot]
    share = (number * batches // sizes[lot] + 0.5) / batches
    release, due = floor.lot_release[lot], floor.lot_due[lot] * floor.by_lateness
    sequence: IntArray = lot[np.lexsort((floor.lot_product[lot], share, due, release))]
    return sequence


def _batch_sizes(floor: FloorModel) -> list[int]:
    """Large batches come first where they save changeovers, and single units first elsewhere."""
    largest = int(floor.lot_size.max(initial=1))
    between = [size for size in (1024, 256, 64, 16, 4) if 2 * size <= largest]
    return list(dict.fromkeys([largest, *between, 1] if floor.any_changeover else [1, largest]))


def _timer_choices(ticked: TickedProblem, timer: Timer) -> list[TimerSettings]:
    """The timers that keep this floor's rules, with the settings that are worth a try, most promising first."""
    floor = ticked.floor
    buffers, inside = floor.resources.buffers, floor.most_units_inside
    booked = TimerSettings(min(inside, 3 * floor.stations + int(np.minimum(buffers, 4).sum())))
    if not floor.units or not abilities.DISPATCHING.covers(ticked.problem):
        return [booked]
    route_times = timer.launch.routes.ahead[floor.first_operation[floor.lot_product]]
    length = float(route_times @ (floor.lot_size / floor.units)) or 1.0

    def dispatched(most_inside: int, lead: float) -> TimerSettings:
        return TimerSettings(most_inside, True, lead * floor.stations / length)

    if inside == floor.units and (buffers == UNLIMITED).all():
        leads = (0.5, 0.0, 2.0) if floor.by_lateness else (4.0, 16.0, 1.0, 64.0, 256.0)
        return [*(dispatched(inside, lead) for lead in leads), booked]
    # The fewer units are let in, the less likely they are to deadlock.
    places = floor.stations + int(np.minimum(buffers, floor.units).sum())
    crowds = {min(inside, max(2, int(share * places))) for share in (0.15, 0.3, 0.5, 1.0)}
    return [booked, *(dispatched(crowd, lead) for crowd in sorted(crowds) for lead in (0, 2))]
