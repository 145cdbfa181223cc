"""The bound from packing work into like stations."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import FloatArray


def packing_bound(work: FloatArray, stations: int) -> float:
    """A bound from packing.

    It is the even share of the work, or more by the pigeonhole principle: of the `k * stations + 1` largest clusters,
    some station has `k + 1`.
    """
    sums = np.concatenate([[0.0], np.cumsum(np.sort(work)[::-1])])
    k = np.arange((len(work) - 1) // stations + 1)
    crowded = sums[k * stations + 1] - sums[k * stations - k]
    return float(max(sums[-1] / stations, crowded.max()))
