"""No figure is recorded until its plan has been scored again and held against what is known of the case."""

import math

from google.protobuf.json_format import MessageToDict

from benchmarks.cases import Case
from benchmarks.generate import Json
from benchmarks.runs import Answer, at_most
from fas.v1.solution_pb2 import Schedule
from fas_solvers import Plan, contract
from fas_solvers.contract.schedule_writing import encoded_units, fill_summary
from fas_solvers.evaluation.evaluator import evaluate, evaluate_with_timeline
from tests.support import check_plan

_MOST_STATIONS = 150
"""For check_plan.py, whose shortest paths take minutes beyond that."""


class WrongAnswerError(Exception):
    pass


def check_answer(case: Case, answer: Answer) -> None:
    """Hold an answer against our evaluator, and against the tests' check_plan.py, which shares no code with it."""
    run, plan = answer
    if not at_most(run.lower_bound, min(run.load, case.best_known)):
        raise WrongAnswerError(f"{case.name}: the bound {run.lower_bound} is above a known plan's load")
    if plan is None:
        if math.isfinite(run.load):
            raise WrongAnswerError(f"{case.name}: the load {run.load} came without a plan")
        return
    evaluation = evaluate(case.problem, plan)
    if evaluation.broken_rules:
        raise WrongAnswerError(f"{case.name}: {evaluation.broken_rules[0]}")
    if not math.isclose(evaluation.value, run.load, rel_tol=1e-9):
        raise WrongAnswerError(f"{case.name}: the plan's load is {evaluation.value}, not {run.load}")
    if not at_most(case.lower_bound, run.load):
        raise WrongAnswerError(f"{case.name}: the load {run.load} is below the proved bound {case.lower_bound}")
    if case.problem.station_count <= _MOST_STATIONS:
        written = MessageToDict(contract.write_plan(case.problem, plan))
        figures = {
            "maxLoad": evaluation.max_load,
            "objective": f"OBJECTIVE_{case.objective.name}",
            "value": run.load,
        }
        check_plan.check(case.instance, {"plan": written, **figures, **_schedule(case, plan)})


def _schedule(case: Case, plan: Plan) -> Json:
    line = evaluate_with_timeline(case.problem, plan)[1]
    if line is None:
        return {}
    message = Schedule.FromString(encoded_units(line))
    fill_summary(message, line)
    return {"schedule": MessageToDict(message)}
