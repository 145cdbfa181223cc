"""Bounds on the makespan and the lateness. They hold for any plan that may be scheduled, and for split visits.

A *lot* is an order, or the whole demand of a product that has no orders. A *resource* does one operation at a time: a
station, for the operations that are bound to it, or else the only feeder of a part, wherever it may stand.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fas_solvers.bounds.one_station import preemptive_makespan
from fas_solvers.bounds.passage import least_by, least_passage
from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.problem.derived import clusters

_MOST_JOBS = 50_000
"""The most jobs in all the preemptive schedules together, which limits the time that they take."""
_MOST_RESOURCES = 50


class ScheduleBounds:
    def __init__(self, problem: Problem, places: BoolArray) -> None:
        """`places` is [part, station]: where a feeder could stand. Some unit must have an operation."""
        assert problem.floor is not None
        self._problem, self._floor, self._places = problem, problem.floor, places
        self._passage = passage = least_passage(problem, places)
        floor, has_steps = problem.floor, np.diff(problem.first_operation) > 0
        unordered = np.setdiff1d(np.flatnonzero(problem.demand), floor.order_product)
        product = np.append(floor.order_product, unordered)
        lots = np.flatnonzero(has_steps[product])
        lots = lots[np.argsort(product[lots], kind="stable")]
        self._product = product[lots]
        self._quantity = np.append(floor.order_quantity, problem.demand[unordered])[lots].astype(np.float64)
        self._release = np.append(floor.order_release, np.zeros(len(unordered)))[lots]
        self._due = np.append(floor.order_due, np.full(len(unordered), np.inf))[lots]

        self._operations = np.flatnonzero(problem.demand[problem.operation_product])
        """The operations that at least one unit does."""
        first_release = least_by(self._product, self._release, problem.product_count)
        self._ready = first_release[problem.operation_product] + passage.head
        """[operation] Its earliest start."""
        self._usable = places[np.unique(problem.operation_part[self._operations])].any(axis=0)
        self._feeders = np.ones(problem.part_count, np.int64) if problem.max_feeders is None else problem.max_feeders
        cluster = problem.station_count + clusters(problem).of_part
        of_part = np.where(self._feeders == 1, cluster, -1)
        self._resource = np.where(passage.station >= 0, passage.station, of_part[problem.operation_part])
        self._resources = problem.station_count + problem.part_count
        self._held = self._operations[self._resource[self._operations] >= 0]
        """The operations that at least one unit does, and that are bound to a resource."""

    def makespan(self, max_load: float) -> float:
        """A bound on the makespan, given a bound on the max load."""
        swept = [_after_releases(self._release, work) for work in self._shared_works()]
        spans = self._resource_spans()
        return max(*self._around_loads(max_load), self._lot_ends().max(), *swept, spans.max(), *self._preempted(spans))

    def lateness(self, makespan: float) -> tuple[float, float]:
        """A bound on the lateness, given one on the makespan.

        The second figure is the size of the times that were subtracted, from which the caller judges the rounding
        error.
        """
        is_due = np.isfinite(self._due)
        if not is_due.any():
            return 0.0, 0.0
        ends, due, first = self._lot_ends()[is_due], self._due[is_due], self._release[is_due].min()
        bounds = [np.maximum(0.0, ends - due).sum(), makespan - self._due.max()]
        by_due = np.argsort(due)
        for work in (each[is_due] for each in (*self._shared_works(), *self._resource_works())):
            # The n-th order to end has waited for the n shortest, and is at best the one with the n-th due time.
            in_turn = np.maximum(np.sort(ends), first + np.cumsum(np.sort(work)))
            bounds.append(np.maximum(0.0, in_turn - due[by_due]).sum())
            bounds.append((first + np.cumsum(work[by_due]) - due[by_due]).max())
        return float(max(bounds)), makespan * len(due)

    def _around_loads(self, max_load: float) -> Iterator[float]:
        """Bounds from a station's load, plus the time before its first operation and after its last."""
        problem, passage, done = self._problem, self._passage, self._operations
        parts = problem.operation_part[done]
        heads, tails = (least_by(parts, each[done], problem.part_count) for each in (self._ready, passage.tail))
        before, after = (
            np.broadcast_to(each[:, None], self._places.shape).min(axis=0, where=self._places, initial=np.inf)
            for each in (heads, tails)
        )
        yield max_load + float((before + after).min())

        # However many stations have work, each has its own first feeder and its own last.
        feeders = np.minimum(self._feeders, np.bincount(parts, minlength=problem.part_count))
        used = np.arange(1, min(np.count_nonzero(self._usable), feeders.sum()) + 1)
        idle = sum(np.cumsum(np.sort(np.repeat(each, feeders))[: len(used)]) for each in (heads, tails))
        changes = np.maximum(0, passage.stations[problem.demand > 0].sum() - used)
        busy = problem.demand @ passage.load + changes * self._floor.changeover[self._usable].min()
        yield float(((busy + idle) / used).min())

    def _shared_works(self) -> list[FloatArray]:
        """[lot] Its time on all the stations, and on all the pallets, if it could be spread evenly."""
        works = [self._quantity * self._passage.load[self._product] / np.count_nonzero(self._usable)]
        if self._floor.pallets is not None:
            works.append(self._quantity * self._passage.length[self._product] / self._floor.pallets)
        return works

    def _lot_ends(self) -> FloatArray:
        """[lot] The earliest that it could end, even with the cell to itself."""
        problem, passage, held = self._problem, self._passage, self._held
        product, quantity, length = self._product, self._quantity, self._passage.length[self._product]
        slowest = np.zeros(problem.product_count)
        np.maximum.at(slowest, problem.operation_product, passage.hold)
        spans = [length + (quantity - 1) * slowest[product], *self._shared_works()]
        if self._floor.pallets is not None:
            spans.append(length * np.ceil(quantity / self._floor.pallets))

        keys, share = np.unique(problem.operation_product[held] << 32 | self._resource[held], return_inverse=True)
        work = np.bincount(share, passage.hold[held], len(keys))
        around = least_by(share, passage.head[held], len(keys)) + least_by(share, passage.tail[held], len(keys))
        busiest = np.full(problem.product_count, -1)
        by_work = np.lexsort((work, keys >> 32))
        last = by_work[np.flatnonzero(np.diff(keys[by_work] >> 32, append=-1))]
        busiest[keys[last] >> 32] = last
        spans.append(np.append(around, 0.0)[busiest[product]] + quantity * np.append(work, 0.0)[busiest[product]])
        ends: FloatArray = self._release + np.max(spans, axis=0)
        return ends

    def _resource_loads(self) -> FloatArray:
        problem, held = self._problem, self._held
        work = self._passage.hold[held] * problem.demand[problem.operation_product[held]]
        return np.bincount(self._resource[held], work, self._resources).astype(np.float64)

    def _resource_spans(self) -> FloatArray:
        """[resource] Its earliest start, its load, a changeover for each product but one, and its shortest tail."""
        problem, held, count = self._problem, self._held, self._resources
        resource, times = self._resource[held], self._floor.changeover
        products = np.bincount(np.unique(resource << 32 | problem.operation_product[held]) >> 32, minlength=count)
        changeover = np.append(times, np.full(problem.part_count, times[self._usable].min()))
        around = least_by(resource, self._ready[held], count) + least_by(resource, self._passage.tail[held], count)
        return np.where(products > 0, around + self._resource_loads() + (products - 1) * changeover, 0.0)

    def _busiest(self, figures: FloatArray) -> Iterator[IntArray]:
        """For each of the resources with the largest figures, its operations."""
        resource = self._resource[self._held]
        for each in np.argsort(-figures)[: min(_MOST_RESOURCES, np.count_nonzero(figures))]:
            yield self._held[resource == each]

    def _resource_works(self) -> Iterator[FloatArray]:
        """[lot] Its time on each of the busiest resources."""
        problem = self._problem
        for mine in self._busiest(self._resource_loads()):
            work = np.bincount(problem.operation_product[mine], self._passage.hold[mine], problem.product_count)
            yield self._quantity * work[self._product]

    def _preempted(self, spans: FloatArray) -> Iterator[float]:
        passage, left = self._passage, _MOST_JOBS
        first_lot = np.searchsorted(self._product, np.arange(self._problem.product_count + 1))
        for mine in self._busiest(spans):
            product = self._problem.operation_product[mine]
            counts = np.diff(first_lot)[product]
            if counts.sum() <= left:
                left -= counts.sum()
                operation = np.repeat(mine, counts)
                lot = np.repeat(first_lot[product] - np.cumsum(counts) + counts, counts) + np.arange(len(operation))
                heads = self._release[lot] + passage.head[operation]
                yield preemptive_makespan(heads, self._quantity[lot] * passage.hold[operation], passage.tail[operation])


def _after_releases(release: FloatArray, work: FloatArray) -> float:
    """A bound from each release time, plus all the work that is released then or later."""
    latest_first = np.argsort(-release)
    return float((release[latest_first] + np.cumsum(work[latest_first])).max())
