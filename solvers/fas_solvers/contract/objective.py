"""Reads and writes the objective, and the limit on loads that goes with one of them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fas._findings import OPEN, Code, fix
from fas.v1 import solution_pb2 as pb
from fas.v1.planner_pb2 import EvaluatePlanRequest, Options
from fas_solvers.contract.floor import check_whole_demands
from fas_solvers.contract.review import Review
from fas_solvers.problem import Objective, Problem

_OBJECTIVES = {pb.Objective.Value(f"OBJECTIVE_{each.name}"): each for each in Objective}


def with_objective(
    review: Review, problem: Problem | None, asked: Options | EvaluatePlanRequest, prefix: str = ""
) -> Problem | None:
    has_schedule = isinstance(asked, EvaluatePlanRequest) and asked.HasField("schedule")
    has_dues = problem is not None and problem.floor is not None and bool(np.isfinite(problem.floor.order_due).any())
    of_schedules = pb.OBJECTIVE_LATENESS if has_dues else pb.OBJECTIVE_MAKESPAN
    objective = _OBJECTIVES.get(asked.objective or (of_schedules if has_schedule else pb.OBJECTIVE_MAX_LOAD))
    if problem is not None and (has_schedule or (objective is not None and objective.needs_schedule)):
        check_whole_demands(review, problem)
    if problem is not None and objective is Objective.LATENESS and not has_dues:
        review.warn(
            f"{prefix}objective",
            "no order has a due time, so nothing is late; give one, or ask for the makespan",
            Code.NO_EFFECT,
        )
    limit = asked.load_limit if asked.HasField("load_limit") else None
    if objective is None:
        known = ", ".join(map(pb.Objective.Name, _OBJECTIVES))
        review.error(
            f"{prefix}objective",
            f"is {asked.objective}, which this server does not know; give one of {known}",
            Code.INVALID_VALUE,
        )
    elif limit is None and objective is Objective.STATIONS:
        needs = "OBJECTIVE_STATIONS needs the most load for a station (" + fix(takt=OPEN) + ")"
        review.error(f"{prefix}load_limit", "is missing; " + needs, Code.MISSING)
    elif limit is not None and objective is not Objective.STATIONS:
        review.error(
            f"{prefix}load_limit", f"is {limit:g}, but only OBJECTIVE_STATIONS takes one; leave it out", Code.NO_EFFECT
        )
    elif limit is not None and not 0 <= limit < math.inf:
        review.error(f"{prefix}load_limit", f"is {limit:g}; give a finite number, 0 or more", Code.INVALID_VALUE)
    elif problem is not None and objective is not Objective.MAX_LOAD:
        return replace(problem, objective=objective, load_limit=limit)
    return problem


def write_objective(objective: Objective) -> pb.Objective.ValueType:
    return pb.Objective.Value(f"OBJECTIVE_{objective.name}")
