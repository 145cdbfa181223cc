"""`exact`: branch and bound."""

from fas_solvers.plugins.compiled import compiled_solver

EXACT = compiled_solver(
    "exact", "Branch and bound from an annealed plan. Proves the optimum of cells up to about 25 parts."
)
