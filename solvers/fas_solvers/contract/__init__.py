"""The door: checks the messages of `fas.v1`, and converts them to and from the problem. Nothing else meets protobuf."""

from fas_solvers.contract.answers import evaluate_plan, list_solvers, validate_instance
from fas_solvers.contract.instance import read_instance
from fas_solvers.contract.plan import read_plan, write_plan
from fas_solvers.contract.request import Request, read_request
from fas_solvers.contract.schedule_reading import read_schedule
from fas_solvers.contract.solution import write_findings, write_progress, write_solution, write_solution_and_units
from fas_solvers.contract.unknown import unknown_fields

__all__ = [
    "Request",
    "evaluate_plan",
    "list_solvers",
    "read_instance",
    "read_plan",
    "read_request",
    "read_schedule",
    "unknown_fields",
    "validate_instance",
    "write_findings",
    "write_plan",
    "write_progress",
    "write_solution",
    "write_solution_and_units",
]
