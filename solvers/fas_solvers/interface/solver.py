"""The plugin API: what a solver is, and what it can ask of the search that runs it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

from fas_solvers.problem import Feature, Objective, Plan, Problem
from fas_solvers.problem.features import BASIC_FLOOR
from fas_solvers.problem.floor_rules import floor_rules

ParameterValue: TypeAlias = bool | int | float | str
Event: TypeAlias = Literal["aspiration", "restart"]


@dataclass(frozen=True)
class Parameter:
    """A typed setting of a solver. A default that grows with the cell is a function of the problem."""

    name: str
    type: type[bool] | type[int] | type[float] | type[str]
    default: ParameterValue | Callable[[Problem], ParameterValue]
    description: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()


class Context(Protocol):
    """A solver's view of its job. Any of the solver's threads may use it."""

    @property
    def parameters(self) -> Mapping[str, Any]:
        """A checked value for every parameter that the solver declares."""

    @property
    def seed(self) -> int:
        """The source of every random choice."""

    @property
    def threads(self) -> int:
        """The most threads that the solver may keep busy."""

    @property
    def starting_plan(self) -> Plan | None:
        """A plan that keeps every rule, from the caller or from an interrupted run of this job."""

    @property
    def best_plan(self) -> Plan | None:
        """The best plan of this job so far, whoever found it."""

    @property
    def best_load(self) -> float:
        """The max load of `best_plan`; infinite while there is none."""

    @property
    def lower_bound(self) -> float:
        """The best bound on the max load known so far."""

    @property
    def best_value(self) -> float:
        """The value of `best_plan` for the problem's objective; infinite while there is none."""

    @property
    def value_bound(self) -> float:
        """The best bound on that value known so far."""

    @property
    def every_iteration(self) -> bool:
        """Whether the caller wants a `report` for each iteration, rather than one for a batch."""

    def time_left(self) -> float:
        """Seconds until the time limit; infinite without one."""

    def iterations_left(self) -> float:
        """Iterations until their limit; infinite without one."""

    def should_stop(self) -> bool:
        """Whether to return now. Ask at least every 50 ms."""

    def report(
        self,
        plan: Plan | None = None,
        *,
        iterations: int = 0,
        current_load: float | None = None,
        lower_bound: float | None = None,
        events: Mapping[Event, int] | None = None,
        attempt: Plan | None = None,
        value_bound: float | None = None,
    ) -> None:
        """Tell what has happened since the last report.

        The plan is evaluated, and kept if it is the best so far; one that breaks a rule fails the job. `iterations`
        and `events` are added to the totals. `lower_bound` is on the max load, and `value_bound` on the objective. A
        bound that meets the best value proves it optimal, and an infinite one proves the cell infeasible. An `attempt`
        may break rules: if the search ends with no plan, its answer names those that the closest attempt broke.
        """


@dataclass(frozen=True)
class Solver:
    """A solver plugin. Name one in the entry-point group `fas.solvers`."""

    name: str
    description: str
    solve: Callable[[Problem, Context], Plan | None]
    """Searches until done or told to stop. Returning a plan is the same as reporting it."""
    parameters: tuple[Parameter, ...] = ()
    features: frozenset[str] = frozenset()
    """The rules that it keeps: members of `Feature`, and the names of any later rules.

    A cell with any other rule is refused before `solve` is called.
    """
    prepare: Callable[[], None] | None = None
    """Compiles or loads what `solve` needs. It runs once in each process, and is not search time."""
    refusal: Callable[[Problem, Mapping[str, Any]], str | None] | None = None
    """Why it cannot take this problem with these parameters, such as a model too large; None if it can."""
    objectives: frozenset[Objective] = frozenset()
    """The objectives that it serves. With none, it serves the max load, and is taken not to know of spare feeders.

    By serving one that needs a schedule, it promises to keep buffers, pallets, `changeover_time`, the kind of
    transport, and the orders' releases and due times.
    """


def objectives_of(solver: Solver) -> frozenset[Objective]:
    return frozenset(solver.objectives or {Objective.MAX_LOAD})


def features_of(solver: Solver) -> frozenset[str]:
    """The rules that a solver keeps, beyond those that its objectives imply.

    A plugin with no objectives may have claimed every feature before there were spare feeders, and did not mean those.
    """
    return frozenset(solver.features) - BASIC_FLOOR - (frozenset() if solver.objectives else {Feature.SPARE_FEEDERS})


def lacking_rules(solver: Solver, problem: Problem) -> frozenset[str]:
    """The problem's rules that a solver does not keep, given that it serves the problem's objective."""
    return (problem.features | floor_rules(problem)) - BASIC_FLOOR - features_of(solver)
