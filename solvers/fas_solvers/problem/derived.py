"""Tables that follow from a problem, worked out once and dropped with it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray, Problem
from fas_solvers.problem.runs import ranges, starts_of
from fas_solvers.problem.union_find import UnionFind

_Table = TypeVar("_Table")


def per_problem(derive: Callable[[Problem], _Table]) -> Callable[[Problem], _Table]:
    """Remember the result for as long as the problem lives. The result must not refer to the problem."""
    known: WeakKeyDictionary[Problem, _Table] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(problem: Problem) -> _Table:
        if problem not in known:
            known[problem] = derive(problem)
        return known[problem]

    return remembered


class Listed(NamedTuple):
    """All the listed sequences that hold an operation, end to end."""

    operations: IntArray
    """[entry]"""
    positions: IntArray
    """[entry] Its place in a `Plan.order` that takes its sequence."""
    starts: IntArray
    """[sequence] Its first entry."""
    ends: IntArray
    """[sequence] One past its last entry."""
    products: IntArray
    """The products that have such sequences."""
    first_sequence: IntArray
    """[each of `products`] The number of its first sequence."""

    def followed_by(self, sequences: IntArray) -> BoolArray:
        """[sequence] Whether this `Plan.order` takes it. There must be a sequence."""
        return np.logical_and.reduceat(sequences.astype(np.int32).take(self.positions) == self.operations, self.starts)


@per_problem
def listed(problem: Problem) -> Listed:
    products = np.flatnonzero([rows.size for rows in problem.sequences])
    counts = np.array([len(rows) for rows in problem.sequences], dtype=np.int64)[products]
    owner = np.repeat(products, counts)
    lengths = np.diff(problem.first_operation)[owner]
    starts = starts_of(lengths)
    operations = np.concatenate([np.empty(0, np.int64), *(rows.ravel() for rows in problem.sequences)])
    positions = ranges(problem.first_operation[owner], lengths)
    return Listed(operations, positions, starts[:-1], starts[1:], products, starts_of(counts)[:-1])


def shortest_trip(travel: FloatArray) -> float:
    """The shortest travel time between two different stations of this table, or 0 if no such trip is possible."""
    shortest = float(travel[~np.eye(len(travel), dtype=np.bool_)].min(initial=np.inf))
    return shortest if shortest < np.inf else 0.0


class Clusters(NamedTuple):
    """A cluster is a part with all those that `together` ties to it, directly or not."""

    of_part: IntArray
    """[part]"""
    slots: IntArray
    """[cluster]"""
    work: FloatArray
    """[cluster, station]"""
    allowed: BoolArray
    """[cluster, station] Every part of the cluster may stand there."""
    fits: BoolArray
    """[cluster, station] It is allowed there, and the empty station has room for it."""
    moves: NDArray[np.int32]
    """[cluster, station] The feeders that move if it stands there."""


@per_problem
def clusters(problem: Problem) -> Clusters:
    of_part = _merge(problem.part_count, problem.together) if problem.together else np.arange(problem.part_count)
    return grouped(problem, of_part)


def grouped(problem: Problem, of_part: IntArray) -> Clusters:
    """The tables for any grouping of the parts into clusters, which are numbered from 0 without gaps."""
    slots, work, allowed = problem.part_slots, problem.work, problem.allowed
    if (of_part != np.arange(problem.part_count)).any():
        grouping = np.argsort(of_part, kind="stable")
        starts = np.flatnonzero(np.diff(of_part[grouping], prepend=-1))
        slots, work = (np.add.reduceat(table[grouping], starts) for table in (slots, work))
        allowed = np.logical_and.reduceat(allowed[grouping], starts)
    fits = allowed
    if slots.max(initial=0) > problem.feeder_slots.min():
        fits = allowed & (slots[:, None] <= problem.feeder_slots)
    return Clusters(of_part, slots, work, allowed, fits, _moves(problem, of_part, len(slots)))


def _moves(problem: Problem, of_part: IntArray, count: int) -> NDArray[np.int32]:
    """[cluster, station] The feeders that move.

    It stays unwritten where none stands today, which saves memory and time.
    """
    moves = np.zeros((count, problem.station_count), np.int32)
    if (standing := np.flatnonzero(problem.current_station >= 0)).size:
        moves[:] = np.bincount(of_part[standing], minlength=count)[:, None]
        np.subtract.at(moves, (of_part[standing], problem.current_station[standing]), 1)
        np.subtract.at(moves, (of_part[problem.current_spares[:, 0]], problem.current_spares[:, 1]), 1)
    return moves


@per_problem
def least_part_work(problem: Problem) -> FloatArray:
    """[part] Its work at the allowed station where that is least; infinite if there is none."""
    return least_in_rows(problem, problem.work, problem.allowed)


def least_in_rows(problem: Problem, work: FloatArray, places: BoolArray) -> FloatArray:
    """The least of each row of a table of work, among its places; infinite where it has none."""
    if Feature.STATION_TIMES not in problem.features:
        return np.where(places.any(axis=1), work[:, 0], np.inf)
    least: FloatArray = work.min(axis=1) if places.all() else work.min(axis=1, where=places, initial=np.inf)
    return least


def product_shares(problem: Problem, of_part: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
    """One entry for each cluster of each product: the product, the cluster, and its work for it at each station."""
    keys, share = np.unique(problem.operation_product << 32 | of_part[problem.operation_part], return_inverse=True)
    grouping = np.argsort(share, kind="stable")
    work = problem.operation_work(grouping[:, None], np.arange(problem.station_count))
    if len(keys) < len(grouping):
        work = np.add.reduceat(work, np.searchsorted(share[grouping], np.arange(len(keys))))
    return keys >> 32, keys & 0xFFFFFFFF, work


def _merge(count: int, groups: tuple[tuple[int, ...], ...]) -> IntArray:
    sets = UnionFind(count)
    for first, *others in groups:
        for other in others:
            sets.union(first, other)
    return sets.labels()


def distinct_rows(table: BoolArray) -> tuple[BoolArray, IntArray]:
    """The different rows of a table, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return table[first], kind


def most_along_a_route(problem: Problem, values: IntArray) -> int:
    """The greatest sum of the stations' values, none below 0, over those that one product can visit."""
    reaches, most = np.isfinite(problem.travel), np.zeros_like(values)
    for station in np.argsort(reaches.sum(axis=1)):  # those downstream reach fewer, and so come first
        round_trip = reaches[station] & reaches[:, station]
        most[station] = values[round_trip].sum() + most[reaches[station] & ~round_trip].max(initial=0)
    return int(most.max())


def trips(problem: Problem, route: IntArray) -> tuple[IntArray, FloatArray]:
    """For each position but the last of a route of stations: `origin * stations + destination`, and the demand.

    The step from one product to the next is given as staying at station 0, which costs nothing and is always allowed.
    """
    within, demand = _steps(problem)
    return (route[:-1] * problem.station_count + route[1:]) * within, demand


@per_problem
def _steps(problem: Problem) -> tuple[IntArray, FloatArray]:
    product = problem.operation_product
    return (product[:-1] == product[1:]).astype(np.int64), problem.demand[product[:-1]]
