"""Which rules of the floor bind a schedule of a problem."""

from collections.abc import Callable

import numpy as np

from fas_solvers.problem import FloatArray, Floor, Objective, Problem
from fas_solvers.problem.derived import per_problem
from fas_solvers.problem.features import Rule

FLOOR_RULES: dict[Rule, Callable[[Problem, Floor], object]] = {
    Rule.LIMITED_BUFFERS: lambda problem, floor: (_binding_buffers(problem, floor) > 0).any(),
    Rule.ZERO_BUFFERS: lambda problem, floor: (_binding_buffers(problem, floor) == 0).any(),
    Rule.PALLETS: lambda problem, floor: floor.pallets is not None and floor.pallets < working_units(problem),
    Rule.CHANGEOVER_TIMES: lambda _, floor: floor.changeover.any(),
    Rule.CONVEYOR: lambda _, floor: not floor.is_carried,
    Rule.RELEASES: lambda _, floor: floor.order_release.any(),
    Rule.DUE_TIMES: lambda problem, floor: problem.objective is Objective.LATENESS and (floor.order_due < np.inf).any(),
}
"""The rules that only a schedule has to keep, each with the test of whether it binds."""


@per_problem
def floor_rules(problem: Problem) -> frozenset[Rule]:
    """The rules that bind. None does where the objective needs no schedule, nor a limit with room for all units."""
    floor = problem.floor
    if floor is None or not problem.objective.needs_schedule:
        return frozenset()
    return frozenset(rule for rule, binds in FLOOR_RULES.items() if binds(problem, floor))


def working_units(problem: Problem) -> int:
    """How many units enter the cell. Those of a product with no operations do not."""
    return int(problem.demand[np.diff(problem.first_operation) > 0].sum())


def _binding_buffers(problem: Problem, floor: Floor) -> FloatArray:
    return floor.buffer[(floor.buffer < working_units(problem)) & ~problem.down]
