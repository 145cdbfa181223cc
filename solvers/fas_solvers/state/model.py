"""The problem as kernels see it.

- Parts that must stand together are merged into one *cluster*, so that no search can part them.
- There is one station more than the cell has, `nowhere`, with no work and no travel. Clusters wait there until they are
  placed, and every freely ordered route begins and ends there, which spares the kernels their edge cases.
- A product is *listed* (it has sequences to choose from), *free* (the search sequences it), or left out because no
  sequence of it costs or breaks anything, or because it need only visit its stations in the direction of travel.
- Where a part may have spare feeders, its operations can be clusters of their own, which *share* its feeders.
- Times are divided by a power of two, which is exact, so that loads fit single precision whatever the user's unit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas_solvers.jit.records import Floats, FloatTable, Ints, IntTable, Longs, Record, Switch
from fas_solvers.problem import LIMIT_ROUNDING, BoolArray, Feature, FloatArray, IntArray, Objective, Problem, derived
from fas_solvers.problem.feeders import pieces, relaxed
from fas_solvers.problem.runs import owners_of, ranges, runs, starts_of
from fas_solvers.state.hop_tables import hop_fields, without_implied
from fas_solvers.state.shared_feeders import feeder_fields

_BLOCK = 1024
"""Rows of a [cluster, station] table that are worked on at once: fresh memory for a whole one costs more than the work.
"""


class Model(Record):
    """The tables of a cell, which no search changes.

    A `first_x` array cuts the array `x` into one run for each cluster, product, sequence or operation. A `Switch` says
    whether the cell uses some rule. Kernels put all the work for that rule behind a test of its switch, because their
    specialised variants are compiled without it.
    """

    clusters: int
    stations: int
    """The number of stations, which is also the index of `nowhere`."""
    capacity: Longs
    travel: FloatTable
    """The travel times, all finite. A forbidden trip costs nothing here, and counts in `forbidden`."""
    forbidden: IntTable
    any_forbidden: Switch
    detour: FloatTable
    """Travel, with a forbidden trip dearer than any route that avoids it."""
    reach: Ints
    """[station] How many stations can be reached from it: upstream stations reach more."""

    slots: Longs
    work: FloatTable
    allowed: IntTable
    option_count: Ints
    options: IntTable
    """[cluster] Its allowed stations first, those where it takes least work foremost."""
    home: Ints
    """[cluster] Where most of its feeders stand today, or `nowhere`."""
    moves: IntTable
    """[cluster, station] How many of its feeders would leave their current station."""
    max_moves: int
    first_group: Ints
    groups: Ints
    """The `apart` groups that a cluster is in."""
    group_count: int
    any_side_rules: Switch
    """Whether there are `apart` groups or current stations at all, or the stations in use are counted."""

    shared: Ints
    """[cluster] The set of feeders that it shares with others, or -1.

    Its slots, moves and groups then belong to those feeders, and count once at a station.
    """
    first_sharer: Ints
    sharers: Ints
    """The clusters that share some feeders."""
    most_feeders: Ints
    feeder_parts: Ints
    """[shared feeders] How many stations they may stand at, and how many parts they are for."""
    max_spares: int
    any_shared: Switch

    counts_stations: Switch
    by_product: Switch
    """Whether the objective is the stations in use, and whether it is the batch time."""
    load_limit: float
    products: int
    first_share: Ints
    share_product: Ints
    share_work: FloatTable
    """[share, station] For the batch time, a cluster's work for one product."""
    listed_product: Ints
    free_product: Ints
    """For each listed and each free product, its number in the problem."""

    listed_demand: Floats
    first_sequence: Ints
    sequence_product: Ints
    first_hop: Ints
    hop_from: Ints
    hop_to: Ints
    """A hop joins consecutive operations of a listed sequence that are in different clusters."""
    hop_sequence: Ints
    first_touch: Ints
    touches: Ints
    """The hops that leave or enter a cluster, in the order of their sequences."""
    first_user: Ints
    users: Ints
    """The listed products that have such a hop."""

    any_free: Switch
    free_demand: Floats
    first_step: Ints
    """A step is an operation of a free product, or the blank that stands before and after each product."""
    step_cluster: Ints
    step_product: Ints
    first_earlier: Ints
    earlier: Ints
    first_later: Ints
    later: Ints
    first_use: Ints
    uses: Ints
    """The steps of a cluster."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A model, with what it takes to translate between it and the problem."""

    problem: Problem
    model: Model
    scale: float
    """A load in the model times this is the load in the problem."""
    part_cluster: IntArray
    """[piece] Its cluster. With no spare feeders, the pieces are the parts."""
    operation_cluster: IntArray
    by_reach: BoolArray
    """[product] Whether the model leaves it out, because it simply visits its stations from upstream down."""
    listed: IntArray
    free: IntArray
    step_operation: IntArray
    """[step] Its operation, or -1 for a blank. Steps are numbered in an order that keeps the precedences."""


