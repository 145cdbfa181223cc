"""The lists that people on the floor work from: the launch sequence, and each station's work list."""

from dataclasses import dataclass

import numpy as np

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_report.drawing.timeline import Timeline

# The limit is for all the lists together. A page with many more rows is slow to open, and no one would print it.
_MOST_VISITS = 4000


@dataclass(frozen=True)
class Release:
    index: int
    unit: pb.Unit


@dataclass(frozen=True)
class Turn:
    """One row of a work list: a unit's visit to the station."""

    index: int  # The unit's place in the schedule.
    unit: pb.Unit
    visit: pb.Visit
    operations: list[str]
    onward: str  # The station of the unit's next visit, or empty after its last.
    after_changeover: bool


@dataclass(frozen=True)
class WorkList:
    station: str
    turns: list[Turn]
    total: int

    @property
    def is_blocked(self) -> bool:
        return any(turn.visit.leave > turn.visit.end for turn in self.turns)


@dataclass(frozen=True)
class FloorLists:
    releases: list[Release]
    total: int
    stations: list[WorkList]
    until: float | None  # If the lists are cut short, this is the start of the last visit in them.


def make(cell: Instance, solution: pb.Solution, timeline: Timeline) -> FloorLists:
    units = solution.schedule.units
    routes = {route.product: [step.operation for step in route.steps] for route in solution.plan.routes}
    # All the lists end at one moment, so that together they describe a stretch of the work in full.
    earliest = np.argsort(timeline.start, kind="stable")[:_MOST_VISITS]
    is_listed = np.zeros(len(timeline.start), bool)
    is_listed[earliest] = True
    stations = []
    for number, station in enumerate(cell.stations):
        turns: list[Turn] = []
        rows = timeline.at(number)
        for index, position in map(timeline.place, rows[is_listed[rows]].tolist()):
            unit = units[index]
            changes = station.changeover_time > 0 and bool(turns) and turns[-1].unit.product != unit.product
            turns.append(_turn(index, unit, position, routes[unit.product], after_changeover=changes))
        if len(rows):
            stations.append(WorkList(station.id, turns, len(rows)))
    # A solution lists its units in the launch sequence. A unit with no operations never enters the cell.
    started = np.flatnonzero(np.diff(timeline.first_visits))
    releases = [Release(index, units[index]) for index in started[is_listed[timeline.first_visits[started]]].tolist()]
    until = None if is_listed.all() else float(timeline.start[earliest[-1]])
    return FloorLists(releases, len(started), stations, until)


def _turn(index: int, unit: pb.Unit, position: int, route: list[str], *, after_changeover: bool) -> Turn:
    visit, done = unit.visits[position], sum(earlier.steps for earlier in unit.visits[:position])
    onward = unit.visits[position + 1].station if position + 1 < len(unit.visits) else ""
    return Turn(index, unit, visit, route[done : done + visit.steps], onward, after_changeover)
