"""Raising a relaxation's bound for as long as a budget allows."""

from __future__ import annotations

from typing import Protocol

from fas_solvers.searches.budget import ITERATIONS_PER_SECOND, Budget, charge

_FEWEST_STEPS = 12
_LONGEST_STEP = 0.05 * ITERATIONS_PER_SECOND
"""The most iterations that one step may cost, since it cannot be interrupted."""


class Relaxation(Protocol):
    @property
    def effort(self) -> int:
        """What a step costs, in iterations."""

    def step(self, progress: float) -> None:
        """Take one step towards better prices. `progress` runs from 0 to 1, and the steps get finer with it."""

    def bound(self) -> float: ...


def affordable_steps(effort: int, budget: Budget, usual: int) -> int:
    """How many steps the budget allows, or 0 if it is too short to get anywhere.

    A long budget gets some more than usual, but they gain little.
    """
    affordable = budget.left() * ITERATIONS_PER_SECOND / effort
    if affordable < _FEWEST_STEPS or effort > _LONGEST_STEP or not budget.open():
        return 0
    return int(min(4 * usual, max(usual, affordable / 6)))


def ascend(relaxation: Relaxation, steps: int, budget: Budget) -> float:
    """Raise a relaxation's bound by these steps, or by fewer and longer ones.

    Returns the bound, or minus infinity if there was no time to get one.
    """
    context = budget.context
    for step in range(steps):
        if not budget.open():
            break
        relaxation.step(min(1.0, max(step / steps, budget.spent())))
        charge(context, relaxation.effort)
    return -float("inf") if context.should_stop() else relaxation.bound()
