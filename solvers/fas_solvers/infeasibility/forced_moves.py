"""Counts the feeders that cannot stay where they stand today."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fas_solvers.messages.wording import counted, named
from fas_solvers.problem import BoolArray, IntArray, Problem
from fas_solvers.problem.derived import clusters


def too_few_moves(problem: Problem) -> Iterator[str]:
    """Why the limit on moves cannot be kept, if that can be shown. Every cluster must fit at some station."""
    if problem.max_feeder_moves is None or len(problem.current_spares):
        return
    table, current = clusters(problem), problem.current_station
    may_stay = (current >= 0) & table.fits[table.of_part, current]
    evicted = np.flatnonzero((current >= 0) & ~may_stay)
    # Two counts, each of moves that are sure to be different ones: with the together groups as loose parts, or whole.
    alone = np.bincount(table.of_part)[table.of_part] == 1
    gathering = int(table.moves.min(axis=1, where=table.fits, initial=problem.part_count).sum()) - len(evicted)
    uniting, yielding = max(
        (0, _yielding(problem, may_stay)), (gathering, _yielding(problem, may_stay & alone)), key=sum
    )
    if (least := len(evicted) + uniting + yielding) > problem.max_feeder_moves:
        causes = (
            (len(evicted), f"{named(problem.part_ids, evicted)} cannot stay"),
            (uniting, f"{uniting} must join parts that belong together"),
            (yielding, f"{yielding} must leave to free slots or to keep parts apart"),
        )
        yield (
            f"at least {counted(least, 'feeder')} must move, and max_feeder_moves is {problem.max_feeder_moves}: "
            + "; ".join(cause for count, cause in causes if count)
        )


def _yielding(problem: Problem, staying: BoolArray) -> int:
    """How many of these feeders must leave all the same."""
    table, current = clusters(problem), problem.current_station
    only_place = np.where(np.count_nonzero(table.fits, axis=1) == 1, table.fits.argmax(axis=1), -1)[table.of_part]
    arriving = (only_place >= 0) & (only_place != current)
    room = problem.feeder_slots - problem.part_slots[arriving] @ table.fits[table.of_part[arriving]]
    leaving = _clashes(problem, staying)
    for station in set(current[staying].tolist()):
        slots = np.sort(problem.part_slots[staying & (current == station)])
        leaving[station] = max(leaving[station], np.count_nonzero(np.cumsum(slots) > room[station]))
    return int(leaving.sum())


def _clashes(problem: Problem, staying: BoolArray) -> IntArray:
    """[station] Feeders that must leave to keep parts apart. Each is counted in one group only."""
    leaving = np.zeros(problem.station_count, dtype=np.int64)
    free, current = staying.tolist(), problem.current_station.tolist()
    for group in problem.apart:
        parts_at = defaultdict(list)
        for part in group:
            if free[part]:
                parts_at[current[part]].append(part)
        for station, parts in parts_at.items():
            if len(parts) > 1:
                leaving[station] += len(parts) - 1
                for part in parts:
                    free[part] = False
    return leaving
