"""What the compiled solvers have in common. Describing one loads no numba; preparing it does."""

from __future__ import annotations

import importlib

from fas_solvers.kernels.cache import load_kernels
from fas_solvers.plugin import Context, Parameter, Solver
from fas_solvers.problem import Feature, Problem


def compiled_solver(name: str, description: str, parameters: tuple[Parameter, ...] = ()) -> Solver:
    """The solver that runs the function of this name in `kernels.strategies`. It keeps every rule."""

    def solve(problem: Problem, context: Context) -> None:
        getattr(importlib.import_module("fas_solvers.kernels.strategies"), name)(problem, context)

    return Solver(name, description, solve, parameters, frozenset(Feature), prepare=load_kernels)
