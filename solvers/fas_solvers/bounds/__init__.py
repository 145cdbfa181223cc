"""Lower bounds on the max load and the other objectives. Each holds for every plan that keeps the rules."""

from __future__ import annotations

import numpy as np

from fas_solvers import abilities
from fas_solvers.bounds.batch_time import batch_time_bound
from fas_solvers.bounds.busy_parts import busy_cluster_bound
from fas_solvers.bounds.forced_transport import transport_bound
from fas_solvers.bounds.packing import packing_bound
from fas_solvers.bounds.schedules import ScheduleBounds
from fas_solvers.bounds.station_weights import can_weigh, equal_weights_bound, weighted_bound
from fas_solvers.bounds.stations import fewest_stations, usable_limit
from fas_solvers.bounds.steps import ROUNDING, load_step, on_step, round_up, time_step
from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray, Objective, Problem
from fas_solvers.problem.derived import clusters, distinct_rows, least_in_rows, most_along_a_route, per_problem
from fas_solvers.problem.feeders import relaxed
from fas_solvers.problem.tasks import tasks

__all__ = ["load_step", "lower_bound", "makespan_bound", "round_up", "usable_limit", "value_bound"]

_MOST_SUBSETS = 200
_CANCELLATION = 1e-12
"""A small difference of large times is off by this share of them."""


def value_bound(problem: Problem) -> float:
    """A lower bound on the value of the problem's objective."""
    if problem.objective.needs_schedule:
        return _schedule_bounds(problem)[problem.objective is Objective.LATENESS]
    if problem.objective is Objective.BATCH_TIME:
        if not abilities.BATCH_TIME_BOUND.covers(problem):
            return 0.0
        return max(lower_bound(problem), batch_time_bound(relaxed(problem)))
    if problem.objective is Objective.STATIONS:
        return float(fewest_stations(problem)) if abilities.STATIONS_BOUND.covers(problem) else 0.0
    return lower_bound(problem)


def makespan_bound(problem: Problem) -> float:
    """A lower bound on the makespan of the kept plan, or of any plan if none is kept."""
    return _schedule_bounds(problem)[0]


@per_problem
def _schedule_bounds(problem: Problem) -> tuple[float, float]:
    """Lower bounds on the makespan, and on the lateness if that is the objective."""
    if not abilities.SCHEDULE_BOUNDS.covers(problem):
        return 0.0, 0.0
    table = clusters(problem)
    places = (table.fits if Feature.SPARE_FEEDERS in problem.features else _places(problem))[table.of_part]
    if not (places.any(axis=1).all() and problem.demand[problem.operation_product].any()):
        return 0.0, 0.0
    bounds = ScheduleBounds(problem, places)
    makespan = on_step(bounds.makespan(lower_bound(problem)), time_step(problem, with_dues=False))
    if problem.objective is not Objective.LATENESS:
        return makespan, 0.0
    lateness, size = bounds.lateness(makespan)
    return makespan, on_step(max(0.0, lateness - _CANCELLATION * size), time_step(problem, with_dues=True))


@per_problem
def lower_bound(problem: Problem) -> float:
    """A lower bound on the max load.

    It is always finite, as proving that there is no plan is the job of `infeasibility`.
    """
    if not abilities.LOAD_BOUND.covers(problem):
        return 0.0
    if Feature.SPARE_FEEDERS in problem.features:
        return lower_bound(relaxed(problem))
    table = clusters(problem)
    places = everywhere = _places(problem)
    if not places.size or not places.any(axis=1).all():
        return 0.0
    used, least = np.asarray(places.any(axis=0)), least_in_rows(problem, table.work, places)
    places = places if used.all() else places[:, used]
    count = places.shape[1]
    bound = max(packing_bound(least, count), _room_bound(least, table.slots, problem.feeder_slots[used]))
    if restricted := not places.all():
        bound = max(bound, _subset_bound(least, places))
    if restricted or Feature.STATION_TIMES in problem.features:
        if can_weigh(int(np.count_nonzero(least)), count):
            bound = max(bound, weighted_bound(np.where(places, table.work[:, used], np.inf)))
        elif restricted:
            bound = max(bound, equal_weights_bound(least, places))
    if Feature.FORBIDDEN_TRIPS in problem.features:
        bound = max(
            bound,
            _branch_bound(problem, least, used),
            packing_bound(np.bincount(tasks(problem)[0], least).astype(float), count),
        )
    bound = max(bound, transport_bound(problem, used, least.sum(), round_up(problem, bound)))
    return round_up(problem, busy_cluster_bound(problem, everywhere, least, bound))


def _places(problem: Problem) -> BoolArray:
    """[cluster, station] Where it fits, and can go with the moves that the other clusters leave it."""
    table = clusters(problem)
    if problem.max_feeder_moves is None:
        return table.fits
    fewest = table.moves.min(axis=1, where=table.fits, initial=problem.part_count)
    spare = problem.max_feeder_moves - int(fewest.sum())
    if spare >= table.moves.max(initial=0):
        return table.fits
    affordable: BoolArray = table.moves <= fewest[:, None] + spare
    return table.fits & affordable


def _room_bound(work: FloatArray, slots: IntArray, room: IntArray) -> float:
    """The bound from scarce slots.

    The stations with the least room can take only so much work, and the others must share the rest.
    """
    wide = slots > 0
    density = work[wide] / slots[wide]
    densest_first = np.argsort(-density)
    filled = np.concatenate([[0], np.cumsum(slots[wide][densest_first])])
    carried = np.concatenate([[0.0], np.cumsum(work[wide][densest_first])])
    most = np.interp(np.cumsum(np.sort(room))[:-1], filled, carried)
    left = carried[-1] * (1 - ROUNDING) - most
    return float((left / np.arange(len(room) - 1, 0, -1)).max(initial=0.0))


def _branch_bound(problem: Problem, work: FloatArray, used: BoolArray) -> float:
    """The bound from a branching layout, in which all the clusters of a product must be packed into the stations of one
    branch.
    """
    stations = most_along_a_route(problem, used.astype(np.int64))
    if stations == np.count_nonzero(used) or not problem.operation_ids:
        return 0.0
    product, cluster = np.divmod(
        np.unique(problem.operation_product * len(work) + clusters(problem).of_part[problem.operation_part]), len(work)
    )
    return packing_bound(work[cluster[product == np.bincount(product, work[cluster]).argmax()]], stations)


def _subset_bound(work: FloatArray, places: BoolArray) -> float:
    """The bound from allowed stations.

    The clusters that can stand only within some set of stations must be packed into that set.
    """
    subsets, kind = distinct_rows(places)
    sizes = subsets.sum(axis=1)
    packed = np.packbits(subsets, axis=1)
    bound = 0.0
    promising = np.argsort(-np.bincount(kind, work) / sizes)[: max(10, _MOST_SUBSETS * 200 // max(200, len(work)))]
    for subset in promising:
        inside = ~(packed & ~packed[subset]).any(axis=1)
        bound = max(bound, packing_bound(work[inside[kind]], sizes[subset]))
    return bound
