"""The bound on the batch time: each product as if it had the cell to itself."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fas_solvers.bounds.packing import packing_bound
from fas_solvers.bounds.steps import load_step, on_step
from fas_solvers.problem import Problem
from fas_solvers.problem.derived import clusters, product_shares, shortest_trip


def batch_time_bound(problem: Problem) -> float:
    """A lower bound on the batch time of a problem that has one feeder for each part."""
    table = clusters(problem)
    usable = np.count_nonzero(table.fits, axis=0) > 0
    if not table.fits.any(axis=1).all() or not problem.operation_ids:
        return 0.0
    product, cluster, work = product_shares(problem, table.of_part)
    least = work.min(axis=1, where=table.fits[cluster], initial=np.inf)
    travel = problem.travel[usable][:, usable]
    hop = shortest_trip(travel)
    room, step, total = max(1, problem.feeder_slots[usable].max()), load_step(problem), 0.0
    for number, (first, end) in enumerate(pairwise(np.searchsorted(product, np.arange(problem.product_count + 1)))):
        if first == end:
            continue
        # On so many stations, it leaves all but one of them at least once.
        most = min(len(travel), end - first)
        stations = np.arange(min(most, max(1, -(-table.slots[cluster[first:end]].sum() // room))), most + 1)
        trips = (stations - 1) * problem.demand[number] * hop
        spread = float(((least[first:end].sum() + trips) / stations).min())
        total += on_step(max(spread, packing_bound(least[first:end], most)), step)
    return total
