"""A solution as sheets, for people to read and for `plan` to read back."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fas.v1.solution_pb2 import Plan, Solution, Status
from fas_client.errors import describe
from fas_client.files.notation.objectives import OBJECTIVES
from fas_client.files.notation.schemas import PLAN, ROUTES, SOLUTION, SUMMARY
from fas_client.files.sheets.sheet import Draft
from fas_client.files.tables.drafting import Entry, draft_from, draft_of


def solution_drafts(solution: Solution) -> list[Draft]:
    """Every sheet of the solution but those of its schedule, even one with no rows."""
    rows = {
        SUMMARY.name: [{"figure": figure, "value": value} for figure, value in _summary(solution)],
        ROUTES.name: list(_steps(solution.plan)),
    }
    return [
        draft_of(schema, solution) if schema.holds else draft_from(schema, rows[schema.name]) for schema in SOLUTION
    ]


def plan_draft(plan: Plan) -> Draft:
    """The plan as one table, for a single CSV file: a row for each feeder, and then a row for each step."""
    feeders = ({"part": feeder.part, "station": feeder.station} for feeder in plan.feeders)
    return draft_from(PLAN, [*feeders, *_steps(plan)])


def _steps(plan: Plan) -> Iterator[dict[str, Entry]]:
    """A product with no steps has a row too, since a plan needs a route for each product."""
    for route in plan.routes:
        if not route.steps:
            yield {"product": route.product}
        for number, step in enumerate(route.steps, 1):
            yield {"product": route.product, "step": number, "operation": step.operation, "station": step.station}


def _optional(solution: Any, field: str) -> float | None:
    return getattr(solution, field) if solution.HasField(field) else None


def _summary(solution: Solution) -> Iterator[tuple[str, Entry]]:
    yield "status", Status.Name(solution.status).removeprefix("STATUS_").lower()
    yield "objective", next((name for name, each in OBJECTIVES.items() if each == solution.objective), None)
    for figure in ("value", "value_bound", "load_limit", "max_load", "lower_bound", "batch_time", "current_max_load"):
        yield figure, _optional(solution, figure)
    if solution.HasField("schedule"):
        yield "makespan", solution.schedule.makespan
        yield "lateness", solution.schedule.lateness
        for figure in ("value_without_feedback", "max_load_without_feedback"):
            yield figure, _optional(solution, figure)
    yield "bottleneck", solution.bottleneck
    yield "time_unit", solution.time_unit
    yield "solver", solution.solver
    yield "seed", str(solution.seed)
    for reason in solution.infeasibility_reasons:
        yield "why there is no plan", reason
    for warning in solution.warnings:
        yield "warning", describe(warning)
