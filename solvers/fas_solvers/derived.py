"""Tables that follow from a problem, worked out once and dropped with it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem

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
    """For each of `products`."""


@per_problem
def listed(problem: Problem) -> Listed:
    products = np.flatnonzero([rows.size for rows in problem.sequences])
    counts = np.array([len(rows) for rows in problem.sequences], dtype=np.int64)[products]
    owner = np.repeat(products, counts)
    lengths = np.diff(problem.first_operation)[owner]
    ends = np.cumsum(lengths)
    starts = ends - lengths
    operations = np.concatenate([np.empty(0, np.int64), *(rows.ravel() for rows in problem.sequences)])
    positions = np.arange(len(operations)) + np.repeat(problem.first_operation[owner] - starts, lengths)
    return Listed(operations, positions, starts, ends, products, np.cumsum(counts) - counts)


class Units(NamedTuple):
    """A unit is a part with all those that `together` ties to it, directly or not."""

    of_part: IntArray
    """[part]"""
    slots: IntArray
    """[unit]"""
    work: FloatArray
    """[unit, station]"""
    allowed: BoolArray
    """[unit, station] Every part of the unit may stand there."""
    fits: BoolArray
    """[unit, station] It is allowed there, and the empty station has room for it."""
    moves: IntArray
    """[unit, station] The feeders that move if it stands there."""


@per_problem
def units(problem: Problem) -> Units:
    of_part = _merge(problem.part_count, problem.together) if problem.together else np.arange(problem.part_count)
    return grouped(problem, of_part)


def grouped(problem: Problem, of_part: IntArray) -> Units:
    """The tables for any grouping of the parts into units, which are numbered from 0 without gaps."""
    current = problem.current_station[:, None]
    moves = ((current >= 0) & (current != np.arange(problem.station_count))).astype(np.int64)
    slots, work, allowed = problem.part_slots, problem.work, problem.allowed
    if (of_part != np.arange(problem.part_count)).any():
        order = np.argsort(of_part, kind="stable")
        starts = np.flatnonzero(np.diff(of_part[order], prepend=-1))
        slots, work, moves = (np.add.reduceat(table[order], starts) for table in (slots, work, moves))
        allowed = np.logical_and.reduceat(allowed[order], starts)
    return Units(of_part, slots, work, allowed, allowed & (slots[:, None] <= problem.feeder_slots), moves)


def _merge(count: int, groups: tuple[tuple[int, ...], ...]) -> IntArray:
    parent = list(range(count))

    def root(part: int) -> int:
        while parent[part] != part:
            parent[part] = parent[parent[part]]
            part = parent[part]
        return part

    for first, *others in groups:
        for other in others:
            parent[root(other)] = root(first)
    return np.unique([root(part) for part in range(count)], return_inverse=True)[1]


def distinct_rows(table: BoolArray) -> tuple[BoolArray, IntArray]:
    """The different rows of a table, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return table[first], kind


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
