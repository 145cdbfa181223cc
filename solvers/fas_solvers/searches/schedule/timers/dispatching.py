"""Times a launch as a dispatcher would: a free station takes the most urgent of the units that wait for it.

No station then stands idle while a unit waits for it, so this does better than booking where there is room to queue.
A unit sets out only when a buffer place is kept for it, so every station needs one. Units in full buffers can wait for
each other for ever, and the launch is then given up.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, Longs, LongTable, Record
from fas_solvers.searches.schedule.floor.model import NEVER, zeros
from fas_solvers.searches.schedule.floor.resources import NO_PRODUCT, UNLIMITED, buffer_places
from fas_solvers.searches.schedule.floor.rules import end_of, freed_at, ready_for
from fas_solvers.searches.schedule.timers.heaps import pop, push
from fas_solvers.searches.schedule.timers.launch import Launch, finish

_ARRIVES, _ENDS, _CHOOSES = range(3)
_BUSY = -1


class Dispatcher(Record):
    launch: Launch
    lead: float = 0.0
    """How many places in the launch sequence a unit gains for each tick of work that it has ahead."""
    events: LongTable
    """A heap of what is about to happen. Among the events of one moment, the stations' choices come last."""
    pending: int = 0
    admitted: int = 0
    stage: Ints
    """[unit] How many visits it has left behind."""
    queues: LongTable
    first_queued: Longs
    queued: Longs
    """[station] Where its heap of waiting units begins, and how many those are."""
    kept: Longs
    """[station] Its buffer places that are taken, or kept for a unit on its way."""
    first_blocked: Ints
    next_blocked: Ints
    """[station], [unit] A linked list, for each station, of the units that cannot yet set out for it."""
    chooses_at: Longs
    """[station] When it next chooses a unit: `NEVER` while none waits for it, and `_BUSY` while it holds one."""
    product: Ints
    free: Longs
    """[station] The product of its last unit, and when that unit freed it."""


def new_dispatcher(launch: Launch) -> Dispatcher:
    floor = launch.floor
    return Dispatcher(
        launch=launch,
        events=np.zeros((floor.most_units_inside + floor.stations + floor.steps, 2), np.int64),
        queues=np.zeros((floor.steps, 2), np.int64),
        **zeros(floor.units, np.int32, "stage", "next_blocked"),
        **zeros(floor.stations, np.int64, "first_queued", "queued", "kept", "free", "chooses_at"),
        **zeros(floor.stations, np.int32, "first_blocked", "product"),
    )


@helper
def dispatch_launch(dispatcher: Dispatcher) -> bool:
    """Time a launch that has been opened. False if it passed its cutoff, or if the units deadlock."""
    launch, row = dispatcher.launch, 0
    for station in range(launch.floor.stations):
        dispatcher.first_queued[station], row = row, row + min(launch.calls[station], launch.most_inside)
        dispatcher.queued[station] = dispatcher.kept[station] = dispatcher.free[station] = 0
        dispatcher.first_blocked[station], dispatcher.product[station] = -1, NO_PRODUCT
        dispatcher.chooses_at[station] = NEVER
    dispatcher.pending = dispatcher.admitted = 0
    for _ in range(launch.most_inside):
        _admit(dispatcher, 0)
    while dispatcher.pending:
        now, who, what = dispatcher.events[0, 0] >> 1, dispatcher.events[0, 1] >> 2, dispatcher.events[0, 1] & 3
        pop(dispatcher.events, 0, dispatcher.pending)
        dispatcher.pending -= 1
        if what == _CHOOSES:
            if dispatcher.chooses_at[who] == now:  # Otherwise the choice was brought forward, and has been made.
                _choose(dispatcher, who, now)
        elif what == _ARRIVES:
            _arrive(dispatcher, who, now)
        elif launch.first_visit[who] + dispatcher.stage[who] + 1 < launch.first_visit[who + 1]:
            _try_to_leave(dispatcher, who, now)
        elif finish(launch, who, now):
            _admit(dispatcher, now)
        else:
            return False
    return launch.finished == launch.units


@helper
def _expect(dispatcher: Dispatcher, moment: int, what: int, who: int) -> None:
    push(dispatcher.events, 0, dispatcher.pending, 2 * moment + (what == _CHOOSES), 4 * who + what)
    dispatcher.pending += 1


@helper
def _expect_choice(dispatcher: Dispatcher, station: int, moment: int) -> None:
    dispatcher.chooses_at[station] = moment
    _expect(dispatcher, moment, _CHOOSES, station)


