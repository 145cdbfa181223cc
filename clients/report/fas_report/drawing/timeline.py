"""A schedule's visits as columns, read from the message once for the chart, the lists and the time split."""

from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import TRANSPORT_CONVEYOR, Instance


@dataclass(frozen=True)
class Timeline:
    """A schedule's visits, with a row for each.

    The visits of one unit stand together, and the units follow each other.
    """

    first_visits: NDArray[np.int64]  # The first row of each unit, followed by the number of rows.
    station: NDArray[np.int64]
    start: NDArray[np.float64]
    end: NDArray[np.float64]
    leave: NDArray[np.float64]
    free: NDArray[np.float64]  # When the station can take the next unit.

    def at(self, station: int) -> NDArray[np.int64]:
        """A station's rows, in the order of its work."""
        rows = np.flatnonzero(self.station == station)
        return rows[np.lexsort((self.free[rows], self.start[rows]))]

    def place(self, row: int) -> tuple[int, int]:
        """The unit of a row, and which of its visits that is."""
        unit = int(np.searchsorted(self.first_visits, row, side="right")) - 1
        return unit, row - int(self.first_visits[unit])


def read(cell: Instance, solution: pb.Solution) -> Timeline:
    index = {station.id: i for i, station in enumerate(cell.stations)}
    units = solution.schedule.units
    first_visits = np.cumsum([0, *(len(unit.visits) for unit in units)])
    visits = map(attrgetter("station", "start", "end", "leave"), chain.from_iterable(unit.visits for unit in units))
    rows = ((index[station], start, end, leave) for station, start, end, leave in visits)
    table = np.fromiter(chain.from_iterable(rows), np.float64, 4 * first_visits[-1]).reshape(-1, 4)
    station, (start, end, leave) = table[:, 0].astype(np.int64), table[:, 1:].T
    trips = _travel_times(cell, solution, index)[station, np.roll(station, -1)]
    trips[first_visits[first_visits > 0] - 1] = 0
    return Timeline(first_visits, station, start, end, leave, leave + trips)


def _travel_times(cell: Instance, solution: pb.Solution, index: dict[str, int]) -> NDArray[np.float64]:
    """How long a trip occupies the station that it leaves, by origin and destination.

    The times are read from the solution's flows, which saves finding the shortest paths again.
    """
    times = np.zeros((len(index), len(index)))
    for flow in () if cell.transport == TRANSPORT_CONVEYOR else solution.flows:
        times[index[flow.origin], index[flow.destination]] = flow.transport_time / (flow.trips or 1)
    return times
