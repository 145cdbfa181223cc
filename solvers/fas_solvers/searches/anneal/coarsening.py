"""A smaller cell, in which closely tied clusters move as one. Its plans are plans of the whole cell."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import IntArray
from fas_solvers.problem.union_find import UnionFind
from fas_solvers.state.model import Cell, Model, build_cell, expected_flows, least_work

_CLOSENESS = 0.29
"""The least share of two clusters' flows that must run between them. Inside a run of parts it is a half."""
_SIZE = 0.38
"""The largest share of a station's work or slots that a merged cluster may take."""


def coarsen(cell: Cell) -> Cell | None:
    """Merge clusters along their closest ties.

    Returns None if that saves too little. Clusters under a rule of their own stay single, so that no merged cluster is
    hard to place.
    """
    model, clusters = cell.model, cell.model.clusters
    work = least_work(model)
    most_work, most_slots = _SIZE * work.sum() / model.stations, _SIZE * model.capacity[:-1].max()
    plain = np.diff(model.first_group) == 0
    works, slots, sets = work.tolist(), model.slots.tolist(), UnionFind(clusters)
    kind = [row.tobytes() for row in model.allowed]

    for pair in _closest_pairs(model).tolist():
        one, other = sorted(map(sets.find, pair))
        fits = works[one] + works[other] <= most_work and slots[one] + slots[other] <= most_slots
        if one != other and fits and plain[one] and plain[other] and kind[one] == kind[other]:
            sets.union(one, other)
            works[one] += works[other]
            slots[one] += slots[other]
    merged = sets.labels()
    return build_cell(cell.problem, merged[cell.part_cluster]) if merged.max(initial=-1) + 1 < 0.8 * clusters else None


def _closest_pairs(model: Model) -> IntArray:
    ends = np.sort(np.stack([model.hop_from, model.hop_to], axis=1).astype(np.int64), axis=1)
    keys, pair = np.unique(ends[:, 0] * model.clusters + ends[:, 1], return_inverse=True)
    flow = np.bincount(pair, expected_flows(model))
    one, other = np.divmod(keys, model.clusters)
    volume = np.bincount(one, flow, model.clusters) + np.bincount(other, flow, model.clusters)
    share = flow / np.sqrt(volume[one] * volume[other] + 1e-300)
    best_first = np.argsort(-share, kind="stable")[: np.count_nonzero(share >= _CLOSENESS)]
    return np.stack([one[best_first], other[best_first]], axis=1)
