"""`exact`: branch and bound."""

from fas_solvers import abilities
from fas_solvers.plugins.compiled import compiled_solver
from fas_solvers.problem import Objective
from fas_solvers.searches import kernels

EXACT = compiled_solver(
    "exact",
    "Branch and bound from an annealed plan. Proves the optimum of cells up to about 25 parts.",
    kernels.EXACT,
    searches=(abilities.ANNEALING, abilities.BRANCH_AND_BOUND),
    objectives=(Objective.MAX_LOAD, Objective.BATCH_TIME),
)
