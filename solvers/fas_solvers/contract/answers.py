"""Answers the questions that need no search."""

from __future__ import annotations

from google.protobuf.struct_pb2 import Value

from fas.v1 import planner_pb2 as pb
from fas.v1 import solution_pb2
from fas.v1.instance_pb2 import Instance
from fas_solvers import infeasibility
from fas_solvers.contract.instance import review_instance
from fas_solvers.contract.plan import read_plan
from fas_solvers.contract.review import Review, capped
from fas_solvers.contract.solution import fill_figures, write_findings
from fas_solvers.contract.unknown import review_fields
from fas_solvers.evaluator import evaluate
from fas_solvers.plugin import Parameter
from fas_solvers.registry import Registry


def validate_instance(instance: Instance) -> pb.ValidateInstanceResponse:
    review = Review()
    problem = review_instance(review, instance)
    return pb.ValidateInstanceResponse(
        errors=write_findings(review.errors),
        warnings=write_findings(review.warnings),
        infeasibility_reasons=infeasibility.reasons(problem) if problem else (),
        features=sorted(problem.features) if problem else (),
    )


def evaluate_plan(instance: Instance, plan: solution_pb2.Plan) -> pb.EvaluatePlanResponse:
    """Raises InvalidInputError for a faulty instance, and for a plan that is not one of this cell."""
    review = Review()
    review_fields(review, plan, "plan")
    if (problem := review_instance(review, instance)) is None:
        raise review.refusal()
    indexed = read_plan(problem, plan)
    evaluation = evaluate(problem, indexed)
    response = pb.EvaluatePlanResponse(
        broken_rules=write_findings(capped(evaluation.broken_rules)),
        solution=solution_pb2.Solution(
            status=solution_pb2.STATUS_UNKNOWN if evaluation.broken_rules else solution_pb2.STATUS_FEASIBLE,
            warnings=write_findings(review.warnings),
            time_unit=problem.time_unit,
        ),
    )
    fill_figures(response.solution, problem, indexed, evaluation)
    return response


def list_solvers(registry: Registry) -> pb.ListSolversResponse:
    response = pb.ListSolversResponse()
    for name, solver in sorted(registry.solvers.items()):
        parameters = [_describe(parameter) for parameter in solver.parameters]
        features = sorted(solver.features)
        response.solvers.add(name=name, description=solver.description, parameters=parameters, features=features)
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
