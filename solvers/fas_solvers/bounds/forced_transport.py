"""The bound from the trips that no plan can avoid.

A station holds only so many feeders, and under a given max load only so much work. So a product must change station
some least number of times, and the stations must carry those trips as well as the work.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fas_solvers.bounds.steps import load_step, on_step
from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray, Problem
from fas_solvers.problem.derived import least_part_work, listed, shortest_trip

_MOST_LIMITS = 9
_FEW_ENTRIES = 300
_SLACK = 1 + 1e-9  # rounding must never make a run look too long


def transport_bound(problem: Problem, used: BoolArray, total_work: float, known: float) -> float:
    """The bound from unavoidable trips, or `known` if that is higher.

    `known` must be a bound that lies on a load step and is no less than any part's work. Only the `used` stations take
    feeders.
    """
    travel = problem.travel[used][:, used]
    count, shortest = len(travel), shortest_trip(travel)
    if not shortest or not problem.operation_ids:
        return known
    runs = _Runs(problem, int(problem.feeder_slots[used].max()))

    def mean_load(limit: float) -> float:
        """The least mean load of a plan that has no load above `limit`. It falls as the limit rises."""
        return float(total_work + shortest * (problem.demand @ runs.fewest_trips(limit))) / count

    return _meeting_point(mean_load, known, load_step(problem))


def fewest_trips(problem: Problem, room: int, limit: float) -> FloatArray:
    """[product] The fewest trips that it makes, if no station has more slots in use or more load than these."""
    return _Runs(problem, room).fewest_trips(limit)


def _meeting_point(mean_load: Callable[[float], float], low: float, step: float) -> float:
    """The limit that equals its own least mean load, which is the best such bound.

    For any limit, the optimum is either above the limit or at least that limit's mean load.
    """
    high, limit = math.inf, low
    for attempt in range(_MOST_LIMITS):
        mean = on_step(mean_load(limit), step)
        low, high = max(low, min(limit + step, mean)), min(high, max(limit, mean))
        if high <= low * _SLACK:
            break
        limit = on_step((low + high - step) / 2, step) if attempt else high
    return low


class _Runs:
    """A run is a stretch of a product's operations at one station."""

    def __init__(self, problem: Problem, room: int) -> None:
        self._table = listed(problem)
        part, product = problem.operation_part, problem.operation_product
        # A part that a product uses several times is shared out, so that no run counts more than the whole of it.
        share = np.ones(len(part))
        if Feature.REPEATED_PARTS in problem.features:
            _, kind, uses = np.unique(product * problem.part_count + part, return_inverse=True, return_counts=True)
            share /= uses[kind]
        work = least_part_work(problem)[part] * share
        slots = problem.part_slots[part] * share
        self._product_work = np.bincount(product, work, problem.product_count)
        self._work, self._slots, self._room = work, slots, room
        self._stations_for_slots = np.ceil(np.bincount(product, slots, problem.product_count) / max(room, 1) / _SLACK)

    def fewest_trips(self, limit: float) -> FloatArray:
        """[product] The fewest trips that it makes under this load limit."""
        runs = np.maximum(self._stations_for_slots, np.ceil(self._product_work / limit / _SLACK) if limit else 1)
        if len(products := self._table.products):
            # Where stations are large, each product's whole work is within the limit, and only slots can end a run.
            is_ample = (self._product_work[products] <= limit).all()
            runs[products] = np.maximum(runs[products], self._runs_for_slots if is_ample else self._listed_runs(limit))
        trips: FloatArray = np.maximum(runs - 1, 0)
        return trips

    @cached_property
    def _work_before(self) -> FloatArray:
        return _before(self._work, self._table.operations)

    @cached_property
    def _slots_before(self) -> FloatArray:
        return _before(self._slots, self._table.operations)

    @cached_property
    def _runs_for_slots(self) -> IntArray:
        if (self._stations_for_slots[self._table.products] <= 1).all():
            return np.ones_like(self._table.products)
        return self._listed_runs(math.inf)

    def _listed_runs(self, limit: float) -> IntArray:
        """The fewest runs in any sequence of each listed product.

        Making each run as long as it can be gives the fewest.
        """
        at, ends = self._table.starts, self._table.ends
        if len(self._table.operations) <= _FEW_ENTRIES:
            return np.minimum.reduceat(self._runs_of_few(limit), self._table.first_sequence)
        runs = np.zeros(len(at), dtype=np.int64)
        while (going := at < ends).any():
            runs += going
            reach = _reach(self._slots_before, at, self._room)
            if limit < math.inf:
                reach = np.minimum(reach, _reach(self._work_before, at, limit))
            at = np.minimum(np.maximum(reach, at + 1), ends)
        return np.minimum.reduceat(runs, self._table.first_sequence)

    def _runs_of_few(self, limit: float) -> list[int]:
        """[sequence] Its fewest runs, counted in plain Python.

        With few sequences, a call into numpy for each run costs more than the work.
        """
        entries = np.arange(len(self._table.operations))
        reach = np.minimum(_reach(self._slots_before, entries, self._room), _reach(self._work_before, entries, limit))
        following, counts = np.maximum(reach, entries + 1).tolist(), []
        for at, end in zip(self._table.starts.tolist(), self._table.ends.tolist(), strict=True):
            runs = 0
            while at < end:
                at, runs = following[at], runs + 1
            counts.append(runs)
        return counts


def _before(values: FloatArray, operations: IntArray) -> FloatArray:
    """The running sums of these operations' values, from 0."""
    sums = np.zeros(len(operations) + 1)
    values.take(operations, out=sums[1:], mode="clip")  # the default mode works on a copy
    return np.cumsum(sums, out=sums)


def _reach(before: FloatArray, at: IntArray, limit: float) -> IntArray:
    return before.searchsorted((before[at] + limit) * _SLACK, "right") - 1
