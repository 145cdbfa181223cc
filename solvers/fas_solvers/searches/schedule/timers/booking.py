"""The timer that serves every floor. It books one unit after another at the stations, each to end as early as it can.

No booking is moved again, so it cannot deadlock. Only the units that are in the cell have bookings ahead of the next
one to enter, so the effort for a unit does not grow with the length of the launch.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Longs, LongTable, Record
from fas_solvers.searches.schedule.floor.model import NEVER
from fas_solvers.searches.schedule.floor.resources import (
    NO_PRODUCT,
    UNLIMITED,
    buffer_of,
    buffer_places,
    held_at_start,
    pallet_pool,
    room_from,
)
from fas_solvers.searches.schedule.floor.routes import earliest_departure
from fas_solvers.searches.schedule.floor.rules import freed_at, ready_for
from fas_solvers.searches.schedule.timers.heaps import replace_least
from fas_solvers.searches.schedule.timers.launch import Launch, finish

_COLUMNS = 5
_START, _FREE, _PRODUCT, _ARRIVAL, _QUEUE = range(_COLUMNS)
"""`_QUEUE` is how many units wait just before the start. A queue shrinks only at a start, so these are its peaks."""


class Booker(Record):
    launch: Launch
    bookings: LongTable
    """Each station's bookings by time, between two sentinels, of which the first is its state at the start.

    A *gap* is the free time between two bookings, and has the number of the booking that ends it.
    """
    last: Longs
    """[station] The row of its second sentinel."""
    gap: Longs
    """[visit of the unit in hand] The gap that it takes."""
    pallets: LongTable
    """A heap of the moments at which the pallets come free."""
    entered: Longs
    """[lot] When the last of its units entered. The next one would find no earlier gap."""


def new_booker(launch: Launch) -> Booker:
    floor = launch.floor
    return Booker(
        launch=launch,
        bookings=np.zeros((floor.steps + 2 * floor.stations, _COLUMNS), np.int64),
        last=np.zeros(floor.stations, np.int64),
        gap=np.zeros(np.diff(floor.first_operation).max(initial=0), np.int64),
        pallets=np.zeros((floor.most_units_inside, 2), np.int64),
        entered=np.zeros(len(floor.lot_size), np.int64),
    )


@helper
def book_launch(booker: Booker) -> bool:
    """Time a launch that has been opened. False if it passed its cutoff."""
    launch = booker.launch
    _start_afresh(booker)
    for unit in range(launch.units):
        lot = launch.lot[unit]
        _fit(booker, unit, max(booker.pallets[0, 0], booker.entered[lot]))
        _book(booker, unit)
        end = launch.depart[launch.first_visit[unit + 1] - 1]
        booker.entered[lot] = launch.start[launch.first_visit[unit]]
        replace_least(booker.pallets, 0, launch.most_inside, end, 0)
        if not finish(launch, unit, end):
            return False
    return True


@helper
def _start_afresh(booker: Booker) -> None:
    """Drop all bookings, and put every resource into its state at the start."""
    launch, resources, bookings, row = booker.launch, booker.launch.floor.resources, booker.bookings, 0
    for station in range(launch.floor.stations):
        bookings[row, _START], bookings[row, _FREE] = -NEVER, room_from(resources, station, 1)
        bookings[row + 1, _START] = bookings[row + 1, _ARRIVAL] = NEVER
        bookings[row, _PRODUCT], bookings[row + 1, _PRODUCT] = resources.set_up_for[station], NO_PRODUCT
        booker.last[station] = row + 1
        row += launch.calls[station] + 2
    for pallet in range(launch.most_inside):
        booker.pallets[pallet, 0] = room_from(resources, pallet_pool(resources), pallet + 1)
    for lot in range(len(booker.entered)):
        booker.entered[lot] = launch.floor.lot_release[lot]


@helper
def _fit(booker: Booker, unit: int, entry: int) -> None:
    """Find the unit's times. Each visit takes the first gap that is long enough.

    A unit that finds no buffer place stays at the station before. If that station is booked too soon to allow it, the
    visit there moves on to a later gap, and the search goes on from that visit.
    """
    launch, floor, routes, bookings = booker.launch, booker.launch.floor, booker.launch.routes, booker.bookings
    product, own = floor.lot_product[launch.lot[unit]], launch.first_visit[unit]
    first, count = floor.first_operation[product], routes.count[product]
    index = reached = 0
    while index < count:
        visit, station = first + index, routes.station[first + index]
        ready = earliest_departure(floor, routes, visit - 1, launch.start[own + index - 1]) if index else entry
        if index == reached:
            gap, reached = booker.last[station], reached + 1
            soonest = freed_at(floor, station, earliest_departure(floor, routes, visit, ready), routes.trip[visit])
            while bookings[gap - 1, _START] >= soonest:
                gap -= 1
        else:
            gap = booker.gap[index]
        while True:
            start = max(
                ready, ready_for(floor, station, bookings[gap - 1, _FREE], bookings[gap - 1, _PRODUCT], product)
            )
            departure = earliest_departure(floor, routes, visit, start)
            if _leaves_in_time(booker, product, visit, gap, departure):
                break
            gap += 1
        booker.gap[index], launch.start[own + index], launch.depart[own + index] = gap, start, departure
        if index:
            arrival = launch.depart[own + index - 1] = _first_arrival(booker, station, gap, ready, start)
            if arrival > ready and not _leaves_in_time(booker, product, visit - 1, booker.gap[index - 1], arrival):
                booker.gap[index - 1] += 1
                index -= 2
        index += 1


@helper
def _leaves_in_time(booker: Booker, product: int, visit: int, gap: int, departure: int) -> bool:
    """Whether a visit that departs at this moment leaves its station ready for the booking that ends the gap."""
    floor, routes, bookings = booker.launch.floor, booker.launch.routes, booker.bookings
    station = routes.station[visit]
    free = freed_at(floor, station, departure, routes.trip[visit])
    return bool(ready_for(floor, station, free, product, bookings[gap, _PRODUCT]) <= bookings[gap, _START])


@helper
def _first_arrival(booker: Booker, station: int, gap: int, ready: int, start: int) -> int:
    """The first moment, and not before `ready`, from which the station's buffer has a free place until `start`."""
    resources = booker.launch.floor.resources
    places = buffer_places(resources, station)
    if places == UNLIMITED or ready == start:
        return ready
    arrival, buffer = _last_crowded(booker, station, gap, ready, start, places), buffer_of(resources, station)
    # While units from before the start still wait in the buffer, a shorter queue is enough to fill it.
    for queue in range(places - 1, max(0, places - held_at_start(resources, buffer)) - 1, -1):
        until = min(start, room_from(resources, buffer, queue + 1))
        if until > arrival:
            while booker.bookings[gap - 1, _START] >= until:
                gap -= 1
            arrival = _last_crowded(booker, station, gap, arrival, until, queue)
    return arrival


