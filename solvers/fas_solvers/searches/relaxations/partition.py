"""The bound from the trips that a cell's products force on each other.

A product saves a trip by keeping neighbours at one station. But a cluster shares its station with only so many others,
and each of its products wants different ones. So a cluster puts a price on the slots and the work of its mates.
Products that want the same pair share its price, and each then cuts its own sequences into runs as it likes best. Any
prices and shares give a bound; those that are in demand are raised.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import FloatArray, IntArray
from fas_solvers.problem.runs import owners_of, ranges, starts_of
from fas_solvers.searches.relaxations.chains import Chains, Cutting, cheapest_cutting

_FIRST_RATE, _LAST_RATE = 1.0, 0.08


def partition_effort(lengths: IntArray) -> int:
    """What one step costs, in iterations, for chains of these lengths."""
    return 300 + int(np.square(lengths, dtype=np.int64).sum()) // 100


class PartitionRelaxation:
    def __init__(self, chains: Chains, slots: FloatArray, work: FloatArray) -> None:
        """`slots` and `work` are the least shares of a station's slots and of its load that each cluster takes."""
        bundle = owners_of(np.diff(chains.first_member))
        before = np.arange(len(bundle)) - chains.first_member[bundle]
        first_pair = starts_of(before)[:-1]
        high = owners_of(before)
        low = ranges(chains.first_member[bundle], before)
        ends = chains.cluster[low].astype(np.int64) << 32 | chains.cluster[high]
        couples, self._couple = np.unique(ends, return_inverse=True)
        """A couple is two clusters; a pair is a couple in one bundle."""
        self._one, self._other = couples >> 32, couples & 0xFFFFFFFF
        self._sizes = np.stack([slots, work])
        self._claim = chains.demand[bundle[high]] + 1e-300
        volume = np.bincount(chains.cluster, chains.demand[bundle], len(slots))
        self._price = np.stack([0.2 * volume, 0.05 * volume])
        self._best = 0.0
        self.effort = partition_effort(np.diff(chains.first_visit))
        self._cutting = Cutting(
            chains=chains,
            slots=slots,
            work=work,
            first_pair=first_pair,
            price=np.zeros(len(high)),
            is_joined=np.zeros(len(high)),
            cost=np.zeros(len(chains.member)),
            inside=np.zeros(len(chains.member)),
            run_start=np.zeros(len(chains.member)),
        )

    def bound(self) -> float:
        """A lower bound on the trips of the listed products, each counted as often as its demand."""
        return self._best

    def step(self, progress: float) -> None:
        cutting, one, other, clusters = self._cutting, self._one, self._other, self._sizes.shape[1]
        room = np.maximum(1 - self._sizes, 0.0) + 1e-9
        whole = (self._price[:, one] * self._sizes[:, other] + self._price[:, other] * self._sizes[:, one]).sum(axis=0)
        self._claim /= np.bincount(self._couple, self._claim)[self._couple]
        cutting.price[:], cutting.is_joined[:] = self._claim * whole[self._couple], 0.0
        self._best = max(self._best, cheapest_cutting(cutting) - float((self._price * room).sum()) * (1 + 1e-10))

        rate = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** progress
        joined = np.flatnonzero(cutting.is_joined)
        first, second, claim = one[self._couple[joined]], other[self._couple[joined]], self._claim[joined]
        for row, size in enumerate(self._sizes):
            wanted = np.bincount(first, claim * size[second], clusters) + np.bincount(
                second, claim * size[first], clusters
            )
            self._price[row] *= np.exp(rate * np.clip(wanted / room[row] - 1, -1.0, 1.0))
        self._claim[joined] = np.maximum(claim, 0.01) * np.exp(2 * rate)
