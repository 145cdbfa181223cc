"""No figure is recorded until its plan has been scored again and held against what is known of the case."""

import math
import runpy
from collections.abc import Callable
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from benchmarks.cases import Case
from benchmarks.generate import Json
from benchmarks.runs import Answer, at_most
from fas_solvers import contract
from fas_solvers.evaluator import evaluate


class WrongAnswerError(Exception):
    pass


class Checker:
    """Uses our evaluator, and the data folder's check_plan.py, which shares no code with it, where there is one."""

    def __init__(self, data: Path | None) -> None:
        script = data / "check_plan.py" if data else None
        self._independent: Callable[[Json, Json], object] | None = (
            runpy.run_path(str(script))["check"] if script and script.exists() else None
        )

    def __str__(self) -> str:
        return "the evaluator and check_plan.py" if self._independent else "the evaluator alone"

    def check(self, case: Case, answer: Answer) -> None:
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
        if not math.isclose(evaluation.max_load, run.load, rel_tol=1e-9):
            raise WrongAnswerError(f"{case.name}: the plan's load is {evaluation.max_load}, not {run.load}")
        if not at_most(case.lower_bound, run.load):
            raise WrongAnswerError(f"{case.name}: the load {run.load} is below the proved bound {case.lower_bound}")
        if self._independent:
            written = MessageToDict(contract.write_plan(case.problem, plan))
            self._independent(case.instance, {"plan": written, "maxLoad": run.load})