@lru_cache(maxsize=1)
def cell_of(problem: Problem) -> Cell:
    """The problem's cell, with one feeder for each part.

    The last cell is kept, since a solver's phases and threads all ask for the same one.
    """
    if Feature.SPARE_FEEDERS in problem.features:
        return build_cell(problem, pieces(problem).feeder)
    return build_cell(problem, derived.clusters(problem).of_part)


@lru_cache(maxsize=1)
def finest_cell(problem: Problem) -> Cell:
    """A cell that can express every plan, including those with spare feeders."""
    if Feature.SPARE_FEEDERS in problem.features:
        return build_cell(problem, derived.clusters(relaxed(problem)).of_part)
    return cell_of(problem)


def build_cell(problem: Problem, part_cluster: IntArray) -> Cell:
    """Build the cell in which the pieces form these clusters. A cluster that shares feeders must use no others."""
    plain = relaxed(problem)
    finite = np.isfinite(problem.travel)
    longest = float(problem.travel[finite].max())
    work = problem.work if Feature.STATION_TIMES in problem.features else problem.work[:, 0]
    size = float(work.max(initial=0.0)) + longest * float(problem.demand.max(initial=0.0))
    scale = math.ldexp(1.0, math.frexp(size)[1] - 1) if size else 1.0
    hop = math.ldexp(1.0, math.frexp(longest)[1] - 1) if longest else 1.0
    demand = problem.demand * hop / scale if longest else np.zeros(problem.product_count)

    matters = (np.diff(problem.first_operation) > 1) & ((demand > 0) | (not finite.all()))
    has_list = np.array([len(rows) > 0 for rows in problem.sequences], bool)
    by_reach = np.zeros(problem.product_count, bool)
    if not longest and not finite.all() and (finite | finite.T).all():
        by_reach = matters & ~has_list
        by_reach[problem.operation_product[problem.precedences[:, 0]]] = False
        matters &= ~by_reach
    listed, free = np.flatnonzero(matters & has_list), np.flatnonzero(matters & ~has_list)
    clusters = int(part_cluster.max(initial=-1)) + 1
    operation_cluster = part_cluster[plain.operation_part]
    step_operation = _steps(problem, free)
    model = Model(
        **_station_fields(problem, hop),
        **_cluster_fields(plain, part_cluster, clusters, scale) | feeder_fields(problem, part_cluster, clusters),
        **_objective_fields(problem, part_cluster, clusters, scale),
        listed_product=listed,
        free_product=free,
        **_listed_fields(problem, listed, operation_cluster, clusters),
        **_free_fields(problem, free, step_operation, operation_cluster, clusters),
        listed_demand=demand[listed],
        free_demand=demand[free],
    )
    model.any_side_rules |= model.counts_stations
    return Cell(problem, model, scale, part_cluster, operation_cluster, by_reach, listed, free, step_operation)


def least_work(model: Model) -> FloatArray:
    """[cluster] Its work at the allowed station where that is least."""
    return model.work[np.arange(model.clusters), model.options[:, 0]]


def expected_flows(model: Model) -> FloatArray:
    """[hop] Its flow, if each product spread its demand evenly over its sequences."""
    flows: FloatArray = (model.listed_demand / np.diff(model.first_sequence))[model.sequence_product]
    return flows[model.hop_sequence]


def usable_stations(model: Model) -> int:
    """How many stations can take any load; at least 1."""
    return max(1, int(model.allowed.any(axis=0).sum()))


def _with_nowhere(table: NDArray[Any], rows: int = 0) -> NDArray[Any]:
    wider = np.zeros((table.shape[0] + rows, table.shape[1] + 1), table.dtype)
    wider[: table.shape[0], :-1] = table
    return wider


def _station_fields(problem: Problem, hop: float) -> dict[str, Any]:
    forbidden = np.isinf(problem.travel)
    travel = _with_nowhere(np.where(forbidden, 0.0, problem.travel) / hop, rows=1)
    return {
        "stations": problem.station_count,
        "capacity": np.append(problem.feeder_slots, problem.part_slots.sum()),
        "travel": travel,
        "forbidden": _with_nowhere(forbidden, rows=1),
        "any_forbidden": forbidden.any(),
        "detour": travel + 1024.0 * _with_nowhere(forbidden, rows=1),
        "reach": (~forbidden).sum(axis=1),
    }


def _cluster_fields(problem: Problem, part_cluster: IntArray, clusters: int, scale: float) -> dict[str, Any]:
    table = derived.clusters(problem)
    table = table if part_cluster is table.of_part else derived.grouped(problem, part_cluster)
    work = np.zeros((clusters, problem.station_count + 1))
    np.divide(table.work, scale, out=work[:, :-1])
    placed = np.bincount(part_cluster[problem.current_station >= 0], minlength=clusters)
    members = np.array([part for group in problem.apart for part in group], np.int64)
    group_of = owners_of(np.array([len(group) for group in problem.apart], np.int64))
    first_group, groups = runs(part_cluster[members], group_of, clusters)
    return {
        "clusters": clusters,
        "slots": table.slots,
        "work": work,
        "allowed": table.allowed,
        "option_count": np.count_nonzero(table.allowed, axis=1),
        "options": _options(problem, work[:, :-1], table.allowed),
        "home": _homes(problem, table),
        "moves": _with_nowhere(table.moves) if placed.any() else np.zeros(work.shape, np.int32),
        "max_moves": problem.part_count if problem.max_feeder_moves is None else problem.max_feeder_moves,
        "first_group": first_group,
        "groups": groups,
        "group_count": len(problem.apart),
        "any_side_rules": len(members) > 0 or placed.any(),
    }


