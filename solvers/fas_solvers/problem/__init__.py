"""The frozen problem, the plan that answers it, and the tables that follow from a problem alone."""

from fas_solvers.problem.arrays import BoolArray, FloatArray, IntArray
from fas_solvers.problem.cell import LIMIT_ROUNDING, TOLERANCE, Problem
from fas_solvers.problem.features import Feature, Objective
from fas_solvers.problem.floor import Floor
from fas_solvers.problem.plan import Plan, Schedule

__all__ = [
    "LIMIT_ROUNDING",
    "TOLERANCE",
    "BoolArray",
    "Feature",
    "FloatArray",
    "Floor",
    "IntArray",
    "Objective",
    "Plan",
    "Problem",
    "Schedule",
]
