"""Runs one solver on one problem: it keeps the limits, checks every plan, and says what is known of the answer."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from fas._findings import Code
from fas_solvers import abilities, bounds, infeasibility
from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.interface.solver import Event, ParameterValue, Solver
from fas_solvers.jit.cache import load_kernels, needs_compiling
from fas_solvers.messages.findings import Finding
from fas_solvers.plugins.compiled import Kernels
from fas_solvers.problem import TOLERANCE, Objective, Plan, Problem
from fas_solvers.problem.feeders import moved_feeders
from fas_solvers.replanning import current_feeders, salvage
from fas_solvers.running.outcome import Outcome, Progress, Resumed, Settings, Status, StopReason
from fas_solvers.running.tally import SolverFaultError, Tally, TallyReader
from fas_solvers.searches.budget import ITERATIONS_PER_SECOND
from fas_solvers.searches.kernels import GREEDY, REPLANNING, TIDYING, TIMERS, menders_for, variants_for

__all__ = ["Search", "kernels_for", "may_compile", "prepare"]

_MOST_BROKEN_RULES = 10
_TIE_SECONDS = 0.4
_LEAST_MENDING_SECONDS = 0.2
_MOST_OPERATIONS_TO_TIDY = 20_000
_EXHAUSTED = "a complete search found no way to place the feeders and order the products that keeps every rule"


def prepare(solver: Solver, problem: Problem | None = None) -> None:
    """Compile or load, once in a process, what the solver needs for this problem, or else for any."""
    if isinstance(solver.prepare, Kernels):
        solver.prepare(problem)
    elif solver.prepare is not None:
        _once(solver.prepare)
    load_kernels(kernels_for(solver, problem))


def kernels_for(solver: Solver, problem: Problem | None = None) -> tuple[str, ...]:
    """The modules of our own kernels that `prepare` loads."""
    own = (
        (*solver.prepare.needed(problem), *variants_for(TIDYING, problem))
        if isinstance(solver.prepare, Kernels)
        else ()
    )
    replans = bool(own) if problem is None else current_feeders.exist(problem)
    if problem is not None and problem.objective.needs_schedule and TIMERS not in own:
        own = (*own, TIMERS)
    if bool(own) if problem is None else problem._mends_start:
        own = tuple(dict.fromkeys((*own, *menders_for(problem))))
    return (*own, REPLANNING) if replans else own


def may_compile(solver: Solver, problem: Problem | None = None) -> bool:
    """Whether `prepare` may take long. A plugin's own step is assumed to, until our kernels are compiled here."""
    is_unknown = solver.prepare is not None and not isinstance(solver.prepare, Kernels)
    return needs_compiling((*kernels_for(solver, problem), *([GREEDY] if is_unknown else [])))


@cache
def _once(step: Callable[[], None]) -> None:
    step()


def _closest(broken: tuple[Finding, ...]) -> Iterator[Finding]:
    for number, rule in enumerate(broken[:_MOST_BROKEN_RULES], 1):
        which = f"this rule, {number} of {len(broken)}" if len(broken) > 1 else "only this rule"
        yield Finding(rule.field, f"the closest attempt broke {which}: {rule.message}", Code.CLOSEST_ATTEMPT)


