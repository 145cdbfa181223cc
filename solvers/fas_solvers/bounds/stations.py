"""The fewest stations that can carry the work under a load limit: the bounds of bin packing and of line balancing."""

from __future__ import annotations

import math

import numpy as np

from fas_solvers.bounds.forced_transport import fewest_trips
from fas_solvers.bounds.steps import load_step
from fas_solvers.problem import LIMIT_ROUNDING, FloatArray, Problem
from fas_solvers.problem.derived import clusters, least_in_rows, per_problem, shortest_trip
from fas_solvers.problem.feeders import relaxed
from fas_solvers.problem.tasks import tasks

_DEGREES = (1, 2, 3, 4, 5, 6)
_SLACK = 1e-8
_MOST_THRESHOLDS = 300


def usable_limit(problem: Problem) -> float:
    """The highest load that the limit lets a station have."""
    assert problem.load_limit is not None
    limit, step = problem.load_limit * (1 + LIMIT_ROUNDING), load_step(problem)
    return math.floor(limit / step) * step if step and limit < step * 2**52 else limit


@per_problem
def fewest_stations(problem: Problem) -> int:
    """A lower bound on the number of stations, which may be more than the cell has.

    A cluster that is too much for any station counts as filling one.
    """
    if not problem.part_count:
        return 0
    room = np.sort(np.where(problem.down, 0, problem.feeder_slots))[::-1]
    for_slots = int(np.searchsorted(np.cumsum(room), problem.part_slots.sum())) + 1
    plain, limit = relaxed(problem), usable_limit(problem)
    table = clusters(plain)
    pinned = table.fits[table.fits.sum(axis=1) == 1].any(axis=0)
    fewest = max(for_slots, int(np.count_nonzero(pinned)), *(len(group) for group in problem.apart))
    if limit > 0:
        shares = np.minimum(1.0, least_in_rows(plain, table.work, table.fits) / limit)
        bulks = _bulks(shares)
        hop = shortest_trip(plain.travel[~plain.down][:, ~plain.down])
        trips = hop * (plain.demand @ fewest_trips(plain, int(room[0]), limit)) if hop else 0.0
        needs = (shares.sum() + trips / limit, *bulks.sum(axis=0), _large_and_small(shares), _along_line(plain, bulks))
        fewest = max(fewest, math.ceil(max(needs) - _SLACK))
    return fewest


def _bulks(shares: FloatArray) -> FloatArray:
    """[cluster, measure] Its size by several measures, in none of which a station holds more than 1.

    They are its share of the limit, and Fekete and Schepers' roundings of that.
    """
    columns = [shares]
    for degree in _DEGREES:
        scaled = shares * (degree + 1)
        columns.append(
            np.where(np.abs(scaled - np.rint(scaled)) < _SLACK, shares * (1 - _SLACK), np.floor(scaled) / degree)
        )
    return np.stack(columns, axis=1)


def _large_and_small(shares: FloatArray) -> float:
    """Martello and Toth's bound.

    A cluster that leaves less room than some threshold wastes that room for all the clusters above the threshold.
    """
    rising = np.sort(shares)
    sums, small = np.append(0.0, np.cumsum(rising)), np.unique(rising[rising <= 0.5])
    thresholds = small[:: 1 + len(small) // _MOST_THRESHOLDS]
    first, end = np.searchsorted(rising, thresholds), np.searchsorted(rising, 1 - thresholds + _SLACK, side="right")
    return float((len(rising) - end + sums[end] - sums[first]).max(initial=0.0))


def _along_line(problem: Problem, bulks: FloatArray) -> float:
    """The bound from precedence on a line.

    The stations up to a task's own hold all the work before it, and those from there on hold all the work after it.
    """
    task, graph = tasks(problem)
    if not len(graph.arcs) and graph.count == len(bulks):
        return 0.0
    own = np.zeros((graph.count, 3))
    np.add.at(own, task, bulks[:, :3])
    after, before = (np.ceil(side.follower_sums(own).max(axis=1) - _SLACK) for side in (graph, graph.reversed()))
    return float((after + before - 1).max())
