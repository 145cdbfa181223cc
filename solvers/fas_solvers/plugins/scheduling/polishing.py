"""The polishing phase: searches on the sequence of the visits at each station, which no launch sequence can express."""

from __future__ import annotations

from enum import IntEnum

from fas_solvers import abilities
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import Problem
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.critical_path.path_relinking import PathRelinking, movable_operations
from fas_solvers.searches.schedule.feedback import routed_cell
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.schedule.ruin_and_repair.stages import ruin_and_repair, ruin_and_repair_by_due_times

_MOST_VISITS = 20_000
_MOST_VISITS_BY_DUE_TIMES = 2000


class Round(IntEnum):
    BEFORE_FEEDBACK = 0
    """A short round on the first plan, so that feedback is measured against a good schedule of it."""
    MAIN = 1
    LAST = 2
    """It stays closer to the schedule that it starts from."""


def can_polish(problem: Problem, visits: int) -> bool:
    is_kept = abilities.CRITICAL_PATH.covers(problem) or abilities.RUIN_AND_REPAIR.covers(problem)
    return is_kept and visits <= _MOST_VISITS


def moves_feeders_itself(problem: Problem) -> bool:
    """Whether the search on the critical path can make every choice that the plan has, as in a flexible job shop.

    It moves the feeders that serve one step of one unit, and it changes no product's sequence.
    """
    if not abilities.CRITICAL_PATH.covers(problem) or any(len(rows) != 1 for rows in problem.sequences):
        return False
    cell = routed_cell(problem)
    is_held = cell.model.option_count[cell.operation_cluster] == 1
    return bool((movable_operations(problem, cell) | is_held).all())


def polish(
    ticked: TickedProblem, table: Timetable, round_: Round, seeds: tuple[int, ...], budget: Budget, reporter: Reporter
) -> None:
    problem, seeds = ticked.problem, (*seeds, int(round_))
    repairs = abilities.RUIN_AND_REPAIR.covers(problem)
    if abilities.CRITICAL_PATH.covers(problem) and budget.open():
        # The critical path is that of the latest order alone, so for the lateness it gets only half of the time.
        share = 0.5 if ticked.floor.by_lateness and repairs else 1.0
        PathRelinking(ticked, table, *seeds).run(budget.part(share), reporter)
        table = reporter.best or table
    is_late = reporter.score.lateness > 0 and len(table.start) <= _MOST_VISITS_BY_DUE_TIMES
    if repairs and is_late and round_ is Round.MAIN and budget.open():
        ruin_and_repair_by_due_times(ticked, table, new_rng(*seeds, 1), budget.part(0.9), reporter)
        table = reporter.best or table
    if repairs and budget.open():
        ruin_and_repair(ticked, table, new_rng(*seeds), budget, reporter, is_last=round_ is Round.LAST)
