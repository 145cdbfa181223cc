"""The running record of one search: its best plan, its bound and its counts. Any thread may add to it."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from typing import get_args

from fas_solvers.evaluator import evaluate
from fas_solvers.outcome import Improvement, Progress
from fas_solvers.plugin import Event
from fas_solvers.problem import TOLERANCE, Plan, Problem

_HISTORY_LENGTH = 200


class SolverFaultError(Exception):
    """A solver reported something that cannot be true."""


class Tally:
    def __init__(self, problem: Problem, elapsed: Callable[[], float]) -> None:
        self._problem = problem
        self._elapsed = elapsed
        self._lock = threading.Lock()
        self._own_bound = 0.0
        self._claimed_bound = 0.0
        self._events: Counter[str] = Counter()
        self._history: list[Improvement] = []
        self._current_load: float | None = None
        self.iterations = 0
        self.plan: Plan | None = None
        self.load = math.inf
        self.improved_at = 0.0

    @property
    def bound(self) -> float:
        """Equals the load once that is proved optimal, and is infinite once the cell is proved infeasible."""
        bound, load = max(self._own_bound, self._claimed_bound), self.load
        return load if bound >= load * (1 - TOLERANCE) else bound

    @property
    def proved(self) -> bool:
        return self.bound >= self.load

    def add_plan(self, plan: Plan, *, on_tie: bool = False) -> None:
        """Keep a plan if it is the best so far. One that breaks a rule is a fault."""
        if not isinstance(plan, Plan):
            raise SolverFaultError(f"it gave a {type(plan).__name__} where a Plan was due")
        evaluation = evaluate(self._problem, plan)
        if evaluation.broken_rules:
            raise SolverFaultError(f"its plan breaks a rule: {evaluation.broken_rules[0]}")
        with self._lock:
            if evaluation.max_load < self.load:
                self._improve(plan, evaluation.max_load)
            elif on_tie and evaluation.max_load <= self.load * (1 + 1e-10):
                self.plan, self.load = plan, evaluation.max_load
            self._check_claim()

    def add_own_bound(self, bound: float) -> None:
        with self._lock:
            self._own_bound = max(self._own_bound, bound)

    def add_claimed_bound(self, bound: float) -> None:
        """Take a solver's word for a bound, as long as no plan refutes it."""
        if math.isnan(bound):
            raise SolverFaultError("its lower bound is not a number")
        with self._lock:
            self._claimed_bound = max(self._claimed_bound, float(bound))
            self._check_claim()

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
            bound = self.bound
            progress = Progress(
                iterations=self.iterations,
                elapsed=self._elapsed(),
                current_load=self._current_load,
                best_load=None if self.plan is None else self.load,
                lower_bound=bound if math.isfinite(bound) else None,
                events=dict(self._events),
                plan=self.plan,
            )
            return progress, tuple(self._history)

    def _improve(self, plan: Plan, load: float) -> None:
        self.plan, self.load, self.improved_at = plan, load, self._elapsed()
        self._events["improvement"] += 1
        if len(self._history) == _HISTORY_LENGTH:
            del self._history[1::2]
        self._history.append(Improvement(self.improved_at, load, self.bound))

    def _check_claim(self) -> None:
        claim = self._claimed_bound
        if claim > self.load * (1 + TOLERANCE):
            self._claimed_bound = 0.0
            raise SolverFaultError(f"its lower bound {claim:g} is above a plan with max load {self.load:g}")
