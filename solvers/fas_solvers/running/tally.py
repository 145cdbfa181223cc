"""The running record of one search: its best plan, its bound and its counts. Any thread may add to it."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import get_args

from fas._history import LONGEST_HISTORY, thinned
from fas_solvers import abilities
from fas_solvers.evaluation.evaluator import Evaluation, evaluate
from fas_solvers.interface.solver import Event
from fas_solvers.messages.findings import Finding
from fas_solvers.problem import TOLERANCE, Objective, Plan, Problem
from fas_solvers.running.outcome import Improvement, Progress, WithoutFeedback

_TIE = 1e-10
_DRIFT = 1e-12
"""The share of the makespan by which rounding alone can make an order late."""


class SolverFaultError(Exception):
    """A solver reported something that cannot be true."""


@dataclass
class _Bound:
    name: str
    figure: str
    own: float = 0.0
    claimed: float = 0.0

    def beside(self, best: float, implied: float = 0.0) -> float:
        bound = max(self.own, self.claimed, implied)
        return best if bound >= best * (1 - TOLERANCE) else bound

    def claim(self, bound: float) -> None:
        if math.isnan(bound):
            raise SolverFaultError(f"its {self.name} is not a number")
        self.claimed = max(self.claimed, float(bound))

    def check(self, best: float) -> None:
        if (claim := self.claimed) > best * (1 + TOLERANCE):
            self.claimed = 0.0
            raise SolverFaultError(f"its {self.name} {claim:g} is above a plan with {self.figure} {best:g}")


class Tally:
    def __init__(
        self, problem: Problem, elapsed: Callable[[], float], schedule: Callable[[Plan], Plan] | None = None
    ) -> None:
        """`schedule` gives a schedule to a valid plan that comes without one, where the objective needs it."""
        self._problem = problem
        self._elapsed = elapsed
        self._schedule = schedule
        self._lock = threading.Lock()
        self._is_for_load = problem.objective is Objective.MAX_LOAD
        self._load_bounds_value = problem.objective is Objective.MAKESPAN and abilities.SCHEDULE_BOUNDS.covers(problem)
        self._load_bound = _Bound("lower bound", "max load")
        self._value_bound = self._load_bound if self._is_for_load else _Bound("value bound", "value")
        self._events: Counter[str] = Counter()
        self._history: list[Improvement] = []
        self._current_load: float | None = None
        self.iterations = 0
        self.plan: Plan | None = None
        self.load = self.value = self.makespan = math.inf
        self._without_feedback: WithoutFeedback | None = None
        self.improved_at = 0.0
        self.closest: tuple[Finding, ...] = ()
        """The rules that were broken by the attempt which broke fewest."""

    @property
    def bound(self) -> float:
        """The bound on the max load. It equals the best plan's load once that is proved the least."""
        return self._load_bound.beside(self.load)

    @property
    def value_bound(self) -> float:
        """The bound on the objective. It equals the value once that is optimal, and is infinite if no plan exists."""
        if self.bound == math.inf:
            return math.inf
        if self._problem.objective is Objective.LATENESS and self.value <= _DRIFT * self.makespan < math.inf:
            return self.value
        return self._value_bound.beside(self.value, self.bound if self._load_bounds_value else 0.0)

    @property
    def proved(self) -> bool:
        return self.value_bound >= self.value

    def add_plan(self, plan: Plan, *, on_tie: bool = False) -> Plan:
        """Keep a plan if it is the best so far, and give it back as it was judged. To break a rule is a fault."""
        evaluation, needs_schedule = self._evaluate(plan), self._problem.objective.needs_schedule
        if needs_schedule and plan.schedule is None and not evaluation.broken_rules:
            assert self._schedule is not None
            evaluation = self._evaluate(plan := self._schedule(plan))
        elif plan.schedule is not None and not needs_schedule:
            plan = plan.with_schedule(None)
        if evaluation.broken_rules:
            raise SolverFaultError(f"its plan breaks a rule: {evaluation.broken_rules[0]}")
        with self._lock:
            value, load = evaluation.value, evaluation.max_load
            is_tie = math.isclose(value, self.value, rel_tol=_TIE)
            if value < self.value and (self._is_for_load or not is_tie):
                self._keep(plan, evaluation)
                self._note_improvement()
            elif is_tie and self._wins_tie(evaluation, on_tie):
                self._keep(plan, evaluation)
            if needs_schedule and self._problem.kept_plan is None:
                self._note_load(load, value)
            self._check_claims()
        return plan

    def add_attempt(self, attempt: Plan) -> None:
        evaluation = self._evaluate(attempt)
        if not (broken := evaluation.broken_rules) or evaluation.max_load == math.inf:
            self.add_plan(attempt)  # a plan after all, or a fault
        with self._lock:
            if not self.closest or len(broken) < len(self.closest):
                self.closest = broken

    def add_own_bounds(self, load: float, value: float) -> None:
        with self._lock:
            self._load_bound.own = max(self._load_bound.own, load)
            self._value_bound.own = max(self._value_bound.own, value)

    def add_claimed_bounds(self, load: float | None, value: float | None) -> None:
        """Take a solver's word for its bounds, as long as no plan refutes it."""
        with self._lock:
            for bound, claim in ((self._load_bound, load), (self._value_bound, value)):
                if claim is not None:
                    bound.claim(claim)
            self._check_claims()

    def add_counts(self, iterations: int, current_load: float | None, events: Mapping[Event, int]) -> None:
        if iterations < 0 or any(name not in get_args(Event) or count < 0 for name, count in events.items()):
            raise SolverFaultError(
                f"it reported {iterations} iterations and the events {dict(events)}; "
                f"counts cannot be negative, and the events are {' and '.join(get_args(Event))}"
            )
        with self._lock:
            self.iterations += int(iterations)
            self._events.update({name: int(count) for name, count in events.items() if count})
            if current_load is not None and math.isfinite(current_load):
                self._current_load = float(current_load)

    def snapshot(self) -> tuple[Progress, tuple[Improvement, ...]]:
        with self._lock:
            bound, value_bound = self.bound, self.value_bound
            progress = Progress(
                iterations=self.iterations,
                elapsed=self._elapsed(),
                current_load=self._current_load,
                best_load=None if self.plan is None else self.load,
                lower_bound=bound if math.isfinite(value_bound) else None,
                events=dict(self._events),
                plan=self.plan,
                best_value=None if self.plan is None else self.value,
                value_bound=value_bound if math.isfinite(value_bound) else None,
                without_feedback=self._without_feedback,
            )
            return progress, tuple(self._history)

    def _evaluate(self, plan: Plan) -> Evaluation:
        if not isinstance(plan, Plan):
            raise SolverFaultError(f"it gave a {type(plan).__name__} where a Plan was due")
        return evaluate(self._problem, plan)

    def _wins_tie(self, evaluation: Evaluation, on_tie: bool) -> bool:
        makespan, load = evaluation.makespan, evaluation.max_load
        if self._problem.objective is Objective.LATENESS and not math.isclose(makespan, self.makespan, rel_tol=_TIE):
            return makespan < self.makespan
        return load < self.load or (on_tie and load <= self.load * (1 + _TIE))

    def _keep(self, plan: Plan, evaluation: Evaluation) -> None:
        self.plan, self.load, self.value, self.makespan = (
            plan,
            evaluation.max_load,
            evaluation.value,
            evaluation.makespan,
        )

    def _note_load(self, load: float, value: float) -> None:
        known = self._without_feedback or WithoutFeedback(math.inf, math.inf)
        if value < known.value if math.isclose(load, known.max_load, rel_tol=_TIE) else load < known.max_load:
            self._without_feedback = WithoutFeedback(load, value)

    def _note_improvement(self) -> None:
        self.improved_at = self._elapsed()
        self._events["improvement"] += 1
        if len(self._history) == LONGEST_HISTORY:
            self._history = thinned(self._history, LONGEST_HISTORY // 2)
        self._history.append(Improvement(self.improved_at, self.load, self.bound, self.value, self.value_bound))

    def _check_claims(self) -> None:
        self._load_bound.check(self._without_feedback.max_load if self._without_feedback else self.load)
        self._value_bound.check(self.value)


class TallyReader:
    """The part of a `Context` that only reads a tally."""

    _tally: Tally

    @property
    def best_plan(self) -> Plan | None:
        return self._tally.plan

    @property
    def best_load(self) -> float:
        return self._tally.load

    @property
    def lower_bound(self) -> float:
        return self._tally.bound

    @property
    def best_value(self) -> float:
        return self._tally.value

    @property
    def value_bound(self) -> float:
        return self._tally.value_bound
