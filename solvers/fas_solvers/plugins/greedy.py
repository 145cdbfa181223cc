"""`greedy`: the first plan, and nothing more."""

from fas_solvers.plugins.compiled import compiled_solver

GREEDY = compiled_solver(
    "greedy", "Places the parts one by one, by load and transport. Instant, and the start of the other solvers."
)
