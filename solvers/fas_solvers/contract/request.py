"""Checks a request to solve: the instance, the options, and that the solver can take that instance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from google.protobuf.struct_pb2 import Struct

from fas._findings import OPEN, Code, fix, leave_out
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Options
from fas_solvers.contract.instance import review_instance
from fas_solvers.contract.objective import with_objective
from fas_solvers.contract.plan import read_plan
from fas_solvers.contract.review import Review
from fas_solvers.contract.starting_plan import read_earlier_plan
from fas_solvers.contract.starting_schedule import STARTING_SCHEDULE, with_starting_schedule
from fas_solvers.contract.unknown import review_fields
from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.interface.parameters import checked_value
from fas_solvers.interface.registry import Registry
from fas_solvers.interface.solver import ParameterValue, Solver, lacking_rules, objectives_of
from fas_solvers.messages.findings import Finding, InvalidInputError
from fas_solvers.messages.wording import listing, place, quote
from fas_solvers.problem import Objective, Plan, Problem
from fas_solvers.running.outcome import DEFAULT_TIME_LIMIT, Settings

DEFAULT_SOLVER = "auto"
STARTING_PLAN = "options.starting_plan"
_LONGEST_DAYS = 365


class Request(NamedTuple):
    problem: Problem
    solver: Solver
    settings: Settings
    warnings: tuple[Finding, ...]
    """They go into the solution. One about the starting plan also tells `write_solution` that a plan was given."""


def read_request(instance: Instance, options: Options, registry: Registry) -> Request:
    """Raises InvalidInputError with every finding about the instance and the options."""
    review = Review()
    problem = with_objective(review, review_instance(review, instance), options, "options.")
    review_fields(review, options, "options")
    if problem and options.keep_plan:
        problem = replace(problem, kept_plan=_read_kept_plan(review, problem, options))
    solver = _find_solver(review, options.solver or DEFAULT_SOLVER, registry)
    parameters = _read_parameters(review, solver, options.parameters) if solver else {}
    if problem and solver:
        _check_fit(review, problem, solver, parameters, registry)
    review.count("options.iterations", options.iterations)
    review.count("options.threads", options.threads)
    time_limit = _read_duration(review, options, "time_limit")
    iterations = options.iterations if options.HasField("iterations") else None
    starting_plan, misfits = _read_starting_plan(problem, options)
    if options.HasField("starting_schedule") and not options.HasField("starting_plan"):
        fault = "is given without the plan that it schedules; give options.starting_plan too"
        review.error(STARTING_SCHEDULE, fault, Code.MISSING)
    settings = Settings(
        time_limit=DEFAULT_TIME_LIMIT if time_limit is None and iterations is None else time_limit,
        iterations=iterations,
        seed=options.seed,
        threads=max(1, options.threads),
        parameters=parameters,
        starting_plan=starting_plan,
        target_load=_read_target(review, options),
        relative_gap=_read_gap(review, options),
        stall_time=_read_duration(review, options, "stall_time"),
    )
    if review.error_count or problem is None or solver is None:
        raise review.refusal()
    if starting_plan is not None and not options.keep_plan and evaluate(problem, starting_plan).broken_rules:
        problem = replace(problem, _mends_start=True)
    if options.HasField("starting_schedule"):
        fitting = None if misfits or problem._mends_start else starting_plan
        scheduled, remarks = with_starting_schedule(problem, fitting, options.starting_schedule)
        settings, misfits = replace(settings, starting_plan=scheduled or starting_plan), misfits + remarks
    return Request(problem, solver, settings, (*review.warnings, *misfits))


def _find_solver(review: Review, name: str, registry: Registry) -> Solver | None:
    if name in registry.solvers:
        return registry.solvers[name]
    if name in registry.failures:
        fault = f"{quote(name)} is installed, but failed to load: {registry.failures[name]}"
        review.error("options.solver", fault, Code.UNSUPPORTED)
    else:
        hint = review.suggestion(name, registry.solvers)
        known = listing(registry.solvers) or "none"
        review.error("options.solver", f"{quote(name)} is not a solver (there are {known}){hint}", Code.UNKNOWN_NAME)
    return None


def _read_parameters(review: Review, solver: Solver, given: Struct) -> dict[str, ParameterValue]:
    declared = {parameter.name: parameter for parameter in solver.parameters}
    values = {}
    for name in sorted(given.fields):
        field = place("options.parameters", name)
        if name not in declared:
            known = f"which has {listing(declared) or 'none'}{review.suggestion(name, declared)}"
            review.error(field, f"{quote(name)} is not a parameter of {quote(solver.name)}, {known}", Code.UNKNOWN_NAME)
            continue
        try:
            values[name] = checked_value(declared[name], given[name] if given.fields[name].WhichOneof("kind") else None)
        except ValueError as error:
            review.error(field, str(error), Code.INVALID_VALUE)
    return values


def _check_fit(
    review: Review, problem: Problem, solver: Solver, given: Mapping[str, ParameterValue], registry: Registry
) -> None:
    name = quote(solver.name)
    able = [
        other.name
        for other in registry.solvers.values()
        if not lacking_rules(other, problem) and problem.objective in objectives_of(other)
    ]
    instead = f"; use {listing(able, ' or ')}" if able else ""
    if problem.objective not in objectives_of(solver):
        review.error(
            "options.solver", f"{name} does not serve OBJECTIVE_{problem.objective.name}{instead}", Code.UNSUPPORTED
        )
    elif lacking := lacking_rules(solver, problem):
        fault = f"{name} does not support {listing(sorted(lacking))}, which this cell uses{instead}"
        review.error("options.solver", fault, Code.UNSUPPORTED)
    elif solver.refusal is not None:
        try:
            defaults = {p.name: p.default(problem) if callable(p.default) else p.default for p in solver.parameters}
            refusal = solver.refusal(problem, {**defaults, **given})
        except Exception as error:  # a plugin's fault must not pass for the server's
            refusal = f"its check of the cell failed with {type(error).__name__}: {error}"
        if refusal:
            review.error("options.solver", f"{name} cannot take this cell: {refusal}", Code.UNSUPPORTED)


def _read_duration(review: Review, options: Options, name: Literal["time_limit", "stall_time"]) -> float | None:
    if not options.HasField(name):
        return None
    field, duration = f"options.{name}", getattr(options, name)
    seconds: float = duration.seconds + duration.nanos / 1e9
    if abs(duration.nanos) >= 10**9 or duration.seconds * duration.nanos < 0:
        fault = f"has {duration.seconds} seconds and {duration.nanos} nanos, which is not a Duration"
        review.error(field, fault, Code.MALFORMED)
    elif seconds < 0:
        review.error(field, f"is {seconds:g} s; give 0 or more", Code.INVALID_VALUE)
    elif seconds > _LONGEST_DAYS * 86_400:
        review.error(field, f"is {seconds:g} s; give at most {_LONGEST_DAYS} days", Code.INVALID_VALUE)
    return seconds


def _read_target(review: Review, options: Options) -> float | None:
    if not 0 <= options.target_load < math.inf:
        fault = f"is {options.target_load:g}; give a finite number, 0 or more"
        review.error("options.target_load", fault, Code.INVALID_VALUE)
    return options.target_load if options.HasField("target_load") else None


def _read_gap(review: Review, options: Options) -> float | None:
    if not 0 <= options.relative_gap <= 1:
        fault = f"is {options.relative_gap:g}; give a share from 0 to 1: 0.05 for 5%"
        review.error("options.relative_gap", fault, Code.INVALID_VALUE)
    return options.relative_gap if options.HasField("relative_gap") else None


def _read_kept_plan(review: Review, problem: Problem, options: Options) -> Plan | None:
    if not problem.objective.needs_schedule:
        fault = f"is set, but OBJECTIVE_{problem.objective.name} makes no schedule"
        fit = " or ".join(f"OBJECTIVE_{each.name}" for each in Objective if each.needs_schedule)
        review.error("options.keep_plan", f"{fault}; ask for {fit}, or " + leave_out("plan"), Code.CONFLICT)
        return None
    if not options.HasField("starting_plan"):
        advice = "give options.starting_plan (" + fix(plan=OPEN) + ")"
        review.error("options.keep_plan", "is set, but there is no plan to keep; " + advice, Code.MISSING)
        return None
    try:
        plan = read_plan(problem, options.starting_plan)
    except InvalidInputError as error:
        for finding in error.findings:
            review.error(STARTING_PLAN, f"cannot be kept, as it does not fit this cell: {finding}", Code.CONFLICT)
        return None
    for finding in evaluate(problem, plan).broken_rules:
        review.error(STARTING_PLAN, f"cannot be kept, as it breaks a rule: {finding}", Code.BROKEN_RULE)
    return plan


def _read_starting_plan(problem: Problem | None, options: Options) -> tuple[Plan | None, tuple[Finding, ...]]:
    """The plan to start from, and any warnings. One that was made for an earlier state of the cell is not refused."""
    if problem is None or not options.HasField("starting_plan"):
        return None, ()
    if options.keep_plan:
        return problem.kept_plan, ()
    try:
        return read_plan(problem, options.starting_plan), ()
    except InvalidInputError as error:
        fault = error.findings[0]
    plan, differences = read_earlier_plan(problem, options.starting_plan)
    verdict = "not used, as" if plan is None else "does not fit this cell as it is:"
    return plan, (Finding(STARTING_PLAN, f"{verdict} {differences or fault}", Code.ADJUSTED),)
