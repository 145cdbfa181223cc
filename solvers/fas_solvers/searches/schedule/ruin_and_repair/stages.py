"""Runs ruin and repair on a whole timetable, or on more and more of its orders."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from fas_solvers.jit.random_numbers import Rng
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.floor.score import NO_SCHEDULE
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.schedule.ruin_and_repair.annealing import RuinAndRepair, anneal_units
from fas_solvers.searches.schedule.ruin_and_repair.setting_up import best_timetable, new_search

_BATCH = 200_000
"""How many nodes are timed between two reports, which takes about a millisecond."""
_NODES_PER_ITERATION = 50
_COOLING, _LAST_COOLING, _STAGE_COOLING = (0.4, 0.1), (0.2, 0.05), (1.2, 0.25)
"""The first and the last temperature, as shares of the mean time of a visit."""
_MOST_STAGES = 40


def ruin_and_repair(
    ticked: TickedProblem, table: Timetable, rng: Rng, budget: Budget, reporter: Reporter, *, is_last: bool
) -> None:
    search = new_search(ticked, table, rng)
    for _ in _cool(search, budget, *(_LAST_COOLING if is_last else _COOLING)):
        reporter.offer(search.card.best, partial(best_timetable, search, table))


def ruin_and_repair_by_due_times(
    ticked: TickedProblem, table: Timetable, rng: Rng, budget: Budget, reporter: Reporter
) -> None:
    """Take the orders on a few at a time, the most urgent first, and get those on time before the next come.

    Among all the orders at once, the late ones at the end would draw the search away from the tight ones at the start.
    """
    floor = ticked.floor
    table = table.of_units(np.lexsort((table.lot, floor.lot_due[table.lot])))
    sizes = np.append(np.flatnonzero(np.diff(table.lot)) + 1, floor.units)
    sizes, so_far = sizes[:: -math.ceil(len(sizes) / _MOST_STAGES)][::-1], table.of_units(np.arange(0))
    for stage, size in enumerate(sizes):
        more, known = table.of_units(np.arange(size)), len(so_far.start)
        later = so_far.depart.max(initial=0) + floor.longest_changeover + 1
        later = max(0, later - more.start[known:].min())
        more.start[:known], more.depart[:known] = so_far.start, so_far.depart
        more.start[known:] += later
        more.depart[known:] += later
        search = new_search(ticked, more, rng)
        for _ in _cool(search, budget.part(2 / (len(sizes) - stage + 1)), *_STAGE_COOLING):
            if not search.card.best_lateness:
                break
        if search.card.best == NO_SCHEDULE or (budget.context.should_stop() and size < floor.units):
            return
        so_far = best_timetable(search, more)
    reporter.offer(search.card.best, lambda: so_far)


def _cool(search: RuinAndRepair, budget: Budget, first: float, last: float) -> Iterator[None]:
    """Anneal from the first temperature down to the last, and pause after each batch."""
    if not anneal_units(search, 0):
        return
    grain = float(search.graph.span[1::2].mean())
    search.gaps.noise = int(0.3 * grain)
    while budget.open():
        search.temperature = grain * first * (last / first) ** budget.spent()
        anneal_units(search, _NODES_PER_ITERATION * (batch := budget.batch(_BATCH / _NODES_PER_ITERATION)))
        budget.context.report(iterations=batch)
        yield
