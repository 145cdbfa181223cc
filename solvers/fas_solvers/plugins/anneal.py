"""`anneal`: the fast search."""

from fas_solvers.plugins.compiled import compiled_solver

ANNEAL = compiled_solver(
    "anneal", "Multilevel simulated annealing on cooperating threads. Strong at every size, but proves nothing."
)
