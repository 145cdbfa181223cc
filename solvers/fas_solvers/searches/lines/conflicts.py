"""The feeder moves that a line's layout of today forces, which lets a sweep keep enough moves for later stations.

A *conflict* is a set of tasks that cannot all stay where they stand. Either they overfill a station, or one stands
upstream of a task that it must follow. No task is in two conflicts, so each conflict costs a move of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fas_solvers.problem import IntArray
from fas_solvers.searches.lines.line import Line


class Conflicts(NamedTuple):
    of_task: IntArray
    """[task] Its conflict, or the number of conflicts if it is in none. Those furthest downstream come first."""
    station: IntArray
    """[conflict] The first station at which one of its tasks stands."""


def conflicts_of(line: Line, limit: float, random: np.random.Generator) -> Conflicts:
    """As many conflicts as can be found quickly, where no station's load may exceed the limit."""
    pairs, crowds = _out_of_sequence(line, [], random), _overfilling(line, limit, [])
    found = max(pairs + _overfilling(line, limit, pairs), crowds + _out_of_sequence(line, crowds, random), key=len)
    found.sort(key=lambda tasks: -line.homes[tasks].min())
    of_task = np.full(len(line.work), len(found))
    for conflict, tasks in enumerate(found):
        of_task[tasks] = conflict
    return Conflicts(of_task, np.array([line.homes[tasks].min() for tasks in found], np.int64))


def _out_of_sequence(line: Line, earlier: list[list[int]], random: np.random.Generator) -> list[list[int]]:
    """Pairs of tasks that stand the wrong way round, among those that are in no earlier conflict."""
    homes, taken, pairs = line.homes[line.graph.arcs], {task for tasks in earlier for task in tasks}, []
    for pair in random.permutation(line.graph.arcs[(homes[:, 0] > homes[:, 1]) & (homes[:, 1] >= 0)]).tolist():
        if taken.isdisjoint(pair):
            taken.update(pair)
            pairs.append(pair)
    return pairs


def _overfilling(line: Line, limit: float, earlier: list[list[int]]) -> list[list[int]]:
    """Sets of tasks that need more time or slots than their station has, among those in no earlier conflict."""
    is_free = line.homes >= 0
    is_free[[task for tasks in earlier for task in tasks]] = False
    tasks = np.flatnonzero(is_free)
    homes = line.homes[tasks]
    work, slots = line.work[tasks, homes], line.slots[tasks]
    count = len(line.stations)
    is_full = (np.bincount(homes, work, count) > limit) | (np.bincount(homes, slots, count) > line.capacity)
    crowds = []
    for station in np.flatnonzero(is_full):
        there = np.flatnonzero(homes == station)
        there = there[np.argsort(-work[there], kind="stable")]
        while (is_over := (work[there].cumsum() > limit) | (slots[there].cumsum() > line.capacity[station])).any():
            crowd, there = np.split(there, [is_over.argmax() + 1])
            crowds.append(tasks[crowd].tolist())
    return crowds
