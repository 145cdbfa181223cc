"""Mid-sized cells with a planted plan, for each objective, with and without spare feeders."""

from google.protobuf.json_format import ParseDict

from benchmarks import planted
from fas.v1.solution_pb2 import Plan
from fas_solvers import contract, evaluate
from fas_solvers.testing.objectives import problem_for, with_spares

KINDS = [("batch_time", False), ("stations", False), ("max_load", True), ("batch_time", True), ("stations", True)]


def mid_sized(seed, objective, spares):
    """A planted cell, and the value of its planted plan, whose max load is the limit where there is one."""
    cell, plan = planted.cell(seed, 60)
    cell = with_spares(cell, seed, 20) if spares else cell
    problem = problem_for(cell)
    plan = contract.read_plan(problem, ParseDict(plan, Plan()))
    limit = evaluate(problem, plan).max_load if objective == "stations" else None
    problem = problem_for(cell, objective, limit)
    return cell, problem, evaluate(problem, plan).value
