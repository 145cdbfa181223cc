"""Disjoint sets of the numbers from 0."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import IntArray


class UnionFind:
    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def find(self, item: int) -> int:
        """The item that stands for its set."""
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def union(self, first: int, other: int) -> None:
        """Join two sets. The item that stood for the first one then stands for both."""
        self._parent[self.find(other)] = self.find(first)

    def labels(self) -> IntArray:
        """[item] Its set, numbered from 0 without gaps."""
        roots = np.array([self.find(item) for item in range(len(self._parent))], np.int64)
        return np.unique(roots, return_inverse=True)[1]