class Search(TallyReader):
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
        self._tally = Tally(problem, self._elapsed, self._schedule)
        self._has_state = abilities.SHARED_STATE.covers(problem)
        """Whether our own passes may be used. A plugin can keep a rule that they do not."""
        self._began: float | None = None
        self._ended: float | None = None
        self._stop_reason: StopReason | None = None
        self._error: BaseException | None = None
        self._reasons: tuple[str, ...] = ()
        self._warnings: list[Finding] = []
        self._current_max_load: float | None = None
        self._ties_end = self._resumed_at = 0.0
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
            if self._settings.resumed is not None:
                self._resume(self._settings.resumed)
            if (not self._tally.proved or self._breaks_ties()) and (
                plan := self._solver.solve(self._problem, self)
            ) is not None:
                self._tally.add_plan(plan)
            if self._has_state and not self._problem.objective.needs_schedule:  # These passes know only loads.
                self._spare_moves()
                self._spare_trips()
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
            status = Status.OPTIMAL if progress.value_bound == progress.best_value else Status.FEASIBLE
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
            warnings=(*self._warnings, *(_closest(self._tally.closest) if progress.plan is None else ())),
            error=self._error,
            value=progress.best_value,
            value_bound=progress.value_bound,
            without_feedback=progress.without_feedback,
        )

    # What the solver sees: the members of `Context`.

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
        attempt: Plan | None = None,
        value_bound: float | None = None,
    ) -> None:
        try:
            self._tally.add_counts(iterations, current_load, events or {})
            if plan is not None:
                self._tally.add_plan(plan)
            if attempt is not None:
                self._tally.add_attempt(attempt)
            if lower_bound is not None or value_bound is not None:
                self._tally.add_claimed_bounds(lower_bound, value_bound)
        except SolverFaultError as error:
            self._fail(error)  # even if the solver swallows it, or reports from a thread of its own
            raise
        if self._on_iteration is not None and iterations:
            self._on_iteration(self.progress())

    def _elapsed(self) -> float:
        if self._began is None:
            return 0.0
        return (self._clock() if self._ended is None else self._ended) - self._began

    def _schedule(self, plan: Plan) -> Plan:
        from fas_solvers.searches.schedule.launching.starts import scheduled

        return scheduled(self._problem, plan)

    def _limit_met(self) -> StopReason | None:
        settings, tally = self._settings, self._tally
        if tally.proved and not self._breaks_ties():
            return StopReason.PROVED
        if tally.plan is not None:
            if settings.target_load is not None and tally.value <= settings.target_load:
                return StopReason.TARGET_LOAD
            gap = tally.value - tally.value_bound
            if settings.relative_gap is not None and gap <= settings.relative_gap * tally.value:
                return StopReason.RELATIVE_GAP
        if settings.stall_time is not None and self._stalled_for() >= settings.stall_time:
            return StopReason.STALLED
        if self.iterations_left() <= 0:
            return StopReason.ITERATION_LIMIT
        return StopReason.TIME_LIMIT if self.time_left() <= 0 else None

    def _stalled_for(self) -> float:
        resumed, tally = self._settings.resumed, self._tally
        if resumed is not None and tally.improved_at == self._resumed_at:
            return resumed.stalled_for + self._elapsed()
        return self._elapsed() - tally.improved_at

    def _resume(self, resumed: Resumed) -> None:
        """Go on from an interrupted run: its plan counts as no improvement, and what it proved still holds."""
        self._resumed_at = self._tally.improved_at
        self._tally.add_claimed_bounds(resumed.lower_bound, resumed.value_bound)

    def _breaks_ties(self) -> bool:
        """Whether to go on searching among the plans whose value is proved optimal, for one that wins the tie.

        That search gets as long as the proof took, and at least `_TIE_SECONDS`.
        """
        tally = self._tally
        if tally.plan is None or not self._may_win_a_tie():
            return False
        is_counted = self._settings.iterations is not None
        spent = tally.iterations / ITERATIONS_PER_SECOND if is_counted else self._elapsed()
        self._ties_end = self._ties_end or spent + max(spent, _TIE_SECONDS)
        return spent < self._ties_end

    def _may_win_a_tie(self) -> bool:
        problem, tally = self._problem, self._tally
        if problem.kept_plan is None and tally.bound < tally.load:
            return True
        if problem.objective is not Objective.LATENESS:
            return False
        return max(tally.bound, bounds.makespan_bound(problem)) < tally.makespan * (1 - TOLERANCE)

    def _set_up(self) -> None:
        problem, tally = self._problem, self._tally
        self.parameters = {
            parameter.name: parameter.default(problem) if callable(parameter.default) else parameter.default
            for parameter in self._solver.parameters
        } | dict(self._settings.parameters)
        self._reasons = infeasibility.reasons(problem)
        if self._reasons:
            tally.add_own_bounds(math.inf, math.inf)
        else:
            tally.add_own_bounds(bounds.lower_bound(problem), bounds.value_bound(problem))
        if (start := self._settings.starting_plan or problem.kept_plan) is not None:
            self._take_up(start)
        if not self._reasons:
            if self._has_state:
                self._try_todays_plan()
            self._try_only_plan()

    def _take_up(self, start: Plan) -> None:
        problem, plan = self._problem, start.with_schedule(None)
        if not evaluate(problem, plan).broken_rules:
            self.starting_plan = self._tally.add_plan(start)
            if start.schedule is not None and self._settings.resumed is None:
                self._tally.add_plan(plan)  # A schedule that was made for less room may be worse than a plain one.
            return
        mended = None
        may_mend = self._has_state and not self._reasons and problem.kept_plan is None
        if may_mend and salvage.is_legible(problem, plan):
            from fas_solvers.plugins.mending import mend

            mended = mend(problem, plan, self.seed, self._has_mended_long_enough)
        self._warnings.append(Finding("options.starting_plan", salvage.account(problem, plan, mended), Code.ADJUSTED))
        if mended is not None:
            self.starting_plan = self._tally.add_plan(mended)

    def _has_mended_long_enough(self) -> bool:
        """Half of the time is left to the solver, which may find a plan of its own."""
        elapsed = self._elapsed()
        return self._stop_reason is not None or elapsed > max(self.time_left(), _LEAST_MENDING_SECONDS)

    def _try_todays_plan(self) -> None:
        is_free = self._problem.kept_plan is None
        problem = self._problem if is_free else replace(self._problem, kept_plan=None)
        if (today := current_feeders.todays_plan(problem, self.time_left())) is not None:
            evaluation = evaluate(problem, today)
            if evaluation.broken_rules:
                self._warnings.append(
                    Finding("parts", f"today's layout breaks a rule: {evaluation.broken_rules[0]}", Code.BROKEN_RULE)
                )
            else:
                self._current_max_load = evaluation.max_load
                if is_free:
                    self._tally.add_plan(today, on_tie=True)

    def _try_only_plan(self) -> None:
        problem, tally = self._problem, self._tally
        if problem.kept_plan is None and (only := current_feeders.only_plan(problem)) is not None:
            evaluation = evaluate(problem, only)
            self._reasons = tuple(f"only one plan is left, and it breaks a rule: {x}" for x in evaluation.broken_rules)
            if not self._reasons:
                tally.add_plan(only)
            # The one plan still has many schedules.
            tally.add_own_bounds(tally.load, 0.0 if problem.objective.needs_schedule else tally.value)

    def _spare_moves(self) -> None:
        problem, tally = self._problem, self._tally
        if tally.plan is not None and current_feeders.exist(problem):
            tally.add_plan(current_feeders.with_fewer_moves(problem, tally.plan), on_tie=True)
            if (problem.current_station >= 0).all() and not len(moved_feeders(problem, tally.plan)):
                self._current_max_load = tally.load

    def _spare_trips(self) -> None:
        """Remove idle trips. After no search, or in a huge cell, that is done only if some trips cost nothing."""
        problem, tally = self._problem, self._tally
        if tally.plan is None or not isinstance(self._solver.prepare, Kernels):
            return
        has_free_trips = np.count_nonzero(problem.travel == 0) > problem.station_count
        if has_free_trips or (tally.iterations and len(problem.operation_ids) <= _MOST_OPERATIONS_TO_TIDY):
            from fas_solvers.searches.tidying import without_idle_trips

            tally.add_plan(without_idle_trips(problem, tally.plan), on_tie=True)

    def _fail(self, error: BaseException) -> None:
        if self._error is None:
            cause = str(error) if isinstance(error, SolverFaultError) else f"{type(error).__name__}: {error}"
            self._error = error
            self._warnings.append(
                Finding("options.solver", f'the solver "{self._solver.name}" failed: {cause}', Code.SEARCH_FAILED)
            )
            self.stop(StopReason.FAILED)
