"""`auto`: the default solver."""

from fas_solvers.plugins.compiled import compiled_solver

AUTO = compiled_solver(
    "auto", "Anneals, balances one-way lines and proves, as the cell and the time allow. Needs no tuning."
)
