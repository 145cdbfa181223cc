"""What a solver gives back: a plan, with a schedule if the objective needs one. Everything is an index here."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fas_solvers.problem.arrays import frozen_indices

_NO_SPARES = frozen_indices(np.zeros((0, 2), np.int64))


class Schedule:
    """When each unit is where, as `fas.v1.Schedule`. It keeps read-only copies of what it is given."""

    __slots__ = ("first_visit", "leave", "order", "product", "start", "steps")

    def __init__(
        self,
        *,
        product: ArrayLike,
        order: ArrayLike,
        first_visit: ArrayLike,
        steps: ArrayLike,
        start: ArrayLike,
        leave: ArrayLike,
    ) -> None:
        self.product = frozen_indices(product)
        """[unit] Its product."""
        self.order = frozen_indices(order)
        """[unit] Its order, or -1 if its product has no orders."""
        self.first_visit = frozen_indices(first_visit)
        """[unit + 1] Unit `u` makes the visits from `first_visit[u]` up to `first_visit[u + 1]`."""
        self.steps = frozen_indices(steps)
        """[visit] How many steps of the route it does. They give its station, and its end."""
        self.start, self.leave = np.array(start, np.float64), np.array(leave, np.float64)
        """[visit] When its work starts, and when the unit leaves the station."""
        self.start.flags.writeable = self.leave.flags.writeable = False


class Plan:
    """A station for each part, and a sequence for each product. It keeps read-only copies of what it is given."""

    __slots__ = ("operation_stations", "order", "schedule", "spares", "stations")

    def __init__(
        self,
        stations: ArrayLike,
        order: ArrayLike,
        *,
        spares: ArrayLike = (),
        operation_stations: ArrayLike = (),
        schedule: Schedule | None = None,
    ) -> None:
        self.stations = frozen_indices(stations)
        """[part] Where its feeder stands; with spares, one of them."""
        self.order = frozen_indices(order)
        """[position] The operations in their assembly sequence, one product after another."""
        self.spares = frozen_indices(spares) if np.size(spares) else _NO_SPARES
        """[spare feeder, 2] Its part and its station."""
        self.operation_stations = (
            frozen_indices(operation_stations) if np.size(operation_stations) else _NO_SPARES[:, 0]
        )
        """[operation] Where it is done. If this is empty, each is done at its part's entry in `stations`."""
        self.schedule = schedule
        """Only the objectives that need a schedule have one."""

    def with_schedule(self, schedule: Schedule | None) -> Plan:
        return Plan(
            self.stations, self.order, spares=self.spares, operation_stations=self.operation_stations, schedule=schedule
        )

    def __repr__(self) -> str:
        more = f", spares={self.spares!r}, operation_stations={self.operation_stations!r}" if len(self.spares) else ""
        return f"Plan(stations={self.stations!r}, order={self.order!r}{more})"
