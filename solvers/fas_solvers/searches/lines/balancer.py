"""Balances a one-way line by beam sweeps from either end, under ever lower limits and with ever wider beams."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fas_solvers.bounds import load_step, round_up
from fas_solvers.interface.solver import Context
from fas_solvers.searches.budget import Budget, charge
from fas_solvers.searches.greedy.construction import shorten_routes
from fas_solvers.searches.lines.beam import sweep
from fas_solvers.searches.lines.guide import Guide, guides
from fas_solvers.searches.lines.line import line_of
from fas_solvers.searches.reporting import Reporter
from fas_solvers.state.courses import course_of, has_one_course
from fas_solvers.state.model import Cell
from fas_solvers.state.rules import reload
from fas_solvers.state.search_state import State

_NARROWEST, _WIDEST = 4, 8192
_GUIDED = 0.8
"""The share of sweeps that take a guide, where there is one."""
_COURSES = 6
_COURSE_ITERATIONS, _SWEEP_ITERATIONS = 3000, 500
"""About what it costs to set up a course, and a sweep."""


class Balancer:
    def __init__(self, cell: Cell, state: State, context: Context, thread: int) -> None:
        self._cell, self._state, self._context = cell, state, context
        self._reporter = Reporter(cell, state, context)
        self._random = np.random.default_rng([context.seed, thread])
        self._direction = -1 if thread % 2 else 1
        self._step = load_step(cell.problem)
        self._width = _NARROWEST
        self._sweeps = 0
        self._guides: Sequence[Guide] = ()
        self._take_course(changes=0)

    def run(self, budget: Budget) -> None:
        """Lower the max load with ever wider beams, and try other courses with narrow ones.

        If there is only one course, it ends when no limit is left to try.
        """
        sweeps, has_choice = -1, not has_one_course(self._cell.model)
        while budget.open() and (self._sweeps > sweeps or has_choice):
            sweeps = self._sweeps
            if has_choice:
                self._try_other_courses(budget)
            if self.line.is_unequal and not self._guides and self._width > _NARROWEST:
                self._find_guides(budget.part(0.3))
            self.bisect(budget)
            self._width = min(_WIDEST, int(self._width * 1.6))

    def _find_guides(self, budget: Budget) -> None:
        if (found := guides(self.line, budget)) is not None:
            self._guides = found[1:][:: self._direction]
            if self.line.exact:
                self._context.report(lower_bound=round_up(self._cell.problem, max(0.0, found[0] * self._cell.scale)))

    def meet(self, limit: float, budget: Budget) -> None:
        """Try for this one limit, with ever wider beams, until it is met or proved out of reach.

        Where a sweep can prove nothing, it makes only a few at a time.
        """
        has_choice = not has_one_course(self._cell.model)
        while budget.open() and self._context.best_load > limit >= self._context.lower_bound:
            if has_choice and self._sweeps:
                self._take_course(changes=int(self._random.integers(3)))
            if self.line.is_unequal and not self._guides and self._width > 2 * _NARROWEST and not has_choice:
                self._find_guides(budget.part(0.3))
            if self._meet(limit, budget):
                return
            if budget.open():
                self._width = min(_WIDEST, int(self._width * 1.5))
            if not self.line.exact and self._sweeps % 3 == 0:
                return

    def _try_other_courses(self, budget: Budget) -> None:
        width, self._width = self._width, _NARROWEST
        for _ in range(max(_COURSES, width // _NARROWEST)):
            if budget.open():
                self._take_course(changes=int(self._random.geometric(0.5)))
                self.bisect(budget, reach=1)
                charge(budget.context, _COURSE_ITERATIONS)
        self._width = width
        self._take_course(changes=0)

    def _take_course(self, changes: int) -> None:
        """Take the course of the job's best plan, with that of about so many products drawn afresh."""
        if (best := self._context.best_plan) is not None:
            self._reporter.adopt(best)
        course = course_of(self._cell, self._state.now, self._random, changes)
        self.line = line = line_of(self._cell, course)
        self._choice, self._lines = course.choice, [line, line.reversed()][:: self._direction]
        self._guides = ()
        self._least_met = math.inf
        work = np.where(np.isfinite(line.work), line.work, 0.0)
        self._ceiling = float(work.max(axis=1).sum() + line.toll.sum()) * self._cell.scale + self._step
        """A limit that any station meets."""

    def bisect(self, budget: Budget, reach: float = math.inf) -> None:
        """Bisect on the load limit at the present width.

        Narrow beams search the whole range of limits, and wide ones first try to gain a little.
        """
        context, low, leaps = self._context, 0.0, 3
        finest = max(self._step, 1e-5 * context.lower_bound) or 1e-5 * self._ceiling or 1.0
        reach = 1 if self._width > 16 else reach
        while budget.open():
            high = min(context.best_load, self._least_met)
            grain = max(finest, 1e-9 * min(high, self._ceiling))
            high = min(high, self._ceiling + grain)
            grains = (high - max(low, context.lower_bound)) / grain
            if grains < 0.999:
                return
            limit = high - grain * (1 if high > self._ceiling else max(1, min(reach, grains // 2)))
            if (
                0 < (floor := max(low, context.lower_bound)) < limit / 2
                and (reach > 1 or high > self._ceiling)
                and leaps
            ):
                limit, leaps = max(floor + grain, 1.15 * floor), leaps - 1  # The answer is mostly near the bound.
            if self._meet(self._step * round(limit / self._step) if self._step else limit, budget):
                reach *= 2
            else:
                low = limit + grain

    def _meet(self, limit: float, budget: Budget) -> bool:
        self._sweeps += 1
        charge(self._context, _SWEEP_ITERATIONS)
        scaled = max(limit * (1 + 1e-10) / self._cell.scale, 1e-100)
        is_guided = self._guides and self._random.random() < _GUIDED
        for line, guide in zip(self._lines, self._guides if is_guided else (None, None), strict=True):
            effort = int(self._random.choice([30, 100, 300, 1000])) * (1 if guide is None else 3)
            result = sweep(line, guide, scaled, self._width, effort, self._random, budget)
            if result.stations is not None:
                self._state.now.station[:-1], self._state.now.choice[:] = (
                    result.stations[line.cluster_task],
                    self._choice,
                )
                reload(self._state, self._state.now)
                shorten_routes(self._state)
                self._reporter.flush()
                self._least_met = limit
                return True
            if result.complete and line.exact:
                self._context.report(
                    lower_bound=limit + (self._step or 1e-10 * limit)
                    if limit < self._ceiling - self._step / 2
                    else math.inf
                )
                return False
        return False
