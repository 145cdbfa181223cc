"""Runs one solver on one problem: it keeps the limits, checks every plan, and says what is known of the answer."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from functools import cache

from fas_solvers import bounds, infeasibility, replan
from fas_solvers.evaluator import evaluate
from fas_solvers.findings import Finding
from fas_solvers.kernels.cache import load_kernels, needs_compiling
from fas_solvers.outcome import Outcome, Progress, Settings, Status, StopReason
from fas_solvers.plugin import Event, ParameterValue, Solver
from fas_solvers.problem import Plan, Problem
from fas_solvers.tally import SolverFaultError, Tally

__all__ = ["Search", "needs_compiling", "prepare"]

_EXHAUSTED = "a complete search found no way to place the feeders and order the products that keeps every rule"


def prepare(solver: Solver, problem: Problem | None = None) -> None:
    """Compile or load, once in a process, what the solver needs, and what replanning this problem needs."""
    if solver.prepare is not None:
        _once(solver.prepare)
    if problem is not None and replan.applies(problem):
        load_kernels()


@cache
def _once(step: Callable[[], None]) -> None:
    step()


class Search:
    """One run of a solver, whose `Context` it is. `run` blocks; any other thread may watch, feed or stop it."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        settings: Settings,
        *,
        on_iteration: Callable[[Progress], None] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._problem, self._solver, self._settings = problem, solver, settings
        self._on_iteration, self._clock = on_iteration, clock
        self._tally = Tally(problem, self._elapsed)
        self._began: float | None = None
        self._ended: float | None = None
        self._stop_reason: StopReason | None = None
        self._error: BaseException | None = None
        self._reasons: tuple[str, ...] = ()
        self._warnings: list[Finding] = []
        self._current_max_load: float | None = None
        self.seed, self.threads = settings.seed, settings.threads
        self.every_iteration = on_iteration is not None
        self.starting_plan: Plan | None = None
        self.parameters: Mapping[str, ParameterValue] = dict(settings.parameters)

    def run(self) -> Outcome:
        """A solver's fault is not raised: it ends the search as FAILED, with the last good plan."""
        try:
            prepare(self._solver, self._problem)
            self._began = self._clock()
            self._set_up()
            if not self._tally.proved and (plan := self._solver.solve(self._problem, self)) is not None:
                self._tally.add_plan(plan)
            self._spare_moves()
        except Exception as error:
            self._fail(error)
        reason = StopReason.PROVED if self._tally.proved else self._stop_reason or self._limit_met()
        self._stop_reason = StopReason.FAILED if self._error else reason or StopReason.COMPLETED
        self._ended = self._clock()
        return self.outcome()

    def stop(self, reason: StopReason) -> None:
        self._stop_reason = self._stop_reason or reason

    def offer(self, plan: Plan) -> None:
        """Share a plan that another search of the same job has found."""
        try:
            self._tally.add_plan(plan)
        except SolverFaultError as error:
            self._fail(error)

    def progress(self) -> Progress:
        return self._tally.snapshot()[0]

    def outcome(self) -> Outcome:
        progress, history = self._tally.snapshot()
        if progress.plan is not None:
            status = Status.OPTIMAL if progress.lower_bound == progress.best_load else Status.FEASIBLE
        else:
            status = Status.INFEASIBLE if progress.lower_bound is None else Status.UNKNOWN
        return Outcome(
            status=status,
            stop_reason=None if self._ended is None else self._stop_reason,
            plan=progress.plan,
            max_load=progress.best_load,
            lower_bound=progress.lower_bound,
            solver=self._solver.name,
            parameters=self.parameters,
            seed=self.seed,
            threads=self.threads,
            iterations=progress.iterations,
            solve_time=progress.elapsed,
            time_to_best=history[-1].elapsed if history else None,
            events=progress.events,
            history=history,
            current_max_load=self._current_max_load,
            starting_plan_used=None if self._settings.starting_plan is None else self.starting_plan is not None,
            infeasibility_reasons=(self._reasons or (_EXHAUSTED,)) if status is Status.INFEASIBLE else (),
            warnings=tuple(self._warnings),
            error=self._error,
        )

    # What the solver sees: `plugin.Context`.

    @property
    def best_plan(self) -> Plan | None:
        return self._tally.plan

    @property
    def best_load(self) -> float:
        return self._tally.load

    @property
    def lower_bound(self) -> float:
        return self._tally.bound

    def time_left(self) -> float:
        limit = self._settings.time_limit
        return math.inf if limit is None else max(0.0, limit - self._elapsed())

    def iterations_left(self) -> float:
        limit = self._settings.iterations
        return math.inf if limit is None else max(0, limit - self._tally.iterations)

    def should_stop(self) -> bool:
        if self._stop_reason is None and (reason := self._limit_met()):
            self.stop(reason)
        return self._stop_reason is not None

    def report(
        self,
        plan: Plan | None = None,
        *,
        iterations: int = 0,
        current_load: float | None = None,
        lower_bound: float | None = None,
        events: Mapping[Event, int] | None = None,
    ) -> None:
        try:
            self._tally.add_counts(iterations, current_load, events or {})
            if plan is not None:
                self._tally.add_plan(plan)
            if lower_bound is not None:
                self._tally.add_claimed_bound(lower_bound)
        except SolverFaultError as error:
            self._fail(error)  # even if the solver swallows it, or reports from a thread of its own
            raise
        if self._on_iteration is not None and iterations:
            self._on_iteration(self.progress())

    def _elapsed(self) -> float:
        if self._began is None:
            return 0.0
        return (self._clock() if self._ended is None else self._ended) - self._began

    def _limit_met(self) -> StopReason | None:
        settings, tally = self._settings, self._tally
        if tally.proved:
            return StopReason.PROVED
        if tally.plan is not None:
            if settings.target_load is not None and tally.load <= settings.target_load:
                return StopReason.TARGET_LOAD
            if settings.relative_gap is not None and tally.load - tally.bound <= settings.relative_gap * tally.load:
                return StopReason.RELATIVE_GAP
        if settings.stall_time is not None and self._elapsed() - tally.improved_at >= settings.stall_time:
            return StopReason.STALLED
        if self.iterations_left() <= 0:
            return StopReason.ITERATION_LIMIT
        return StopReason.TIME_LIMIT if self.time_left() <= 0 else None

    def _set_up(self) -> None:
        problem, tally = self._problem, self._tally
        self.parameters = {
            parameter.name: parameter.default(problem) if callable(parameter.default) else parameter.default
            for parameter in self._solver.parameters
        } | dict(self._settings.parameters)
        self._reasons = infeasibility.reasons(problem)
        tally.add_own_bound(math.inf if self._reasons else bounds.lower_bound(problem))
        if (start := self._settings.starting_plan) is not None:
            if broken := evaluate(problem, start).broken_rules:
                self._warnings.append(Finding("options.starting_plan", f"not used, as it breaks a rule: {broken[0]}"))
            else:
                self.starting_plan = start
                tally.add_plan(start)
        if self._reasons:
            return
        if (today := replan.todays_plan(problem)) is not None:
            evaluation = evaluate(problem, today)
            if evaluation.broken_rules:
                self._warnings.append(Finding("parts", f"today's layout breaks a rule: {evaluation.broken_rules[0]}"))
            else:
                self._current_max_load = evaluation.max_load
                tally.add_plan(today, on_tie=True)
        if (only := replan.only_plan(problem)) is not None:
            evaluation = evaluate(problem, only)
            self._reasons = tuple(f"only one plan is left, and it breaks a rule: {x}" for x in evaluation.broken_rules)
            if not self._reasons:
                tally.add_plan(only)
            tally.add_own_bound(tally.load)

    def _spare_moves(self) -> None:
        problem, tally = self._problem, self._tally
        if tally.plan is not None and replan.applies(problem):
            tally.add_plan(replan.with_fewer_moves(problem, tally.plan), on_tie=True)
            if (tally.plan.stations == problem.current_station).all():
                self._current_max_load = tally.load

    def _fail(self, error: BaseException) -> None:
        if self._error is None:
            cause = str(error) if isinstance(error, SolverFaultError) else f"{type(error).__name__}: {error}"
            self._error = error
            self._warnings.append(Finding("options.solver", f'the solver "{self._solver.name}" failed: {cause}'))
            self.stop(StopReason.FAILED)
