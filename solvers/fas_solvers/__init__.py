"""Everything that a solver plugin needs. The names here are the public API; the modules behind them are not."""

from fas_solvers.evaluation.evaluator import Evaluation, evaluate
from fas_solvers.interface.solver import Context, Parameter, Solver
from fas_solvers.problem import Feature, Objective, Plan, Problem, Schedule
from fas_solvers.toolkit import SearchState

__all__ = [
    "Context",
    "Evaluation",
    "Feature",
    "Objective",
    "Parameter",
    "Plan",
    "Problem",
    "Schedule",
    "SearchState",
    "Solver",
    "evaluate",
]
