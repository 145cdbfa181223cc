"""One run of one contender on one case, in the same form whoever ran it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fas_solvers import Plan
from fas_solvers.interface.solver import ParameterValue


class Contender(NamedTuple):
    solver: str
    """A plugin, or one of `peers.PEERS`."""
    seconds: float
    threads: int = 1
    parameters: tuple[tuple[str, ParameterValue], ...] = ()
    until_plan: bool = False
    """Whether it stops at its first plan."""
    iterations: int | None = None
    """A limit for one of our solvers, in place of `seconds`."""

    def __str__(self) -> str:
        threads = f", {self.threads} threads" if self.threads > 1 else ""
        limit = f"{self.seconds:g} s" if self.iterations is None else f"{self.iterations:,} iterations"
        return f"{self.solver} {limit}{threads}" + "".join(f", {k}={v}" for k, v in self.parameters)


@dataclass(frozen=True)
class Run:
    load: float = math.inf
    """Infinite without a plan."""
    lower_bound: float = 0.0
    proved: bool = False
    seconds: float = 0.0
    iterations: int = 0
    peak_mb: float = math.nan
    history: list[tuple[float, float]] = field(default_factory=list)
    """The time and the load of each better plan."""
    refusal: str = ""
    """Why it was not run."""

    def time_to(self, target: float) -> float:
        return next((elapsed for elapsed, load in self.history if at_most(load, target)), math.inf)


class Answer(NamedTuple):
    """A run as its contender reports it, with the plan that has yet to bear that out."""

    run: Run
    plan: Plan | None


def at_most(load: float, target: float) -> bool:
    return load <= target * (1 + 1e-9)
