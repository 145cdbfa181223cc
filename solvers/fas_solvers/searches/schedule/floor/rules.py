"""How time passes on the floor. Each rule is written here once, and every timer and search calls it.

There are two kinds of function. Those named `..._time` give a length of time. The others turn a length of time into a
moment, and all of them do that through `end_of` and `start_of`.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.searches.schedule.floor.model import FloorModel
from fas_solvers.searches.schedule.floor.resources import NO_PRODUCT


@helper
def operation_time(floor: FloorModel, operation: int, station: int) -> int:
    row = floor.time_row[operation]
    return int(floor.usual_time[operation] if row < 0 else floor.times[row, station])


@helper
def trip_time(floor: FloorModel, origin: int, destination: int) -> int:
    return int(floor.trip[origin, destination])


@helper
def changeover_time(floor: FloorModel, station: int, before: int, after: int) -> int:
    """The time that must pass at a station between units of these two products. Either may be `NO_PRODUCT`."""
    if not floor.any_changeover:
        return 0
    return int(floor.changeover[station] * ((before != after) & (min(before, after) != NO_PRODUCT)))


@helper
def conveyed_time(floor: FloorModel, trip: int) -> int:
    """The part of a trip during which the station that it leaves is already free."""
    return 0 if floor.carried else trip


@helper
def hold_time(floor: FloorModel, work: int, trip: int) -> int:
    """How long a visit holds its station, if the unit can leave as soon as its work is done."""
    return work + trip - conveyed_time(floor, trip)


@helper
def end_of(floor: FloorModel, station: int, start: int, time: int) -> int:
    """When work, a changeover or a trip that starts at a station at this moment is over. The floor never closes."""
    return start + time


@helper
def start_of(floor: FloorModel, station: int, end: int, time: int) -> int:
    """The reverse of `end_of`: when something must start, to be over at this moment."""
    return end - time


@helper
def ready_for(floor: FloorModel, station: int, free: int, before: int, after: int) -> int:
    """When a station that a unit of one product has freed at this moment can start a unit of the other."""
    return end_of(floor, station, free, changeover_time(floor, station, before, after))


@helper
def freed_at(floor: FloorModel, station: int, departure: int, trip: int) -> int:
    """When a station is free of a unit that reaches its next station at `departure`, after this trip."""
    return start_of(floor, station, departure, conveyed_time(floor, trip))
