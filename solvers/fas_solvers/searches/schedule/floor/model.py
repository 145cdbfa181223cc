"""The floor as the compiled timers and searches see it.

- Times are whole *ticks*, so that sums are exact: two units that trade stations do so at one moment.
- A *lot* is an order, or all the units of a product that has no orders. Lots with nothing to do are left out.
- A unit *departs* from a visit when it arrives at the next one, or else when it is done.

Kernels read the stations' times only through `rules.py`, and the limits on room only through `resources.py`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fas_solvers.jit.records import Ints, Longs, LongTable, Record
from fas_solvers.searches.schedule.floor.resources import Resources

NEVER = 1 << 61
"""A moment beyond any in a schedule, with room to add to it."""
FAR_BELOW = -(NEVER >> 1)
"""The length of a path that does not exist: it stays below any real one, even when two such are added."""


class FloorModel(Record):
    stations: int
    resources: Resources
    changeover: Longs
    """[station]"""
    any_changeover: bool
    trip: LongTable
    """[origin, destination] 0 where the trip is forbidden, which is for the plan to avoid."""
    carried: bool
    """Whether a trip occupies the station that it leaves."""

    units: int
    steps: int
    """The steps of all the units together, which is the most visits that any plan can ask for."""
    first_operation: Ints
    """[product + 1]"""
    usual_time: Longs
    time_row: Ints
    """[operation] Its time, and its row in `times` if that differs by station; otherwise -1."""
    times: LongTable
    """[row, station]"""

    lot_product: Ints
    lot_size: Ints
    lot_release: Longs
    lot_due: Longs
    by_lateness: bool
    """Whether lateness counts. It does not if the objective is the makespan, or if no lot can be late."""

    @property
    def most_units_inside(self) -> int:
        """The most units that can be in the cell at once."""
        return min(self.units, self.resources.pallets)

    @property
    def longest_changeover(self) -> int:
        return int(self.changeover.max())


def zeros(size: int, kind: type[np.integer[Any]], *names: str) -> dict[str, Any]:
    """An array of zeros under each of these names, as fields for a record."""
    return {name: np.zeros(size, kind) for name in names}