@helper
def _last_crowded(booker: Booker, station: int, gap: int, since: int, until: int, queue: int) -> int:
    """The last moment up to `until`, which is in the gap, just before which this many units wait; or else `since`."""
    bookings = booker.bookings
    if not queue or _queue(booker, station, gap, until) >= queue:
        return until
    while bookings[gap - 1, _START] > since:
        gap -= 1
        if bookings[gap, _QUEUE] >= queue:
            return int(bookings[gap, _START])
    return since


@helper
def _queue(booker: Booker, station: int, gap: int, moment: int) -> int:
    """How many booked units wait at the station just before a moment in the gap."""
    waiting = 0
    for row in range(gap, booker.last[station]):
        waiting += booker.bookings[row, _ARRIVAL] < moment
    return waiting


@helper
def _book(booker: Booker, unit: int) -> None:
    """Enter the unit's visits, the last first, so that the gaps of earlier ones at one station keep their numbers."""
    launch, floor, routes, bookings = booker.launch, booker.launch.floor, booker.launch.routes, booker.bookings
    product, own = floor.lot_product[launch.lot[unit]], launch.first_visit[unit]
    for index in range(routes.count[product] - 1, -1, -1):
        visit, gap, start = floor.first_operation[product] + index, booker.gap[index], launch.start[own + index]
        station, arrival = routes.station[visit], launch.depart[own + index - 1] if index else start
        row = booker.last[station] = booker.last[station] + 1
        while row > gap:
            for column in range(_COLUMNS):
                bookings[row, column] = bookings[row - 1, column]
            row -= 1
        bookings[gap, _START], bookings[gap, _PRODUCT], bookings[gap, _ARRIVAL] = start, product, arrival
        bookings[gap, _FREE] = freed_at(floor, station, launch.depart[own + index], routes.trip[visit])
        if 0 < buffer_places(floor.resources, station) < UNLIMITED:
            bookings[gap, _QUEUE] = _queue(booker, station, gap + 1, start)
            while bookings[row + 1, _START] == start:
                row += 1
            while bookings[row, _START] > arrival:
                bookings[row, _QUEUE] += 1
                row -= 1
