"""The bound from one station alone, whose work may be interrupted: Jackson's preemptive schedule."""

from __future__ import annotations

import math
from heapq import heappop, heappush

import numpy as np

from fas_solvers.problem import FloatArray


def preemptive_makespan(heads: FloatArray, works: FloatArray, tails: FloatArray) -> float:
    """The least makespan of jobs that may be interrupted.

    Each job is ready at its head, and is done its tail after its work. Of the jobs that are ready, the one with the
    longest tail goes first.
    """
    by_arrival = np.argsort(heads)
    arrivals = heads[by_arrival].tolist()
    jobs = zip(arrivals, [*arrivals[1:], math.inf], works[by_arrival].tolist(), tails[by_arrival].tolist(), strict=True)
    ready: list[tuple[float, float]] = []
    makespan = 0.0
    for now, interruption, work, tail in jobs:
        heappush(ready, (-tail, work))
        while ready and now < interruption:
            rank, left = heappop(ready)
            if now + left > interruption:
                heappush(ready, (rank, left - (interruption - now)))
                break
            now += left
            makespan = max(makespan, now - rank)
    return makespan
