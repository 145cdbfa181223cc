"""Lower bounds on the max load. Each holds for every plan that keeps the rules; the answer is the largest."""

from __future__ import annotations

import numpy as np

from fas_solvers.bounds.forced_transport import transport_bound
from fas_solvers.bounds.station_weights import weighted_bound
from fas_solvers.bounds.steps import ROUNDING, load_step, round_up
from fas_solvers.derived import distinct_rows, per_problem, units
from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray, Problem

__all__ = ["load_step", "lower_bound", "round_up"]

_MOST_SUBSETS = 200


@per_problem
def lower_bound(problem: Problem) -> float:
    """No plan has a smaller max load. Always finite: proving that there is no plan is `infeasibility`'s job."""
    table, places = units(problem), _places(problem)
    if not places.size or not places.any(axis=1).all():
        return 0.0
    used = np.count_nonzero(places, axis=0) > 0
    work = np.where(places, table.work, np.inf)[:, used]
    least, places = work.min(axis=1), places[:, used]
    count = places.shape[1]
    bound = max(_packing_bound(least, count), _room_bound(least, table.slots, problem.feeder_slots[used]))
    if restricted := not places.all():
        bound = max(bound, _subset_bound(least, places))
    if restricted or Feature.STATION_TIMES in problem.features:
        bound = max(bound, weighted_bound(work))
    bound = max(bound, transport_bound(problem, used, least.sum(), round_up(problem, bound)))
    return round_up(problem, bound)


def _places(problem: Problem) -> BoolArray:
    """[unit, station] Where it fits, and can go with the moves that the other units leave it."""
    table = units(problem)
    if problem.max_feeder_moves is None:
        return table.fits
    fewest = np.where(table.fits, table.moves, problem.part_count).min(axis=1)
    affordable: BoolArray = table.moves - fewest[:, None] <= problem.max_feeder_moves - fewest.sum()
    return table.fits & affordable


def _packing_bound(work: FloatArray, stations: int) -> float:
    """The even share, and the pigeonholes: of the `k * stations + 1` largest units, some station has `k + 1`."""
    sums = np.concatenate([[0.0], np.cumsum(np.sort(work)[::-1])])
    k = np.arange((len(work) - 1) // stations + 1)
    crowded = sums[k * stations + 1] - sums[k * stations - k]
    return float(max(sums[-1] / stations, crowded.max()))


def _room_bound(work: FloatArray, slots: IntArray, room: IntArray) -> float:
    """The stations with the least room can take only so much work, and the others must share the rest."""
    wide = slots > 0
    density = work[wide] / slots[wide]
    order = np.argsort(-density)
    filled = np.concatenate([[0], np.cumsum(slots[wide][order])])
    carried = np.concatenate([[0.0], np.cumsum(work[wide][order])])
    most = np.interp(np.cumsum(np.sort(room))[:-1], filled, carried)
    left = carried[-1] * (1 - ROUNDING) - most
    return float((left / np.arange(len(room) - 1, 0, -1)).max(initial=0.0))


def _subset_bound(work: FloatArray, places: BoolArray) -> float:
    """The units that can stand only within some set of stations must be packed into these."""
    subsets, kind = distinct_rows(places)
    sizes = subsets.sum(axis=1)
    packed = np.packbits(subsets, axis=1)
    bound = 0.0
    promising = np.argsort(-np.bincount(kind, work) / sizes)[: max(10, _MOST_SUBSETS * 200 // max(200, len(work)))]
    for subset in promising:
        inside = ~(packed & ~packed[subset]).any(axis=1)
        bound = max(bound, _packing_bound(work[inside[kind]], sizes[subset]))
    return bound
