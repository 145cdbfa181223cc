"""Reads the schedule from which a search is asked to start."""

from __future__ import annotations

from collections import Counter

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.schedule_reading import read_schedule
from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.messages.findings import Finding, InvalidInputError
from fas_solvers.messages.wording import quote
from fas_solvers.problem import Plan, Problem

STARTING_SCHEDULE = "options.starting_schedule"


def with_starting_schedule(
    problem: Problem, plan: Plan | None, message: pb.Schedule
) -> tuple[Plan | None, tuple[Finding, ...]]:
    """The starting plan with this schedule if the two fit the cell, and else the plan alone with a warning.

    `plan` is None if the starting plan does not fit the cell as it is, and then no schedule of it can.
    """
    if not problem.objective.needs_schedule:
        return plan, _not_used(f"OBJECTIVE_{problem.objective.name} makes no schedule", Code.NO_EFFECT)
    if plan is None:
        return None, _not_used("its plan does not fit this cell")
    if excess := _excess_units(problem, message):
        return plan, _not_used(excess)
    try:
        scheduled = plan.with_schedule(read_schedule(problem, message))
    except InvalidInputError as error:
        return plan, _not_used(f"it does not fit this cell: {error.findings[0]}")
    if broken := evaluate(problem, scheduled).broken_rules:
        return plan, _not_used(f"it breaks a rule: {broken[0]}")
    return scheduled, ()


def _excess_units(problem: Problem, message: pb.Schedule) -> str | None:
    """Count the units before any array is made, because the server's limit on visits covers only those of the cell."""
    counts = Counter(unit.product for unit in message.units)
    for product, demand in zip(problem.product_ids, problem.demand.tolist(), strict=True):
        if counts[product] > demand:
            return f"it has {counts[product]} units of {quote(product)}, whose demand is {demand:g}"
    return None


def _not_used(reason: str, code: Code = Code.ADJUSTED) -> tuple[Finding, ...]:
    return (Finding(STARTING_SCHEDULE, f"not used, as {reason}", code),)
