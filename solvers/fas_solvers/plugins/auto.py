"""`auto`: the default solver."""

from fas_solvers import abilities
from fas_solvers.plugins.compiled import compiled_solver
from fas_solvers.problem import Objective
from fas_solvers.searches import kernels

AUTO = compiled_solver(
    "auto",
    "Anneals, balances one-way lines, proves and schedules, as the cell and the time allow. Needs no tuning.",
    kernels.EXACT,
    kernels.RELAXATIONS,
    *kernels.SCHEDULERS,
    searches=(abilities.ANNEALING, abilities.FEWEST_STATIONS, abilities.BOOKING),
    objectives=(Objective.MAX_LOAD, Objective.BATCH_TIME, Objective.STATIONS, Objective.MAKESPAN, Objective.LATENESS),
)
