"""A sparse linear model, built in blocks of numpy indices."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from fas_solvers.problem import BoolArray, FloatArray, IntArray


class Matrix:
    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._columns: list[tuple[FloatArray, ...]] = []
        self._rows: list[tuple[FloatArray, ...]] = []
        self._entries: list[tuple[FloatArray, ...]] = []

    def columns(self, upper: ArrayLike, *, lower: float = 0.0, whole: bool = True) -> IntArray:
        """Add variables, in an array of the shape of their upper bounds."""
        self._columns.append(_flat(lower, upper, whole))
        first, self.column_count = self.column_count, self.column_count + np.size(upper)
        return np.arange(first, self.column_count).reshape(np.shape(upper))

    def rows(self, shape: int | tuple[int, ...], lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> IntArray:
        """Add constraints, which have no entries yet."""
        block = np.empty(shape)
        self._rows.append(_flat(lower, upper, block)[:2])
        first, self.row_count = self.row_count, self.row_count + block.size
        return np.arange(first, self.row_count).reshape(shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add entries to the matrix. The three arrays are broadcast together, and entries at one place add up."""
        self._entries.append(_flat(rows, columns, values))

    def column_bounds(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """For each variable, its lower bound, its upper bound, and whether it is a whole number."""
        lower, upper, whole = map(np.concatenate, zip(*self._columns, strict=True))
        return lower, upper, whole > 0

    def row_bounds(self) -> tuple[FloatArray, FloatArray]:
        lower, upper = map(np.concatenate, zip(*self._rows, strict=True))
        return lower, upper

    def by_column(self) -> tuple[IntArray, IntArray, FloatArray]:
        """Compressed sparse columns: starts, rows and values. A variable that is held at 0 has no entries."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        keys, key_of = np.unique(columns.astype(np.int64) * self.row_count + rows.astype(np.int64), return_inverse=True)
        sums = np.bincount(key_of, values).astype(np.float64)
        columns, rows = np.divmod(keys, self.row_count)
        kept = (sums != 0) & (self.column_bounds()[1][columns] > 0)
        return np.searchsorted(columns[kept], np.arange(self.column_count + 1)), rows[kept], sums[kept]


def _flat(*tables: ArrayLike) -> tuple[FloatArray, ...]:
    return tuple(table.astype(np.float64).ravel() for table in np.broadcast_arrays(*tables))
