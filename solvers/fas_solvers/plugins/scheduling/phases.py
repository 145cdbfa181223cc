"""The phases of a search for a schedule, and the share of the time that each gets.

1. *First plan*: find a plan of least max load, and give it its plain schedules. All threads do this together.
2. *Launch sequence*: anneal the launch sequence for that plan. This is what feedback is measured against.
3. *Feedback*: let the plan change together with the launch sequence.
4. *Polishing*: work on the sequence of the visits at each station, from the best schedule of any thread.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fas_solvers import abilities
from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.scheduling.feedback_race import FeedbackRace, best_starts, is_repetitive
from fas_solvers.plugins.scheduling.polishing import Round, can_polish, moves_feeders_itself, polish
from fas_solvers.plugins.subjob import Subjob
from fas_solvers.problem import Objective, Plan, Problem
from fas_solvers.replanning import current_feeders
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.feedback import routed_cell
from fas_solvers.searches.schedule.floor.ticks import TickedProblem, in_ticks
from fas_solvers.searches.schedule.launching.annealer import Annealer, Candidate, Cooling
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.tidying import without_idle_trips

_LOAD_DECIDES = 1.03
"""Where a plain schedule comes this close to the max load, most is gained by lowering that load."""
_SAME_PLAN = Cooling(0, 0.002, 0.0002)


class Scheduling:
    def __init__(self, problem: Problem, context: Context, least_load: Callable[[Problem, Context], None]) -> None:
        """`least_load` is the solver that searches for a plan of least max load."""
        self._problem, self._context, self._least_load = problem, context, least_load
        self._ticked: TickedProblem
        self._is_plan_fixed = problem.kept_plan is not None or (
            current_feeders.only_plan(problem) is not None and all(len(rows) for rows in problem.sequences)
        )
        self._starts: list[Candidate] = []

    def find_first_plan(self) -> bool:
        """Phase 1. False if there is no plan or nothing to schedule, so that the other phases have nothing to do."""
        problem, context, budget = self._problem, self._context, Budget.whole(self._context)
        loads = Subjob(replace(problem, objective=Objective.MAX_LOAD), context, context.threads)
        if context.best_plan is not None and problem.kept_plan is None:
            loads.start_from(context.best_plan.with_schedule(None))
        plan = problem.kept_plan or self._lower_max_load(loads, budget.part(0.08, 0.01 * problem.part_count))
        while plan is None and loads.lower_bound < np.inf and budget.open():
            plan = self._lower_max_load(loads, budget.part(1.0), until_any_plan=True)
        if plan is None or not (problem.demand @ np.diff(problem.first_operation)):
            return False
        self._schedule_plainly(plan, budget.part(0.05))
        load_decides = self._starts[0].score.makespan < _LOAD_DECIDES * loads.best_load * self._ticked.ticks
        may_fall = not self._is_plan_fixed and loads.lower_bound < loads.best_load
        if load_decides and may_fall and is_repetitive(self._ticked):
            before = loads.best_load
            plan = self._lower_max_load(loads, budget.part(0.6))
            if plan is not None and loads.best_load < before and budget.open():
                self._schedule_plainly(plan, budget.part(0.2))
        return True

    def improve(self, thread: int) -> None:
        """Phases 2 to 4, which each thread goes through by itself."""
        ticked, context, first = self._ticked, self._context, self._starts[0]
        budget, rng = Budget.whole(context), new_rng(context.seed, thread)
        annealer, reporter = Annealer(ticked, routed_cell(self._problem), first.plan, rng), Reporter(ticked, context)
        reporter.offer(first.score, partial(annealer.timetable, first))
        assert reporter.best is not None
        visits = len(reporter.best.start)
        polishes = can_polish(self._problem, visits)
        if self._is_plan_fixed or (polishes and moves_feeders_itself(self._problem)):
            self._anneal_launch_sequence(
                annealer, reporter, budget.part(0.1 * is_repetitive(ticked) if polishes else 1)
            )
        else:
            if thread == 0:
                self._anneal_launch_sequence(annealer, reporter, budget.part(0.03))
                seeds = context.seed, thread
                polish(ticked, reporter.best, Round.BEFORE_FEEDBACK, seeds, budget.part(0.07 * polishes), reporter)
                reporter.flush()
            self._feed_back(annealer, reporter, budget.part(0.75 if polishes else 1.0), thread, visits)
        reporter.flush()
        if polishes:
            self._polish_best_of_job(reporter, budget, thread)

    def _lower_max_load(self, loads: Subjob, budget: Budget, *, until_any_plan: bool = False) -> Plan | None:
        """Search on for a plan of least max load, and give the best, with no idle trips or feeder moves."""
        loads.allow(budget, self._context.seed, lambda: until_any_plan and loads.best_plan is not None)
        if loads.best_plan is None or not loads.should_stop():
            self._least_load(loads.problem, loads)
        self._context.report(lower_bound=loads.lower_bound)
        if loads.best_plan is None or self._context.should_stop():
            return None
        plan = without_idle_trips(loads.problem, loads.best_plan)
        return current_feeders.with_fewer_moves(loads.problem, plan) if current_feeders.exist(loads.problem) else plan

    def _schedule_plainly(self, plan: Plan, budget: Budget) -> None:
        """Take this plan as the one to start from, and report the best of its plain schedules."""
        self._ticked = in_ticks(self._problem, plan)
        annealer = Annealer(self._ticked, routed_cell(self._problem), plan, new_rng(0))
        self._starts = best_starts(annealer, plan, budget)
        self._context.report(self._ticked.scheduled(annealer.timetable(self._starts[0])))

    def _anneal_launch_sequence(self, annealer: Annealer, reporter: Reporter, budget: Budget) -> None:
        """Phase 2."""
        if abilities.LAUNCH_SEARCH.covers(self._problem):
            annealer.anneal(self._starts[0], _SAME_PLAN, budget, reporter)

    def _feed_back(self, annealer: Annealer, reporter: Reporter, budget: Budget, thread: int, visits: int) -> None:
        """Phase 3."""
        if abilities.LAUNCH_SEARCH.covers(self._problem):
            FeedbackRace(annealer, self._starts, reporter, self._context.seed, thread).run(budget, visits)

    def _polish_best_of_job(self, reporter: Reporter, budget: Budget, thread: int) -> None:
        """Phase 4. Each round starts from the best schedule that any thread has reported."""
        ticked, context = self._ticked, self._context
        for round_, share in ((Round.MAIN, 0.75), (Round.LAST, 1.0)):
            if budget.open() and context.best_plan is not None:
                table = ticked.timetable(context.best_plan)
                polish(ticked, table, round_, (context.seed, thread), budget.part(share), reporter)
            reporter.flush()
