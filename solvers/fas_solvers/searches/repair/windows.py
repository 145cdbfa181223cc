"""Propagation: the stations that the rules leave each cluster. On a line, those from its earliest to its latest."""

from __future__ import annotations

from functools import cache

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray
from fas_solvers.problem.graph import Graph, distinct_arcs, strong_components
from fas_solvers.problem.runs import owners_of
from fas_solvers.state.arcs import certain_arcs
from fas_solvers.state.courses import Course
from fas_solvers.state.model import Model

_ROUNDS = 4
_EFFORT = 3e7
"""The most entries that are added up to find the moves that a cluster forces on others. A larger cell goes without."""


def windows(model: Model, course: Course | None = None) -> BoolArray:
    """[cluster, station] Whether a plan could have it there. A row is empty only if there is none on this course."""
    allowed, arcs = (model.allowed > 0, np.zeros((0, 2), np.int64)) if course is None else course[1:]
    if course is None and model.any_forbidden:
        arcs = certain_arcs(model)
    window: BoolArray = allowed & (model.slots[:, None] <= model.capacity[:-1])
    task = strong_components(model.clusters, arcs) if len(arcs) else np.arange(model.clusters)
    graph, reaches = Graph(int(task.max(initial=-1)) + 1, distinct_arcs(task[arcs])), model.forbidden[:-1, :-1] == 0
    sides = ((graph, reaches), (graph.reversed(), reaches.T)) if len(arcs) else ()
    for side, within in sides:
        room = within @ (model.capacity[:-1] * window.any(axis=0))
        window &= side.follower_sums(np.bincount(task, model.slots).astype(float)[:, None])[task] <= room
    for _ in range(_ROUNDS):
        before = np.count_nonzero(window)
        window &= _not_taken(model, window)
        for side, within in sides:
            window &= _reaching_followers(window, task, side, within)
        if model.moves.any() and window.any(axis=1).all():
            window &= _affordable(model, window, task, sides)
        if np.count_nonzero(window) == before:
            break
    return window


def _not_taken(model: Model, window: BoolArray) -> BoolArray:
    """Narrow the windows by the clusters that have one station left.

    Each takes room there, and shuts out those that must stand apart from it.
    """
    fixed = window & (window.sum(axis=1) == 1)[:, None]
    free: BoolArray = model.slots[:, None] <= model.capacity[:-1] - model.slots @ fixed
    member = owners_of(np.diff(model.first_group))
    taken = np.zeros((model.group_count, model.stations), bool)
    np.logical_or.at(taken, model.groups, fixed[member])
    np.logical_and.at(free, member, ~taken[model.groups])
    free |= fixed
    return free


def _reaching_followers(window: BoolArray, task: IntArray, graph: Graph, reaches: BoolArray) -> BoolArray:
    """[cluster, station] Whether from there, each cluster that must follow it has a station within reach.

    Sets of stations are held as bits here.
    """
    count = window.shape[1]
    reach = _as_bits(reaches)

    @cache
    def upstream(stations: int) -> int:
        return sum(1 << station for station in range(count) if reach[station] & stations)

    members: list[list[int]] = [[] for _ in range(graph.count)]
    for number, stations in zip(task.tolist(), _as_bits(window), strict=True):
        members[number].append(stations)
    left = [(1 << count) - 1] * graph.count
    for earlier, later in graph.arcs_backwards:
        for stations in members[later]:
            left[earlier] &= upstream(stations & left[later])
    packed = np.frombuffer(b"".join(each.to_bytes(count // 8 + 1, "little") for each in left), np.uint8)
    return np.unpackbits(packed.reshape(graph.count, -1), axis=1, count=count, bitorder="little")[task] > 0


def _as_bits(table: BoolArray) -> list[int]:
    return [int.from_bytes(row, "little") for row in map(bytes, np.packbits(table, axis=1, bitorder="little"))]


def _affordable(
    model: Model, window: BoolArray, task: IntArray, sides: tuple[tuple[Graph, BoolArray], ...]
) -> BoolArray:
    """[cluster, station] Whether its moves there, with those that it forces on other clusters, keep the limit."""
    moves = np.where(window, model.moves[:, :-1], model.max_moves + 1.0)
    fewest = moves.min(axis=1, keepdims=True)
    extra: FloatArray = moves - fewest
    needed = extra.copy()
    for graph, reaches in sides if model.clusters**2 * model.stations < _EFFORT else ():
        own = np.zeros((graph.count, model.stations))
        np.add.at(own, task, np.where(reaches, extra[:, None, :], model.max_moves + 1.0).min(axis=2))
        needed += (graph.follower_sums(own) - own)[task]
    affordable: BoolArray = needed <= model.max_moves - fewest.sum()
    return affordable
