"""A launch: units that are let into the cell in a given *launch sequence*, and the times that a timer gives them."""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.problem import Plan
from fas_solvers.searches.schedule.floor.model import NEVER, FloorModel
from fas_solvers.searches.schedule.floor.routes import Routes
from fas_solvers.searches.schedule.floor.rules import hold_time
from fas_solvers.searches.schedule.floor.score import Scorecard, clear_card, count_end, lot_cost, new_scorecard
from fas_solvers.searches.schedule.floor.timetable import Timetable


class Launch(Record):
    floor: FloorModel
    routes: Routes
    units: int
    lot: Ints
    """[unit] Its lot. The units are numbered in the launch sequence."""
    most_inside: int
    """The most units to let in at once. It is never above the floor's pallets, and a lower limit may do better."""

    first_visit: Longs
    start: Longs
    depart: Longs
    """As in a `Timetable`."""
    made: Ints
    """[product] How many of its units are launched."""
    load: Longs
    calls: Longs
    """[station] The time that the launch asks of it, and its number of visits."""

    card: Scorecard
    finished: int = 0
    """How many units have been given their end."""
    front: Longs
    """[n] The makespan of the first n + 1 units to be given their end."""
    cutoff: Longs
    """[n] The timer gives up if the front passes this."""
    fronts: float = 0.0
    overdue: float = 0.0
    """The sum of the fronts, and the sum of each unit's own cost divided by its lot's size.

    They change more smoothly than the makespan and the lateness, so they guide a search where those stand still.
    """


def new_launch(floor: FloorModel, routes: Routes) -> Launch:
    return Launch(
        floor=floor,
        routes=routes,
        units=floor.units,
        lot=np.zeros(floor.units, np.int32),
        most_inside=floor.most_units_inside,
        first_visit=np.zeros(floor.units + 1, np.int64),
        start=np.zeros(floor.steps, np.int64),
        depart=np.zeros(floor.steps, np.int64),
        made=np.zeros(len(routes.count), np.int32),
        load=np.zeros(floor.stations, np.int64),
        calls=np.zeros(floor.stations, np.int64),
        card=new_scorecard(floor),
        front=np.zeros(floor.units, np.int64),
        cutoff=np.full(floor.units, NEVER),
    )


def timetable_of(launch: Launch, plan: Plan) -> Timetable:
    """A copy of the times of a launch of all the units, whose routes are those of this plan."""
    first = launch.first_visit.copy()
    visits = np.repeat(launch.floor.first_operation[launch.floor.lot_product[launch.lot]] - first[:-1], np.diff(first))
    visits += np.arange(count := first[-1])
    lot, steps = launch.lot.astype(np.int64), launch.routes.steps[visits].astype(np.int64)
    return Timetable(plan, lot, first, steps, launch.start[:count].copy(), launch.depart[:count].copy())


@helper
def open_launch(launch: Launch) -> int:
    """Make the launch ready for a timer. Gives the largest load that it puts on a station."""
    floor, routes = launch.floor, launch.routes
    clear_card(launch.card)
    launch.finished, launch.fronts, launch.overdue = 0, 0.0, 0.0
    for product in range(len(launch.made)):
        launch.made[product] = 0
    for unit in range(launch.units):
        product = floor.lot_product[launch.lot[unit]]
        launch.made[product] += 1
        launch.first_visit[unit + 1] = launch.first_visit[unit] + routes.count[product]
    for station in range(floor.stations):
        launch.load[station] = launch.calls[station] = 0
    top = 0
    for product in range(len(launch.made)):
        for visit in range(floor.first_operation[product], floor.first_operation[product] + routes.count[product]):
            station = routes.station[visit]
            launch.calls[station] += launch.made[product]
            launch.load[station] += launch.made[product] * hold_time(floor, routes.work[visit], routes.trip[visit])
            top = max(top, launch.load[station])
    return top


@helper
def finish(launch: Launch, unit: int, end: int) -> bool:
    """Count a unit as done. False if the launch has passed its cutoff, so that the timer should give up."""
    floor, card, lot = launch.floor, launch.card, launch.lot[unit]
    count_end(card, lot, end)
    launch.front[launch.finished] = card.makespan
    launch.fronts += card.makespan
    launch.finished += 1
    cost = lot_cost(floor, lot, end)
    if cost:
        launch.overdue += cost / floor.lot_size[lot]
    return bool(card.makespan <= launch.cutoff[launch.finished - 1])
