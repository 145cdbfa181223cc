"""Replanning a cell whose feeders already stand somewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fas_solvers import abilities
from fas_solvers.problem import Feature, Plan, Problem
from fas_solvers.problem.derived import clusters, grouped
from fas_solvers.problem.feeders import todays_feeders


def exist(problem: Problem) -> bool:
    return bool((problem.current_station >= 0).any())


def todays_plan(problem: Problem, seconds: float = np.inf) -> Plan | None:
    """The plan with every feeder where it stands today, and the best sequences that a short search finds.

    It may break a rule.
    """
    if not exist(problem) or (problem.current_station < 0).any():
        return None
    from fas_solvers.searches.replanning import best_sequences, best_use_of_feeders

    if Feature.SPARE_FEEDERS in problem.features:
        today = np.zeros(problem.allowed.shape, bool)
        today.flat[todays_feeders(problem)] = True
        is_sound = grouped(replace(problem, allowed=today & problem.allowed), clusters(problem).of_part).fits.any(
            axis=1
        )
        if is_sound.all():
            return best_use_of_feeders(problem, today & problem.allowed)
        return Plan(problem.current_station, problem.default_order)  # for the evaluator to say what is wrong
    return best_sequences(problem, problem.current_station, seconds)


def with_fewer_moves(problem: Problem, plan: Plan) -> Plan:
    """The plan after undoing the feeder moves that lower neither its value nor its max load."""
    from fas_solvers.searches.replanning import undo_idle_moves

    return undo_idle_moves(problem, plan)


def only_plan(problem: Problem) -> Plan | None:
    """The one plan of a cell that leaves no choice. It may break a rule."""
    if not abilities.ONLY_PLAN.covers(problem):
        return None
    allowed = problem.allowed
    if problem.max_feeder_moves == 0 and Feature.SPARE_FEEDERS not in problem.features:
        current = problem.current_station[:, None]
        allowed = np.where(current < 0, allowed, current == np.arange(problem.station_count))
    if (allowed.sum(axis=1) != 1).any() or any(len(rows) > 1 for rows in problem.sequences):
        return None
    if Feature.FREE_ORDER in problem.features and problem.travel.any():
        return None
    return Plan(allowed.argmax(axis=1), problem.default_order)
