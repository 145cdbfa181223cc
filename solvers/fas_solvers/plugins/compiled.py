"""What the compiled solvers have in common. Describing one loads no numba; preparing it does."""

from __future__ import annotations

import importlib
import math
from collections.abc import Iterable
from dataclasses import dataclass

from fas_solvers import abilities
from fas_solvers.interface.solver import Context, Parameter, Solver
from fas_solvers.jit.cache import load_kernels
from fas_solvers.problem import Feature, Objective, Problem
from fas_solvers.replanning import current_feeders
from fas_solvers.searches.kernels import (
    ANNEAL,
    GREEDY,
    LINES,
    RELAXATIONS,
    REPAIR,
    SCHEDULERS,
    variants_for,
)

PROVABLE = 48.0
"""Up to this logarithm of the ways to place the parts, a proof is often within reach: 30 parts on 5 stations."""
_STRATEGIES = "fas_solvers.plugins.strategies"
_SCHEDULING = "fas_solvers.plugins.scheduling.phases"
_NEVER_BROKEN = frozenset({Feature.FREE_ORDER, Feature.REPEATED_PARTS, Feature.STATION_TIMES, Feature.DOWN_STATIONS})
"""The rules that the greedy plan never breaks."""


@dataclass(frozen=True)
class Kernels:
    """A `Solver.prepare` that can tell the runner which kernels it takes to solve a given problem.

    Besides its `own`, every solver needs those of the first plan.
    """

    own: tuple[str, ...] = ()

    def needed(self, problem: Problem | None) -> tuple[str, ...]:
        """The names of the kernels that this problem needs. With no problem, they are all that any could need."""
        modules = (each for each in (GREEDY, REPAIR, ANNEAL, LINES, *self.own) if _may_need(problem, each))
        return tuple(name for module in modules for name in variants_for(module, problem))

    def __call__(self, problem: Problem | None = None) -> None:
        load_kernels(self.needed(problem))
        importlib.import_module(_STRATEGIES)
        if SCHEDULERS[0] in self.needed(problem):
            importlib.import_module(_SCHEDULING)


def _may_need(problem: Problem | None, kernels: str) -> bool:
    if problem is not None and kernels in SCHEDULERS:
        return problem.objective.needs_schedule
    if problem is None or problem.objective is Objective.STATIONS:
        return True
    if kernels == REPAIR:
        return not problem.features <= _NEVER_BROKEN or current_feeders.exist(problem)
    if kernels == RELAXATIONS:
        is_large = problem.part_count * math.log(problem.station_count) > PROVABLE
        return is_large or Feature.FORBIDDEN_TRIPS in problem.features
    return kernels != LINES or Feature.FORBIDDEN_TRIPS in problem.features


def compiled_solver(
    name: str,
    description: str,
    *kernels: str,
    searches: Iterable[abilities.Ability] = (),
    parameters: tuple[Parameter, ...] = (),
    objectives: Iterable[Objective] = (),
) -> Solver:
    """The solver that runs the function of this name in `strategies`. With objectives, it serves spare feeders.

    `searches` are those that it cannot do without, besides the shared state. It keeps the rules that all of them keep.
    """

    def solve(problem: Problem, context: Context) -> None:
        getattr(importlib.import_module(_STRATEGIES), name)(problem, context)

    return Solver(
        name,
        description,
        solve,
        parameters,
        abilities.kept_by_all(abilities.SHARED_STATE, *searches),
        prepare=Kernels(kernels),
        objectives=frozenset(objectives),
    )
