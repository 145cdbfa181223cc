"""Precedence graphs, in time and memory that large ones allow."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError

import numpy as np

from fas_solvers.problem import FloatArray, IntArray

_ROWS_AT_ONCE = 256
_MOST_FOR_FULL_SUMS = 3000


def distinct_arcs(arcs: IntArray) -> IntArray:
    """The arcs sorted, each listed once, and without those from a node to itself."""
    arcs = arcs[arcs[:, 0] != arcs[:, 1]].astype(np.int64)
    keys = np.unique(arcs[:, 0] << 32 | arcs[:, 1])
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1)


def breadth_first(earlier_than: Mapping[int, Collection[int]]) -> list[int]:
    """Sort the nodes so that each follows its predecessors, just as `graphlib` does but several times quicker.

    The keys count from 0. Nodes with no predecessor come first, as they are first mentioned. Nodes in a cycle, or after
    one, are left out.
    """
    waiting = list(map(len, earlier_than.values()))
    followers: list[list[int]] = [[] for _ in waiting]
    ready: dict[int, None] = {}
    for later, predecessors in earlier_than.items():
        if not predecessors:
            ready[later] = None
        for earlier in predecessors:
            followers[earlier].append(later)
            if not waiting[earlier]:
                ready[earlier] = None
    nodes = list(ready)
    for earlier in nodes:
        for later in followers[earlier]:
            waiting[later] -= 1
            if not waiting[later]:
                nodes.append(later)
    return nodes


def strong_components(count: int, arcs: IntArray) -> IntArray:
    """[node] Its set of nodes that all lead to one another, numbered in the order of their first nodes (Kosaraju)."""
    later, earlier = _neighbours(count, arcs), _neighbours(count, arcs[:, ::-1])
    finished: list[int] = []
    is_seen = [False] * count
    for root in range(count):
        stack = [] if is_seen[root] else [(root, iter(later[root]))]
        is_seen[root] = True
        while stack:
            following = next((node for node in stack[-1][1] if not is_seen[node]), None)
            if following is None:
                finished.append(stack.pop()[0])
            else:
                is_seen[following] = True
                stack.append((following, iter(later[following])))
    leader = np.full(count, -1)
    is_taken = [False] * count
    for root in reversed(finished):
        members = [] if is_taken[root] else [root]
        is_taken[root] = True
        for node in members:
            for other in earlier[node]:
                if not is_taken[other]:
                    is_taken[other] = True
                    members.append(other)
        leader[members] = min(members, default=0)
    return np.unique(leader, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Graph:
    """Tasks with arcs that never go round. A task's *followers* are itself and all that its arcs lead to."""

    count: int
    arcs: IntArray
    """[arc, 2] The first task cannot stand downstream of the second."""

    def reversed(self) -> Graph:
        return Graph(self.count, self.arcs[:, ::-1])

    def follower_sums(self, values: FloatArray) -> FloatArray:
        """[task, column] The sum of each column of `values` over its followers, or no more than that.

        The full sum takes the square of the tasks, so in a large graph it is that along the heaviest path.
        """
        if self.count > _MOST_FOR_FULL_SUMS:
            return np.stack([self._path_sums(column.tolist()) for column in values.T], axis=1)
        followers = [1 << task for task in range(self.count)]
        for earlier, later in self.arcs_backwards:
            followers[earlier] |= followers[later]
        width, sums = self.count // 8 + 1, [np.zeros((0, values.shape[1]))]
        for first in range(0, self.count, _ROWS_AT_ONCE):
            packed = b"".join(each.to_bytes(width, "little") for each in followers[first : first + _ROWS_AT_ONCE])
            rows = np.frombuffer(packed, np.uint8).reshape(-1, width)
            bits = np.unpackbits(rows, axis=1, count=self.count, bitorder="little")
            # Not a matrix product, whose BLAS threads would take the other searches' cores.
            sums.append(np.stack([np.einsum("ij,j->i", bits, column) for column in values.T.copy()], axis=1))
        return np.concatenate(sums)

    def _path_sums(self, values: list[float]) -> list[float]:
        sums = values.copy()
        for earlier, later in self.arcs_backwards:
            sums[earlier] = max(sums[earlier], values[earlier] + sums[later])
        return sums

    def follower_max(self, values: FloatArray | IntArray) -> FloatArray:
        """[task] The greatest value among its followers."""
        greatest = values.tolist()
        for earlier, later in self.arcs_backwards:
            if greatest[later] > greatest[earlier]:
                greatest[earlier] = greatest[later]
        return np.array(greatest, float)

    @cached_property
    def arcs_backwards(self) -> list[tuple[int, int]]:
        """The arcs, each after all those that leave its later task. Raises `CycleError` if they go round."""
        later = _neighbours(self.count, self.arcs)
        if len(last_first := breadth_first(dict(enumerate(later)))) < self.count:
            raise CycleError("tasks are in a cycle, or lead to one", sorted(set(range(self.count)) - set(last_first)))
        return [(task, other) for task in last_first for other in later[task]]


def _neighbours(count: int, arcs: IntArray) -> list[list[int]]:
    lists: list[list[int]] = [[] for _ in range(count)]
    for first, second in arcs.tolist():
        lists[first].append(second)
    return lists
