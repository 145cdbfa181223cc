"""A plan as the visits that it asks of each product."""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.problem import IntArray
from fas_solvers.searches.schedule.floor.model import FloorModel, zeros
from fas_solvers.searches.schedule.floor.rules import end_of, operation_time, trip_time


class Routes(Record):
    """The visits of a product are numbered on from the number of its first operation."""

    operation: Ints
    done_at: Ints
    """[position] The operation there in its product's sequence, and the station that does it."""
    count: Ints
    """[product] Its number of visits."""
    station: Ints
    steps: Ints
    work: Longs
    trip: Longs
    """[visit] Where it is, how many steps it does, how long those take, and how long the trip to the next takes."""
    ahead: Longs
    """[visit] The work and the trips from its start to the end of the route."""


def new_routes(floor: FloorModel, operation: IntArray, done_at: IntArray) -> Routes:
    routes = Routes(
        count=np.zeros(len(floor.first_operation) - 1, np.int32),
        **zeros(len(operation), np.int32, "operation", "done_at", "station", "steps"),
        **zeros(len(operation), np.int64, "work", "trip", "ahead"),
    )
    routes.operation[:], routes.done_at[:] = operation, done_at
    lay_routes(floor, routes)
    return routes


@kernel
def lay_routes(floor: FloorModel, routes: Routes) -> None:
    """Derive the visits from `operation` and `done_at`. Steps in a row at one station make one visit."""
    for product in range(len(routes.count)):
        first = floor.first_operation[product]
        visit, here = first - 1, -1
        for position in range(first, floor.first_operation[product + 1]):
            station = routes.done_at[position]
            if station != here:
                if here >= 0:
                    routes.trip[visit] = trip_time(floor, here, station)
                visit, here = visit + 1, station
                routes.station[visit] = station
                routes.steps[visit] = routes.work[visit] = routes.trip[visit] = 0
            routes.steps[visit] += 1
            routes.work[visit] += operation_time(floor, routes.operation[position], station)
        routes.count[product] = visit + 1 - first
        ahead = 0
        while visit >= first:
            ahead += routes.work[visit] + routes.trip[visit]
            routes.ahead[visit] = ahead
            visit -= 1


@helper
def earliest_departure(floor: FloorModel, routes: Routes, visit: int, start: int) -> int:
    """When a visit that starts at this moment has done its work and the trip to the next, if nothing holds it up."""
    station = routes.station[visit]
    return end_of(floor, station, end_of(floor, station, start, routes.work[visit]), routes.trip[visit])
