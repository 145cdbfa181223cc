"""Beam search for a one-way line: load the stations in turn under a load limit, keeping the most promising ways."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fas_solvers.problem import FloatArray, IntArray
from fas_solvers.problem.runs import runs
from fas_solvers.searches.budget import Budget, charge
from fas_solvers.searches.lines.conflicts import conflicts_of
from fas_solvers.searches.lines.guide import Guide
from fas_solvers.searches.lines.line import Line
from fas_solvers.searches.lines.station_loads import BITS, Enumerator, branch_out

_CHILDREN = 8
"""The loads kept for each parent when the beam is full."""
_LOADS_PER_BATCH = 40_000
_SLACK = 1e-9


@dataclass(frozen=True)
class Sweep:
    stations: IntArray | None
    """[task] Its station in the cell, if the sweep found a way."""
    complete: bool
    """Whether it tried every way."""


def sweep(
    line: Line, guide: Guide | None, limit: float, width: int, effort: int, random: np.random.Generator, budget: Budget
) -> Sweep:
    """Load the stations in turn, none above the limit.

    It keeps `width` partial plans, called *ways*, at each station, and tries about `effort` loads of the next station
    for each.
    """
    least_work, count = line.work.min(axis=1), len(line.stations)
    if not least_work.max() <= limit:
        return Sweep(None, complete=True)
    tail, work = line.tails[0], line.work
    if guide is not None:  # Too many loads fit a station to try them all, so most sweeps keep to the likely ones.
        work = np.where(guide.likely(random.choice([3.5, 4.5, 4.5, 5.5, 5.5, 7.0, 10.0, count])), work, np.inf)
    ranking = (
        _priority_ranking(line, least_work, tail, random) if guide is None else _guided_ranking(line, guide, random)
    )
    enumerator = _new_enumerator(line, ranking, limit, width, random, limits_waste=guide is None)
    conflicts = conflicts_of(line, limit, random) if enumerator.counts_moves else None
    if conflicts is not None:
        enumerator.conflict[:] = conflicts.of_task[ranking]
        enumerator.move_price = _move_price(line, limit, len(conflicts.station), random)
    last_chance = np.minimum(count - np.ceil(tail / limit - _SLACK), _last_allowed(line, work))[ranking]
    enumerator.complete &= bool((work == line.work).all())
    levels: list[tuple[IntArray, IntArray]] = []
    parents = 1
    for station in range(count):
        enumerator.work[:], enumerator.toll[:] = work[ranking, station], line.toll[station]
        enumerator.due[:] = last_chance <= station
        if conflicts is not None:
            least = line.least_moves[ranking, station : station + 2]
            enumerator.haste[:] = np.maximum(0, line.moves[ranking, station] - least[:, 0])
            enumerator.delay[:] = least[:, 1] - least[:, 0]
            enumerator.conflicts = int(np.count_nonzero(conflicts.station > station))
        enumerator.room, enumerator.room_after = line.capacity[station], line.capacity[station + 1 :].sum()
        enumerator.stations_after = count - station - 1
        enumerator.least_work[:], enumerator.work_after = (
            least_work[ranking],
            limit * (enumerator.stations_after + _SLACK),
        )
        if guide is not None and enumerator.stations_after:
            enumerator.least_work[:] = guide.burden[ranking, station]
            enumerator.merit[:] = enumerator.least_work / limit
            enumerator.work_after = limit * (guide.weights[station + 1 :].sum() + 1e-7)
        enumerator.child_count = 0
        keep, each = _CHILDREN * width // parents, int(effort * (width / parents) ** 0.5)
        batch = max(1, _LOADS_PER_BATCH // each)
        for first in range(0, parents, batch):
            if not budget.open():
                return Sweep(None, complete=False)
            branch_out(enumerator, first, min(parents, first + batch), keep, each)
            charge(budget.context, enumerator.tried)
        survivors = _select(enumerator, width)
        if not (parents := len(survivors)):
            return Sweep(None, enumerator.complete)
        enumerator.parents[:parents] = enumerator.children[survivors]
        enumerator.parent_moves[:parents] = enumerator.child_moves[survivors]
        levels.append((enumerator.parents[:parents].copy(), enumerator.child_parent[survivors]))
    return Sweep(line.stations[_trace(levels, ranking)], enumerator.complete)


def _priority_ranking(line: Line, work: FloatArray, tail: FloatArray, random: np.random.Generator) -> IntArray:
    """The tasks in the order in which they are tried.

    Long tasks and those with much work behind them come first, by a random mix of the two, but no task comes before one
    that it must follow.
    """
    mix = random.random()
    priority = mix * work / (work.max() or 1) + (1 - mix) * tail / (tail.max() or 1) + 0.2 * random.random(len(work))
    if line.moves.any():  # A station is filled from those that stand there today, and only then from later ones.
        priority -= 2 * (line.least_moves == line.least_moves[:, :1]).sum(axis=1)
    return np.lexsort((-line.tails[1], -line.graph.follower_max(priority)))


def _guided_ranking(line: Line, guide: Guide, random: np.random.Generator) -> IntArray:
    priority = 0.07 * random.standard_normal(len(guide.place)) - guide.place
    return np.lexsort((-line.tails[1], -line.graph.follower_max(priority)))


def _move_price(line: Line, limit: float, conflicts: int, random: np.random.Generator) -> float:
    """What a move is worth: about the idle time that the line can spare, for each move that it can spare."""
    idle = len(line.stations) - line.work.min(axis=1).sum() / limit
    moves = line.max_moves - line.least_moves[:, 0].sum() - conflicts
    return float(random.choice([0.3, 1.0, 3.0, 10.0]) * max(0.02, idle) / max(1, moves))


def _last_allowed(line: Line, work: FloatArray) -> IntArray:
    last: IntArray = len(line.stations) - 1 - np.isfinite(work[:, ::-1]).argmax(axis=1)
    return (-line.graph.follower_max(-last)).astype(np.int64) if last.min() < last.max() else last


def _new_enumerator(
    line: Line, ranking: IntArray, limit: float, width: int, random: np.random.Generator, *, limits_waste: bool
) -> Enumerator:
    tasks, products, words = len(ranking), line.uses.shape[1], len(ranking) // BITS + 1
    number = np.argsort(ranking)
    first_later, later = runs(number[line.graph.arcs[:, 0]], number[line.graph.arcs[:, 1]], tasks)
    task, product = np.nonzero(line.uses[ranking])
    first_product, used_by = runs(task, product, tasks)
    first_group, groups = runs(number[line.groups[:, 0]], line.groups[:, 1], tasks)
    counts_moves = bool(line.moves.any())
    most_haste = random.choice([1, 1, 2, 2, 3, line.max_moves]) if counts_moves else line.max_moves
    share = line.work.min(axis=1)[ranking] / limit
    most_waste = np.inf
    if limits_waste and line.is_unequal and not line.toll.any():
        # The stations share what the limit leaves above the least work. The first loads tried would use up far more.
        slack = limit * max(1e-9, 1 - share.sum() / len(line.stations))
        most_waste = random.choice([1.1, 1.4, 2.0, 4.0, np.inf]) * slack
    # Idle time matters most. Among equals it is best to be rid of long tasks, as short ones fill gaps later.
    merit = share + random.choice([0.003, 0.03, 0.1, 0.3]) * share**2 + 1e-7 * random.random(tasks)
    halves, thirds = (np.floor(share * (parts + 1) * (1 - _SLACK)) / parts for parts in (1, 2))
    children = _CHILDREN * width
    return Enumerator(
        slots=line.slots[ranking],
        least_work=share * limit,
        merit=merit,
        bulk=max(halves, thirds, key=lambda bulk: float(bulk.sum())),
        mark=random.integers(2**62, size=tasks),
        first_later=first_later,
        later=later,
        first_product=first_product,
        products=used_by,
        first_group=first_group,
        groups=groups,
        conflict=np.zeros(tasks, np.int32),
        is_plain=not (len(groups) or counts_moves) and most_waste == np.inf,
        counts_moves=counts_moves,
        max_moves=line.max_moves,
        most_haste=most_haste,
        most_waste=most_waste,
        complete=most_haste >= line.max_moves and most_waste == np.inf,
        haste=np.zeros(tasks, np.int32),
        delay=np.zeros(tasks, np.int32),
        parent_moves=np.full(width, line.least_moves[:, 0].sum() if counts_moves else 0),
        child_moves=np.empty(children, np.int32),
        crowd=np.zeros(groups.max(initial=0) + 1, np.int32),
        placed_of=np.zeros(tasks, np.int32),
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


def _select(enumerator: Enumerator, width: int) -> IntArray:
    """The best `width` children, no two of which place the same tasks."""
    # Of two ways to place the same tasks, the one with fewer moves can do all that the other can.
    fewest_first = np.argsort(enumerator.child_moves[: enumerator.child_count], kind="stable")
    distinct = fewest_first[np.unique(enumerator.child_mark[fewest_first], return_index=True)[1]]
    if len(distinct) <= width:
        return distinct
    enumerator.complete = False
    return distinct[np.argpartition(-enumerator.child_merit[distinct], width)[:width]]


def _trace(levels: list[tuple[IntArray, IntArray]], ranking: IntArray) -> IntArray:
    """[task] Its place along the line, on the way that led to the first survivor of the last level."""
    word, bit = np.divmod(np.argsort(ranking), BITS)
    place, survivor = np.zeros(len(ranking), np.int64), 0
    for placed, parent in reversed(levels):
        place += 1 - (placed[survivor, word] >> bit & 1)
        survivor = parent[survivor]
    return place
