"""Runs the annealing of launch sequences and plans, and cools it as its budget is spent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fas_solvers.jit.random_numbers import Rng
from fas_solvers.problem import IntArray, Plan
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.feedback import new_feedback
from fas_solvers.searches.schedule.floor.routes import lay_routes
from fas_solvers.searches.schedule.floor.score import Score, forget_best
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable
from fas_solvers.searches.schedule.launching.annealing import LaunchSearch, anneal_launch
from fas_solvers.searches.schedule.launching.starts import plain_starts
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.schedule.timers.launch import timetable_of
from fas_solvers.searches.schedule.timers.timer import TimerSettings, new_timer, time_lots
from fas_solvers.state.model import Cell
from fas_solvers.state.rules import adopt
from fas_solvers.state.search_state import to_plan

_BATCH = 10_000
_PATIENCE = 0.02
"""A new plan is given up once it is behind by this share of the makespan, plus half the time of a unit's route."""
_VISITS_PER_ITERATION = 10


class Candidate(NamedTuple):
    """A schedule in short: a plan, a launch sequence of lots, and the settings of the timer that gives its times."""

    score: Score
    settings: TimerSettings
    lots: IntArray
    plan: Plan


class Cooling(NamedTuple):
    plan_share: int
    """The percentage of moves that change the plan."""
    first: float
    last: float
    """The first and the last temperature, as shares of the makespan."""


class Annealer:
    def __init__(self, ticked: TickedProblem, cell: Cell, plan: Plan, rng: Rng) -> None:
        floor = ticked.floor
        self.ticked, self._cell = ticked, cell
        self._timer = new_timer(floor, routes := ticked.routes(plan))
        self._search = LaunchSearch(
            timer=self._timer,
            feedback=new_feedback(cell, floor, routes, rng),
            pattern=np.zeros(floor.units, np.int32),
            best_pattern=np.zeros(floor.units, np.int32),
            front=np.zeros(floor.units, np.int64),
        )

    def starts(self, plan: Plan) -> Iterator[Candidate]:
        """The plan's plain schedules. Use the annealer for nothing else until you have taken the last that you want."""
        self._take(plan)
        return (Candidate(*start, plan) for start in plain_starts(self.ticked, self._timer))

    def timed(self, plan: Plan, settings: TimerSettings, lots: IntArray) -> Candidate | None:
        self._take(plan)
        score = time_lots(self._timer, settings, lots)
        return None if score is None else Candidate(score, settings, lots, plan)

    def timetable(self, candidate: Candidate) -> Timetable:
        self.timed(candidate.plan, candidate.settings, candidate.lots)
        return timetable_of(self._timer.launch, candidate.plan)

    def anneal(
        self, candidate: Candidate, cooling: Cooling, budget: Budget, reporter: Reporter | None = None, repeats: int = 1
    ) -> Candidate:
        """With `repeats`, the candidate's lots are a pattern, and its score is that of so many patterns in a row."""
        if not budget.open() or not (
            start := self.timed(candidate.plan, candidate.settings, np.tile(candidate.lots, repeats))
        ):
            return candidate
        search, floor, makespan = self._search, self.ticked.floor, start.score.makespan
        adopt(self._cell, search.feedback.state, candidate.plan)
        search.length, search.pattern[: len(candidate.lots)] = len(candidate.lots), candidate.lots
        search.cost, search.plan_share = math.inf, cooling.plan_share
        forget_best(card := self._timer.launch.card)
        lengths = self._timer.launch.routes.ahead[floor.first_operation[floor.lot_product[candidate.lots]]]
        search.patience = 0.5 * lengths.mean() + _PATIENCE * makespan
        anneal_launch(search, 1)
        while budget.open():
            search.temperature = makespan * cooling.first * (cooling.last / cooling.first) ** budget.spent()
            anneal_launch(search, _VISITS_PER_ITERATION * budget.batch(_BATCH))
            budget.context.report(iterations=budget.batch(max(1, search.visits // _VISITS_PER_ITERATION)))
            if reporter is not None and reporter.is_due and card.best < reporter.score:
                reporter.offer(card.best, lambda: self.timetable(self._best(candidate)))
        best = self._best(candidate)
        if reporter is not None:
            reporter.offer(best.score, partial(self.timetable, best))
        return best

    def _best(self, start: Candidate) -> Candidate:
        search = self._search
        plan = to_plan(self._cell, search.feedback.state.best) if search.plan_share else start.plan
        lots = search.best_pattern[: search.length].astype(np.int64)
        return Candidate(self._timer.launch.card.best, start.settings, lots, plan)

    def _take(self, plan: Plan) -> None:
        routes = self._timer.launch.routes
        routes.operation[:], routes.done_at[:] = self.ticked.steps_of(plan)
        lay_routes(self.ticked.floor, routes)
