"""Answers the questions that need no search."""

from __future__ import annotations

from copy import deepcopy
from functools import lru_cache

from google.protobuf.struct_pb2 import Value

from fas._findings import Code
from fas.v1 import planner_pb2 as pb
from fas.v1 import solution_pb2
from fas.v1.instance_pb2 import Instance
from fas_solvers import infeasibility
from fas_solvers.contract.instance import review_instance
from fas_solvers.contract.objective import with_objective, write_objective
from fas_solvers.contract.plan import read_plan
from fas_solvers.contract.review import Review, capped
from fas_solvers.contract.schedule_reading import false_claims, read_schedule
from fas_solvers.contract.schedule_writing import encoded_units, fill_summary
from fas_solvers.contract.solution import fill_figures, write_findings
from fas_solvers.contract.unknown import review_fields
from fas_solvers.evaluation.evaluator import evaluate_with_timeline
from fas_solvers.interface.registry import Registry
from fas_solvers.interface.solver import Parameter, features_of, objectives_of
from fas_solvers.problem import Objective, Problem

_LARGEST_KEPT = 16 * 2**20
"""Bytes, of the cell as it is sent and of its table of work."""


def validate_instance(instance: Instance) -> pb.ValidateInstanceResponse:
    review = Review()
    problem = review_instance(review, instance)
    return pb.ValidateInstanceResponse(
        errors=write_findings(review.errors),
        warnings=write_findings(review.warnings),
        infeasibility_reasons=infeasibility.reasons(problem) if problem else (),
        features=sorted(problem.features) if problem else (),
    )


def evaluate_plan(
    instance: Instance, plan: solution_pb2.Plan, request: pb.EvaluatePlanRequest | None = None
) -> pb.EvaluatePlanResponse:
    """Raises InvalidInputError for a faulty instance, and for a plan or schedule that is not one of this cell.

    Only the objective, the load limit and the schedule are taken from `request`.
    """
    request = request or pb.EvaluatePlanRequest()
    problem, review = _reviewed(instance)
    review_fields(review, plan, "plan")
    review_fields(review, request.schedule, "schedule")
    problem = with_objective(review, problem, request)
    if problem is not None and problem.objective.needs_schedule and not request.HasField("schedule"):
        fix = "give one, or ask for another objective"
        review.error(
            "schedule", f"is missing, and OBJECTIVE_{problem.objective.name} measures a schedule; {fix}", Code.MISSING
        )
    if problem is None or review.error_count:
        raise review.refusal()
    indexed = read_plan(problem, plan)
    if request.HasField("schedule"):
        indexed = indexed.with_schedule(read_schedule(problem, request.schedule))
    evaluation, line = evaluate_with_timeline(problem, indexed)
    broken = (*evaluation.broken_rules, *(false_claims(line, request.schedule) if line else ()))
    response = pb.EvaluatePlanResponse(
        broken_rules=write_findings(capped(broken)),
        solution=solution_pb2.Solution(
            status=solution_pb2.STATUS_UNKNOWN if broken else solution_pb2.STATUS_FEASIBLE,
            warnings=write_findings(review.warnings),
            time_unit=problem.time_unit,
            objective=write_objective(problem.objective),
            load_limit=problem.load_limit,
        ),
    )
    fill_figures(response.solution, problem, indexed, evaluation)
    if line is not None:
        fill_summary(response.solution.schedule, line)
        response.solution.schedule.MergeFromString(encoded_units(line))
    return response


def _reviewed(instance: Instance) -> tuple[Problem | None, Review]:
    """Review a cell. The last is kept unless it is huge, since whoever edits a plan sends it again with each change."""
    data = instance.SerializeToString()
    if len(data) > _LARGEST_KEPT or len(instance.parts) * len(instance.stations) > _LARGEST_KEPT // 8:
        return review_instance(review := Review(), instance), review
    problem, review = _review_of(data)
    return problem, deepcopy(review)


@lru_cache(maxsize=1)
def _review_of(data: bytes) -> tuple[Problem | None, Review]:
    return review_instance(review := Review(), Instance.FromString(data)), review


def list_solvers(registry: Registry) -> pb.ListSolversResponse:
    response = pb.ListSolversResponse()
    for name, solver in sorted(registry.solvers.items()):
        parameters = [_describe(parameter) for parameter in solver.parameters]
        response.solvers.add(
            name=name,
            description=solver.description,
            parameters=parameters,
            features=sorted(features_of(solver)),
            objectives=[write_objective(each) for each in Objective if each in objectives_of(solver)],
        )
    for name, error in sorted(registry.failures.items()):
        response.failures.add(name=name, error=error)
    return response


def _describe(parameter: Parameter) -> pb.ParameterInfo:
    default: Value | None
    match parameter.default:
        case bool(flag):
            default = Value(bool_value=flag)
        case str(text):
            default = Value(string_value=text)
        case int(number) | float(number):
            default = Value(number_value=number)
        case _:
            default = None
    return pb.ParameterInfo(
        name=parameter.name,
        type=parameter.type.__name__,
        description=parameter.description,
        default_value=default,
        minimum=parameter.minimum,
        maximum=parameter.maximum,
        choices=parameter.choices,
    )
