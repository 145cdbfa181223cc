"""The module that holds each search's kernels, for `jit.cache` to load. Importing this loads no numba."""

from fas_solvers.problem import Feature, Objective, Problem

GREEDY = "fas_solvers.searches.greedy.construction"
REPAIR = "fas_solvers.searches.repair.breakout"
RELIEF = "fas_solvers.searches.repair.relief"
ANNEAL = "fas_solvers.searches.anneal.cooling"
ANNEAL_LISTED = "fas_solvers.searches.anneal.listed_cooling"
TABU = "fas_solvers.searches.tabu.iteration"
EXACT = "fas_solvers.searches.exact.branching"
LINES = "fas_solvers.searches.lines.station_loads"
REPLANNING = "fas_solvers.searches.replanning"
LOCAL = "fas_solvers.searches.local.steps"
RELAXATIONS = "fas_solvers.searches.relaxations.chains"
TIMERS = "fas_solvers.searches.schedule.timers.timer"
LAUNCHING = "fas_solvers.searches.schedule.launching.annealing"
CRITICAL_PATH = "fas_solvers.searches.schedule.critical_path.tabu_search"
RUIN_AND_REPAIR = "fas_solvers.searches.schedule.ruin_and_repair.annealing"
SCHEDULERS = (TIMERS, LAUNCHING, CRITICAL_PATH, RUIN_AND_REPAIR)
TIDYING = "fas_solvers.searches.tidying"


def annealer_for(problem: Problem) -> str:
    is_listed = not problem.features & {Feature.FREE_ORDER, Feature.SPARE_FEEDERS}
    return ANNEAL_LISTED if is_listed and problem.objective is not Objective.BATCH_TIME else ANNEAL


def menders_for(problem: Problem | None) -> tuple[str, ...]:
    """What it takes to mend a starting plan of this cell, or of any."""
    if problem is None or problem.objective is Objective.STATIONS:
        return GREEDY, REPAIR, RELIEF
    return GREEDY, REPAIR
