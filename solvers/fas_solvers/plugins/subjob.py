"""A search for the least max load, as a job of its own within one for another objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from fas_solvers import bounds, infeasibility
from fas_solvers.interface.solver import Context, Event
from fas_solvers.problem import Plan, Problem
from fas_solvers.running.tally import Tally, TallyReader
from fas_solvers.searches.budget import ITERATIONS_PER_SECOND, Budget


class Subjob(TallyReader):
    """A `Context` with its own plans and bounds. Its counts go on to the job."""

    def __init__(self, problem: Problem, job: Context, threads: int) -> None:
        self.problem, self.threads = problem, threads
        self._job, self._tally = job, Tally(problem, lambda: 0.0)
        self._budget = Budget.whole(job)
        self._is_over: Callable[[], bool] = lambda: False
        self.seed, self.every_iteration = job.seed, job.every_iteration
        self.parameters: Mapping[str, Any] = {}
        self.starting_plan: Plan | None = None
        bound = math.inf if infeasibility.reasons(problem) else bounds.lower_bound(problem)
        self._tally.add_own_bounds(bound, bound)

    def allow(self, budget: Budget, seed: int, is_over: Callable[[], bool]) -> None:
        """Set the budget and the seed for the next search on this subjob."""
        self._budget, self.seed, self._is_over, self.starting_plan = budget, seed, is_over, self.best_plan

    def start_from(self, plan: Plan) -> None:
        self._tally.add_plan(plan)

    def time_left(self) -> float:
        return math.inf if self._budget.counted else max(0.0, self._budget.left())

    def iterations_left(self) -> float:
        if not self._budget.counted:
            return self._job.iterations_left()
        share = math.ceil(self._budget.left() * ITERATIONS_PER_SECOND * self.threads)
        return min(self._job.iterations_left(), max(0, share))

    def should_stop(self) -> bool:
        return self._tally.proved or self._is_over() or not self._budget.open()

    def report(
        self,
        plan: Plan | None = None,
        *,
        iterations: int = 0,
        current_load: float | None = None,
        lower_bound: float | None = None,
        events: Mapping[Event, int] | None = None,
        attempt: Plan | None = None,
        value_bound: float | None = None,
    ) -> None:
        before = self._tally.plan
        if plan is not None:
            self._tally.add_plan(plan)
        if attempt is not None:
            self._tally.add_attempt(attempt)
        self._tally.add_claimed_bounds(lower_bound, value_bound)
        self._pass_on(None if self._tally.plan is before else self._tally.plan, plan or attempt)
        self._job.report(iterations=iterations, current_load=current_load, events=events)

    def _pass_on(self, better: Plan | None, tried: Plan | None) -> None:
        """Pass plans on to the job, but only while it has none."""
        if tried is not None and self._job.best_plan is None:
            self._job.report(better, attempt=None if better else tried)
