"""Finds stations that are asked for more room than they have, by the items that can stand nowhere else."""

from __future__ import annotations

from collections import deque

import numpy as np

from fas_solvers.problem import BoolArray, IntArray
from fas_solvers.problem.derived import distinct_rows


def crowded(places: BoolArray, sizes: IntArray, room: IntArray) -> tuple[IntArray, IntArray] | None:
    """Items, and the stations that are their only places, which lack the room (a Hall set); None if there are none.

    `places` is [item, station]. Items may be split between stations here, so None does not promise a packing.
    """
    if not sizes.any():
        return None
    subsets, kind = distinct_rows(places)
    flow = _Flow([np.flatnonzero(subset).tolist() for subset in subsets], room.tolist())
    wanted = np.bincount(kind, sizes).astype(np.int64).tolist()
    for group in np.argsort(subsets.sum(axis=1), kind="stable").tolist():
        if (full := flow.place(group, wanted[group])) is not None:
            outside = np.ones(len(room), dtype=np.bool_)
            outside[full] = False
            return np.flatnonzero(~places[:, outside].any(axis=1) & (sizes > 0)), np.flatnonzero(~outside)
    return None


class _Flow:
    """A maximum flow from groups of like items to stations, grown along shortest augmenting paths."""

    def __init__(self, choices: list[list[int]], room: list[int]) -> None:
        self._choices, self._free = choices, room
        self._held: list[dict[int, int]] = [{} for _ in room]

    def place(self, group: int, amount: int) -> list[int] | None:
        """Find room for a group. Returns None if all of it fits, and otherwise the full stations that hem it in."""
        while amount:
            end, came_by = self._search(group)
            if end is None:
                return list(came_by)
            path = []
            station = end
            while station >= 0:
                mover, origin = came_by[station]
                path.append((mover, origin, station))
                station = origin
            moved = min(amount, self._free[end], *(self._held[origin][mover] for mover, origin, _ in path[:-1]))
            for mover, origin, station in path:
                self._add(mover, station, moved)
                if origin >= 0:
                    self._add(mover, origin, -moved)
            amount -= moved
        return None

    def _search(self, group: int) -> tuple[int | None, dict[int, tuple[int, int]]]:
        """A station with room, and for each station reached, the group that would enter it and from where."""
        came_by: dict[int, tuple[int, int]] = {}
        full: deque[int] = deque()
        movers, origin = [group], -1
        while True:
            for mover in movers:
                for station in self._choices[mover]:
                    if station not in came_by:
                        came_by[station] = mover, origin
                        if self._free[station]:
                            return station, came_by
                        full.append(station)
            if not full:
                return None, came_by
            origin = full.popleft()
            movers = list(self._held[origin])

    def _add(self, group: int, station: int, amount: int) -> None:
        held = self._held[station]
        self._free[station] -= amount
        held[group] = held.get(group, 0) + amount
        if not held[group]:
            del held[group]
