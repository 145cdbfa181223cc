"""Mending a starting plan that breaks rules, with as little change as a short search can manage."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.interface.solver import Context
from fas_solvers.jit.cache import load_kernels
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import Objective, Plan, Problem
from fas_solvers.problem.derived import trips
from fas_solvers.problem.feeders import stations_of_operations
from fas_solvers.replanning.salvage import feeders_in, salvage
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.greedy.construction import complete
from fas_solvers.searches.kernels import menders_for
from fas_solvers.searches.repair.mender import Mender, enough_work
from fas_solvers.searches.repair.relief import Relief, relieve
from fas_solvers.state.model import Cell, cell_of, finest_cell
from fas_solvers.state.rules import adopt
from fas_solvers.state.search_state import State, new_state, to_plan

_BREAKOUT_WORK = 1e8
_RELIEF_EFFORT, _RELIEF_BATCH = 30_000_000, 500_000
"""Each about a second."""


def mend(problem: Problem, plan: Plan, seed: int, should_stop: Callable[[], bool]) -> Plan | None:
    """Mend a starting plan.

    Returns a plan that keeps every rule, or None. `salvage` says what is kept of the given one.
    """
    load_kernels(menders_for(problem))
    kept, cell = salvage(problem, plan), finest_cell(problem)
    state = _state_on(cell, kept, seed)
    complete(state, should_stop, lambda: math.inf)
    unlimited = (
        problem if problem.load_limit is None else replace(problem, objective=Objective.MAX_LOAD, load_limit=None)
    )
    found = _in_old_sequences(unlimited, to_plan(cell, state.now), kept)
    if found is None:
        found = _broken_out(problem, unlimited, to_plan(cell, state.now), seed, should_stop)
    if found is not None and evaluate(problem, found).broken_rules:
        found = _relieved(cell, found, seed, should_stop)
    return None if found is None else _in_old_sequences(problem, found, kept)


def _state_on(cell: Cell, plan: Plan, seed: int) -> State:
    state = new_state(cell.model, new_rng(seed))
    adopt(cell, state, plan)
    return state


def _in_old_sequences(problem: Problem, plan: Plan, old: Plan) -> Plan | None:
    """The plan with its products back in their old sequences, or None if a rule breaks.

    A product whose feeders have changed takes its new sequence, if that lowers the max load.
    """
    done_at, product = stations_of_operations(problem, plan), problem.operation_product
    is_blocked, has_changed = np.zeros((2, problem.product_count), bool)
    is_blocked[product[:-1][np.isinf(problem.travel.take(trips(problem, done_at[old.order])[0]))]] = True
    has_changed[product[done_at != stations_of_operations(problem, old)]] = True
    best, least = None, math.inf
    for is_new in (is_blocked, is_blocked | has_changed, np.ones_like(is_blocked)):
        sequences = np.where(is_new[product], plan.order, old.order)
        tried = Plan(plan.stations, sequences, spares=plan.spares, operation_stations=plan.operation_stations)
        if best is None or not (is_new & ~is_blocked & ~has_changed).any():
            evaluation = evaluate(problem, tried)
            if not evaluation.broken_rules and evaluation.max_load < least:
                best, least = tried, evaluation.max_load
    return best


class _Attempts:
    """As much of a `Context` as a `Mender` uses when it counts no iterations."""

    def __init__(self, problem: Problem, should_stop: Callable[[], bool]) -> None:
        self._problem, self.should_stop = problem, should_stop
        self.best_plan: Plan | None = None

    def report(self, *, attempt: Plan, **_: Any) -> None:
        if not evaluate(self._problem, attempt).broken_rules:
            self.best_plan = attempt


def _broken_out(
    problem: Problem, unlimited: Problem, plan: Plan, seed: int, should_stop: Callable[[], bool]
) -> Plan | None:
    """Mend a plan by the breakout method, which gives each part one feeder.

    The spares then come back, as far as they fit.
    """
    cell, attempts = cell_of(problem), _Attempts(unlimited, should_stop)
    budget = Budget(cast(Context, attempts), lambda: 1.0, counted=False)
    mender = Mender(cell, _state_on(cell, plan, seed), seed)
    work = enough_work(cell.model, _BREAKOUT_WORK)
    mender.mend(budget, work=work / 4, stays_close=True)
    mender.mend(budget, work=work * 3 / 4)
    if (found := attempts.best_plan) is None or not len(plan.spares):
        return found
    spares = [(part, station) for part, station in feeders_in(plan) if found.stations[part] != station]
    restored = salvage(
        problem, Plan(found.stations, found.order, spares=spares, operation_stations=plan.operation_stations)
    )
    finest = finest_cell(problem)
    return _in_old_sequences(unlimited, to_plan(finest, _state_on(finest, restored, seed).now), plan) or found


def _relieved(cell: Cell, plan: Plan, seed: int, should_stop: Callable[[], bool]) -> Plan:
    relief = Relief(state=_state_on(cell, plan, seed), weight=np.ones(cell.model.stations))
    while relieve(relief, relief.effort + _RELIEF_BATCH) and relief.effort < _RELIEF_EFFORT and not should_stop():
        pass
    return to_plan(cell, relief.state.now)
