"""Everything that a unit can hold and another may have to wait for: stations, their buffers, and the pallets.

Each of these is a *resource* with a number of like *places*, its capacity. A station has one place, a buffer one for
each unit that may wait in it, and the pallets together are one resource with a place for each pallet.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.problem import IntArray

UNLIMITED = 1 << 30
"""The capacity of a resource that no unit ever waits for."""
NO_PRODUCT = -1


class Resources(Record):
    """Resources are numbered as the stations, then the stations' buffers, then the pallets. Times are in ticks."""

    stations: int
    capacity: Longs
    """[resource]"""
    first_held: Longs
    held_until: Longs
    """The state at the start: for each resource, latest first, the moments until which places are already taken.

    There may be more of them than places. Then the resource has no room until enough have passed.
    """
    set_up_for: Ints
    """[station] The product that it last worked on before the start, or `NO_PRODUCT`."""

    @property
    def buffers(self) -> IntArray:
        """[station] The capacity of its buffer."""
        return self.capacity[self.stations : pallet_pool(self)]

    @property
    def pallets(self) -> int:
        return int(self.capacity[pallet_pool(self)])


def new_resources(
    buffers: IntArray,
    pallets: int,
    held_until: Mapping[int, Sequence[int]] | None = None,
    set_up_for: IntArray | None = None,
) -> Resources:
    """`held_until` is by resource. Without it and `set_up_for`, the floor starts empty and is set up for nothing."""
    stations, held = len(buffers), sorted((held_until or {}).items())
    counts = np.zeros(2 * stations + 2, np.int64)
    for resource, moments in held:
        counts[resource + 1] = len(moments)
    return Resources(
        stations=stations,
        capacity=np.concatenate([np.ones(stations, np.int64), buffers, [pallets]]),
        first_held=np.cumsum(counts),
        held_until=np.array([moment for _, moments in held for moment in sorted(moments, reverse=True)], np.int64),
        set_up_for=np.full(stations, NO_PRODUCT) if set_up_for is None else set_up_for,
    )


@helper
def buffer_of(resources: Resources, station: int) -> int:
    return resources.stations + station


@helper
def pallet_pool(resources: Resources) -> int:
    return 2 * resources.stations


@helper
def buffer_places(resources: Resources, station: int) -> int:
    return int(resources.capacity[buffer_of(resources, station)])


@helper
def held_at_start(resources: Resources, resource: int) -> int:
    """How many places of the resource are taken as the schedule begins."""
    return int(resources.first_held[resource + 1] - resources.first_held[resource])


@helper
def room_from(resources: Resources, resource: int, places: int) -> int:
    """The first moment at which the state at the start leaves this many places of the resource free."""
    may_stay = resources.capacity[resource] - places
    if may_stay >= held_at_start(resources, resource):
        return 0
    return int(resources.held_until[resources.first_held[resource] + may_stay])