def _objective_fields(problem: Problem, part_cluster: IntArray, clusters: int, scale: float) -> dict[str, Any]:
    product = cluster = np.zeros(0, np.int64)
    work, by_product = np.zeros((0, problem.station_count)), problem.objective is Objective.BATCH_TIME
    if by_product:
        product, cluster, work = derived.product_shares(relaxed(problem), part_cluster)
    first_share, shares = runs(cluster, np.arange(len(cluster)), clusters)
    return {
        "counts_stations": problem.objective is Objective.STATIONS,
        "by_product": by_product,
        "load_limit": math.inf if problem.load_limit is None else problem.load_limit * (1 + LIMIT_ROUNDING / 2) / scale,
        "products": problem.product_count * by_product,
        "first_share": first_share,
        "share_product": product[shares],
        "share_work": _with_nowhere(work[shares] / scale),
    }


def _options(problem: Problem, work: FloatArray, allowed: BoolArray) -> NDArray[np.int32]:
    options = np.empty(work.shape, np.int32)
    options[:] = np.arange(work.shape[1])
    if Feature.STATION_TIMES not in problem.features and allowed.all():
        return options
    for first in range(0, len(work), _BLOCK):
        rows = slice(first, first + _BLOCK)
        cost = work[rows] if allowed[rows].all() else np.where(allowed[rows], work[rows], np.inf)
        unsorted = np.flatnonzero((cost[:, 1:] < cost[:, :-1]).any(axis=1))
        options[first + unsorted] = np.argsort(cost[unsorted], axis=1, kind="stable")
    return options


def _homes(problem: Problem, table: derived.Clusters) -> IntArray:
    """[cluster] Of the allowed stations where it has feeders today, the first with the most."""
    standing = np.flatnonzero(problem.current_station >= 0)
    standing = standing[table.allowed[table.of_part[standing], problem.current_station[standing]]]
    cluster, station = table.of_part[standing], problem.current_station[standing]
    best_first = np.lexsort((station, table.moves[cluster, station]))
    housed, best = np.unique(cluster[best_first], return_index=True)
    homes = np.full(len(table.slots), problem.station_count)
    homes[housed] = station[best_first[best]]
    return homes


def _listed_fields(problem: Problem, listed: IntArray, operation_cluster: IntArray, clusters: int) -> dict[str, Any]:
    flat = derived.listed(problem)
    which = np.searchsorted(flat.products, listed)
    counts = np.diff(flat.first_sequence, append=len(flat.starts))[which]
    first_sequence, sequence_product = starts_of(counts), owners_of(counts)
    sequences = ranges(flat.first_sequence[which], counts)
    hops = hop_fields(
        clusters,
        operations=flat.operations,
        starts=flat.starts[sequences],
        ends=flat.ends[sequences],
        operation_cluster=operation_cluster,
        sequence_product=sequence_product,
    )
    return {"first_sequence": first_sequence, "sequence_product": sequence_product, **hops}


def _steps(problem: Problem, free: IntArray) -> IntArray:
    is_free = np.zeros(problem.product_count, np.bool_)
    is_free[free] = True
    operations = problem.default_order[is_free[problem.operation_product]]
    return np.insert(operations, starts_of(np.diff(problem.first_operation)[free]), -1)


def _free_fields(
    problem: Problem, free: IntArray, step_operation: IntArray, operation_cluster: IntArray, clusters: int
) -> dict[str, Any]:
    steps, count = np.flatnonzero(step_operation >= 0), len(step_operation)
    step_of = np.full(len(operation_cluster), -1)
    step_of[step_operation[steps]] = steps
    step_cluster = np.full(count, clusters)
    step_cluster[steps] = operation_cluster[step_operation[steps]]
    first_step = np.flatnonzero(step_operation < 0) + 1
    step_product = np.cumsum(step_operation < 0) - 1
    pairs = step_of[problem.precedences].reshape(-1, 2)
    pairs = without_implied(pairs.compress(pairs[:, 0] >= 0, axis=0), count)
    first_earlier, earlier = runs(pairs[:, 1], pairs[:, 0], count)
    first_later, later = runs(pairs[:, 0], pairs[:, 1], count)
    first_use, uses = runs(step_cluster[steps], steps, clusters)
    return {
        "any_free": len(free) > 0,
        "first_step": first_step,
        "step_cluster": step_cluster,
        "step_product": step_product,
        "first_earlier": first_earlier,
        "earlier": earlier,
        "first_later": first_later,
        "later": later,
        "first_use": first_use,
        "uses": uses,
    }
