"""Beam search for a one-way line: load the stations in turn under a load limit, keeping the most promising ways."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fas_solvers.kernels.budget import Budget
from fas_solvers.kernels.line import Line
from fas_solvers.kernels.loading import BITS, Loader, branch_out
from fas_solvers.kernels.model import runs
from fas_solvers.problem import FloatArray, IntArray

_CHILDREN = 8
"""The loadings kept for each parent when the beam is full."""
_LOADINGS_PER_BATCH = 40_000
_SLACK = 1e-9


@dataclass(frozen=True)
class Sweep:
    stations: IntArray | None
    """[task] Its station in the cell, if the sweep found a way."""
    complete: bool
    """Whether it tried every way."""


def sweep(line: Line, limit: float, width: int, effort: int, random: np.random.Generator, budget: Budget) -> Sweep:
    """Keep `width` ways at each station, and try about `effort` loadings of the next station for each."""
    least_work, count = line.work.min(axis=1), len(line.stations)
    if not least_work.max() <= limit:
        return Sweep(None, complete=True)
    tail = line.follows @ least_work
    order = _priority_order(line, least_work, tail, random)
    loader = _new_loader(line, order, limit, width, random)
    last_chance = np.minimum(count - np.ceil(tail / limit - _SLACK), _last_allowed(line))[order]
    levels: list[tuple[IntArray, IntArray]] = []
    parents = 1
    for station in range(count):
        loader.work[:], loader.toll[:] = line.work[order, station], line.toll[station]
        loader.due[:] = last_chance <= station
        loader.room, loader.room_after = line.capacity[station], line.capacity[station + 1 :].sum()
        loader.stations_after = count - station - 1
        loader.work_after = limit * (loader.stations_after + _SLACK)
        loader.child_count = 0
        keep, each = _CHILDREN * width // parents, int(effort * (width / parents) ** 0.5)
        batch = max(1, _LOADINGS_PER_BATCH // each)
        for first in range(0, parents, batch):
            if not budget.open():
                return Sweep(None, complete=False)
            branch_out(loader, first, min(parents, first + batch), keep, each)
            budget.context.report(iterations=int(min(loader.tried, budget.context.iterations_left())))
        survivors = _select(loader, width)
        if not (parents := len(survivors)):
            return Sweep(None, loader.complete)
        loader.parents[:parents] = loader.children[survivors]
        levels.append((loader.parents[:parents].copy(), loader.child_parent[survivors]))
    return Sweep(line.stations[_trace(levels, order)], loader.complete)


def _priority_order(line: Line, work: FloatArray, tail: FloatArray, random: np.random.Generator) -> IntArray:
    """Long tasks and those with much behind them first, by a mix that chance varies; never before an earlier one."""
    mix = random.random()
    priority = mix * work / (work.max() or 1) + (1 - mix) * tail / (tail.max() or 1) + 0.2 * random.random(len(work))
    inherited = np.where(line.follows, priority, 0.0).max(axis=1)
    return np.lexsort((-line.follows.sum(axis=1), -inherited))


def _last_allowed(line: Line) -> IntArray:
    last: IntArray = len(line.stations) - 1 - np.isfinite(line.work[:, ::-1]).argmax(axis=1)
    return np.where(line.follows, last, len(line.stations)).min(axis=1) if last.min() < last.max() else last


def _new_loader(line: Line, order: IntArray, limit: float, width: int, random: np.random.Generator) -> Loader:
    tasks, products, words = len(order), line.uses.shape[1], len(order) // BITS + 1
    number = np.argsort(order)
    first_later, later = runs(number[line.arcs[:, 0]], number[line.arcs[:, 1]], tasks)
    task, product = np.nonzero(line.uses[order])
    first_product, used_by = runs(task, product, tasks)
    share = line.work.min(axis=1)[order] / limit
    # Idle time matters most. Among equals it is best to be rid of long tasks, as short ones fill gaps later.
    merit = share + random.choice([0.003, 0.03, 0.1, 0.3]) * share**2 + 1e-7 * random.random(tasks)
    halves, thirds = (np.floor(share * (parts + 1) * (1 - _SLACK)) / parts for parts in (1, 2))
    children = _CHILDREN * width
    return Loader(
        slots=line.slots[order],
        least_work=share * limit,
        merit=merit,
        bulk=max(halves, thirds, key=lambda bulk: float(bulk.sum())),
        mark=random.integers(2**62, size=tasks),
        first_later=first_later,
        later=later,
        first_product=first_product,
        products=used_by,
        work=np.zeros(tasks),
        due=np.zeros(tasks, np.int32),
        toll=np.zeros(products),
        limit=limit,
        parents=np.zeros((width, words), np.int64),
        children=np.empty((children, words), np.int64),
        child_merit=np.empty(children),
        child_mark=np.empty(children, np.int64),
        child_parent=np.empty(children, np.int32),
        placed=np.zeros(words, np.int64),
        ready=np.zeros(words, np.int64),
        waiting=np.zeros(tasks, np.int32),
        stops=np.zeros(products, np.int32),
        chosen=np.zeros(tasks, np.int32),
    )


def _select(loader: Loader, width: int) -> IntArray:
    """The best children that differ."""
    distinct = np.unique(loader.child_mark[: loader.child_count], return_index=True)[1]
    if len(distinct) <= width:
        return distinct
    loader.complete = False
    return distinct[np.argpartition(-loader.child_merit[distinct], width)[:width]]


def _trace(levels: list[tuple[IntArray, IntArray]], order: IntArray) -> IntArray:
    """[task] Its place along the line, on the way that led to the first survivor of the last level."""
    word, bit = np.divmod(np.argsort(order), BITS)
    place, survivor = np.zeros(len(order), np.int64), 0
    for placed, parent in reversed(levels):
        place += 1 - (placed[survivor, word] >> bit & 1)
        survivor = parent[survivor]
    return place
