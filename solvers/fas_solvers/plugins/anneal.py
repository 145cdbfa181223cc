"""`anneal`: the fast search."""

from fas_solvers import abilities
from fas_solvers.plugins.compiled import compiled_solver
from fas_solvers.problem import Objective

ANNEAL = compiled_solver(
    "anneal",
    "Multilevel simulated annealing on cooperating threads. Strong at every size, but proves nothing.",
    searches=(abilities.ANNEALING,),
    objectives=(Objective.MAX_LOAD, Objective.BATCH_TIME),
)
