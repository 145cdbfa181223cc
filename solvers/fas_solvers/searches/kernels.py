"""The module that holds each search's kernels, for `jit.cache` to load. Importing this loads no numba."""

import numpy as np

from fas_solvers.jit.cache import variant_name
from fas_solvers.problem import Feature, Objective, Problem

GREEDY = "fas_solvers.searches.greedy.construction"
REPAIR = "fas_solvers.searches.repair.breakout"
RELIEF = "fas_solvers.searches.repair.relief"
ANNEAL = "fas_solvers.searches.anneal.cooling"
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


_VARIANTS = {
    ANNEAL: ((), ("any_free",), ("any_forbidden", "any_side_rules", "counts_stations")),
    TABU: ((),),
    TIDYING: (("any_forbidden",),),  # It counts every trip as a forbidden one.
}
"""The searches whose kernels are specialised, and the switches of the model that each variant serves, leanest first.

A cell with any other switch on takes the general variant. Each variant adds some seconds to a server's first start.
"""


def switches_of(problem: Problem) -> set[str]:
    """The switches that can be on in a model of this problem. Kernels are chosen before any model is built."""
    features, counts_stations = problem.features, problem.objective is Objective.STATIONS
    switches = {
        "any_forbidden": np.isinf(problem.travel).any(),
        "any_free": Feature.FREE_ORDER in features,
        "any_shared": Feature.SPARE_FEEDERS in features,
        "any_side_rules": Feature.APART in features or counts_stations or (problem.current_station >= 0).any(),
        "by_product": problem.objective is Objective.BATCH_TIME,
        "counts_stations": counts_stations,
    }
    return {name for name, is_on in switches.items() if is_on}


def variants_for(module: str, problem: Problem | None) -> tuple[str, ...]:
    """The name of the leanest variant of a search's kernels that serves this problem. With none, the names of all."""
    variants = _VARIANTS.get(module, ())
    if problem is None:
        return (*(variant_name(module, each) for each in variants), module)
    on = switches_of(problem) if variants else set()
    return (next((variant_name(module, each) for each in variants if on <= set(each)), module),)


def leanest(module: str) -> str:
    """The name of the variant of a search's kernels that serves a cell with no further rules."""
    return variants_for(module, None)[0]


def menders_for(problem: Problem | None) -> tuple[str, ...]:
    """The kernels that it takes to mend a starting plan of this problem, or of any problem."""
    if problem is None or problem.objective is Objective.STATIONS:
        return GREEDY, REPAIR, RELIEF
    return GREEDY, REPAIR
