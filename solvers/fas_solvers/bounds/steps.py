"""Loads come in steps, as times and demands are mostly whole or decimal numbers. A bound can be rounded up to one."""

from __future__ import annotations

import math

import numpy as np

from fas_solvers import abilities
from fas_solvers.problem import Feature, FloatArray, Objective, Problem
from fas_solvers.problem.derived import per_problem

ROUNDING = 1e-9
"""A relative allowance for rounding.

It is far above the error of a sum of doubles, and far below the tolerance of a proof.
"""
_MOST_DECIMALS = 6


def round_up(problem: Problem, bound: float) -> float:
    """The least load that a plan could have at or above a bound, which may be off by rounding errors."""
    return on_step(bound, load_step(problem))


def on_step(bound: float, step: float) -> float:
    return float(f"{math.ceil(bound / step * (1 - ROUNDING)) * step:.15g}" if step else bound)


@per_problem
def load_step(problem: Problem) -> float:
    """The step of which every load of a valid plan is a multiple, to a relative 1e-12. It is 0.0 if none is known."""
    if not abilities.LOAD_STEP.covers(problem):
        return 0.0
    work = _station_work(problem) if Feature.STATION_TIMES in problem.features else problem.work[:, 0]
    if problem.objective is Objective.BATCH_TIME or Feature.SPARE_FEEDERS in problem.features:
        stations = np.arange(problem.station_count if len(problem._special_places) else 1)
        work = problem.operation_work(np.arange(len(problem.operation_ids))[:, None], stations).ravel()
    times = problem.travel[np.isfinite(problem.travel)]
    if not times.any():
        return _common_step(work)
    trip_step = _common_step(times)
    return _common_step(np.concatenate([work, problem.demand * trip_step])) if trip_step else 0.0


def time_step(problem: Problem, *, with_dues: bool) -> float:
    """A step such that some best schedule has all its times at multiples of it. It is 0.0 if none is known."""
    if not abilities.TIME_STEP.covers(problem):
        return 0.0
    assert problem.floor is not None
    floor = problem.floor
    times = [problem._usual_times, problem._special_times, floor.travel.ravel(), floor.changeover, floor.order_release]
    every = np.concatenate([*times, floor.order_due] if with_dues else times)
    return _common_step(every[np.isfinite(every)])


def _station_work(problem: Problem) -> FloatArray:
    """Every amount of work that a part has where it is allowed. Most repeat the one beside them, and are left out."""
    is_new = problem.allowed.copy()
    is_new[:, 1:] &= (problem.work[:, 1:] != problem.work[:, :-1]) | ~problem.allowed[:, :-1]
    return problem.work[is_new]


def _common_step(values: FloatArray) -> float:
    """The greatest common divisor of decimal numbers."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = values * 10**decimals
        whole = np.rint(scaled)
        if whole.max(initial=0) > 2**53:
            break
        if (np.abs(scaled - whole) <= 1e-13 * scaled).all():
            return int(np.gcd.reduce(whole.astype(np.int64))) / 10.0**decimals
    return 0.0