@helper
def _visit(dispatcher: Dispatcher, unit: int) -> int:
    floor = dispatcher.launch.floor
    return int(floor.first_operation[floor.lot_product[dispatcher.launch.lot[unit]]] + dispatcher.stage[unit])


@helper
def _admit(dispatcher: Dispatcher, now: int) -> None:
    """Let the next unit of the launch sequence queue for its first station, once its lot is released."""
    launch, unit = dispatcher.launch, dispatcher.admitted
    if unit < launch.units:
        dispatcher.admitted, dispatcher.stage[unit] = unit + 1, 0
        _expect(dispatcher, max(now, launch.floor.lot_release[launch.lot[unit]]), _ARRIVES, unit)


@helper
def _arrive(dispatcher: Dispatcher, unit: int, now: int) -> None:
    routes, visit = dispatcher.launch.routes, _visit(dispatcher, unit)
    station, urgency = routes.station[visit], int(1024 * (unit - dispatcher.lead * routes.ahead[visit]))
    push(dispatcher.queues, dispatcher.first_queued[station], dispatcher.queued[station], urgency, unit)
    dispatcher.queued[station] += 1
    # A station that waits for a changeover need not, if a more urgent unit comes that it is set up for.
    if dispatcher.chooses_at[station] == NEVER or (
        dispatcher.queues[dispatcher.first_queued[station], 1] == unit
        and max(now, _ready_for_unit(dispatcher, station, unit)) < dispatcher.chooses_at[station]
    ):
        _expect_choice(dispatcher, station, now)


@helper
def _ready_for_unit(dispatcher: Dispatcher, station: int, unit: int) -> int:
    launch, before = dispatcher.launch, dispatcher.product[station]
    return ready_for(
        launch.floor, station, dispatcher.free[station], before, launch.floor.lot_product[launch.lot[unit]]
    )


@helper
def _choose(dispatcher: Dispatcher, station: int, now: int) -> None:
    """Start the most urgent unit that waits at a free station. If that needs a changeover, choose again after it."""
    launch, floor, routes = dispatcher.launch, dispatcher.launch.floor, dispatcher.launch.routes
    if not dispatcher.queued[station]:
        dispatcher.chooses_at[station] = NEVER
        return
    unit = dispatcher.queues[dispatcher.first_queued[station], 1]
    ready = _ready_for_unit(dispatcher, station, unit)
    if ready > now:
        _expect_choice(dispatcher, station, ready)
        return
    pop(dispatcher.queues, dispatcher.first_queued[station], dispatcher.queued[station])
    dispatcher.queued[station] -= 1
    dispatcher.product[station], dispatcher.chooses_at[station] = floor.lot_product[launch.lot[unit]], _BUSY
    visit, own = _visit(dispatcher, unit), launch.first_visit[unit] + dispatcher.stage[unit]
    launch.start[own], end = now, end_of(floor, station, now, routes.work[visit])
    if dispatcher.stage[unit]:
        dispatcher.kept[station] -= 1
        blocked = dispatcher.first_blocked[station]
        if blocked >= 0:
            dispatcher.first_blocked[station] = dispatcher.next_blocked[blocked]
            _try_to_leave(dispatcher, blocked, now)
    if own + 1 == launch.first_visit[unit + 1]:
        launch.depart[own] = dispatcher.free[station] = end
        _expect_choice(dispatcher, station, end)
    elif buffer_places(floor.resources, routes.station[visit + 1]) == UNLIMITED:
        _try_to_leave(dispatcher, unit, end)
        return
    _expect(dispatcher, end, _ENDS, unit)


@helper
def _try_to_leave(dispatcher: Dispatcher, unit: int, now: int) -> None:
    """Send a unit whose work is done on to its next station, or make it wait until a buffer place is free there."""
    launch, floor, routes = dispatcher.launch, dispatcher.launch.floor, dispatcher.launch.routes
    visit = _visit(dispatcher, unit)
    station, target = routes.station[visit], routes.station[visit + 1]
    if dispatcher.kept[target] >= buffer_places(floor.resources, target):
        dispatcher.next_blocked[unit], dispatcher.first_blocked[target] = dispatcher.first_blocked[target], unit
        return
    dispatcher.kept[target] += 1
    arrival = end_of(floor, station, now, routes.trip[visit])
    launch.depart[launch.first_visit[unit] + dispatcher.stage[unit]] = arrival
    dispatcher.stage[unit] += 1
    dispatcher.free[station] = freed_at(floor, station, arrival, routes.trip[visit])
    _expect(dispatcher, arrival, _ARRIVES, unit)
    _expect_choice(dispatcher, station, dispatcher.free[station])
