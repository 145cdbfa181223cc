"""The model's fields for feeders that several clusters share."""

from __future__ import annotations

from typing import Any

import numpy as np

from fas_solvers.problem import Feature, IntArray, Problem, derived
from fas_solvers.problem.feeders import pieces, todays_feeders
from fas_solvers.problem.runs import runs


def feeder_fields(problem: Problem, piece_cluster: IntArray, clusters: int) -> dict[str, Any]:
    """The model's fields for shared feeders.

    With spare feeders, these include the rules that the relaxed problem lacks.
    """
    if Feature.SPARE_FEEDERS not in problem.features:
        return _shared_fields(np.full(clusters, -1), np.zeros(0, np.int64), np.zeros(0, np.int64), 0)
    table, split, count = derived.clusters(problem), pieces(problem), problem.station_count
    cluster, feeder = np.divmod(np.unique(piece_cluster * len(split.most) + split.feeder), len(split.most))
    is_shared = np.bincount(feeder) > 1
    shared = np.full(clusters, -1)
    shared[cluster] = np.where(is_shared, np.cumsum(is_shared) - 1, -1)[feeder]
    most_spares = problem.part_count * count if problem.spare_feeders is None else problem.spare_feeders
    fields = _shared_fields(shared, split.most[is_shared], np.bincount(table.of_part)[is_shared], most_spares)

    moves, today = np.zeros((clusters, count + 1), np.int32), np.zeros((len(split.most), count), bool)
    np.add.at(moves[:, :-1], cluster, table.moves[feeder])
    part, station = np.divmod(todays_feeders(problem), count)
    today[table.of_part[part], station] = True
    homes = np.zeros((clusters, count), bool)
    np.logical_or.at(homes, cluster, (today & table.allowed)[feeder])
    first_holder, holders = runs(feeder, cluster, len(split.most))
    members = [
        (holder, number)
        for number, group in enumerate(problem.apart)
        for each in table.of_part[list(group)]
        for holder in holders[first_holder[each] : first_holder[each + 1]]
    ]
    pairs = np.array(members, np.int64).reshape(-1, 2)
    first_group, groups = runs(pairs[:, 0], pairs[:, 1], clusters)
    return fields | {
        "slots": np.bincount(cluster, table.slots[feeder], clusters),
        "moves": moves,
        "home": np.where(homes.any(axis=1), np.where(homes, moves[:, :-1], 2**30).argmin(axis=1), count),
        "max_moves": problem.part_count * count if problem.max_feeder_moves is None else problem.max_feeder_moves,
        "first_group": first_group,
        "groups": groups,
        "group_count": len(problem.apart),
        "any_side_rules": len(groups) > 0 or len(part) > 0,
    }


def _shared_fields(shared: IntArray, most: IntArray, parts: IntArray, max_spares: int) -> dict[str, Any]:
    sharing = np.flatnonzero(shared >= 0)
    first_sharer, sharers = runs(shared[sharing], sharing, len(most))
    return {
        "shared": shared,
        "first_sharer": first_sharer,
        "sharers": sharers,
        "most_feeders": most,
        "feeder_parts": parts,
        "max_spares": max_spares,
        "any_shared": len(most) > 0,
    }
