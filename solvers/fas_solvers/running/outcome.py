"""The settings that go into a search, its progress while it runs, and its outcome."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from fas_solvers.interface.solver import ParameterValue
from fas_solvers.messages.findings import Finding
from fas_solvers.problem import Plan

DEFAULT_TIME_LIMIT = 5.0


class Status(Enum):
    """As `fas.v1.Status`."""

    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()


class StopReason(Enum):
    """As `fas.v1.StopReason`."""

    PROVED = auto()
    COMPLETED = auto()
    TIME_LIMIT = auto()
    ITERATION_LIMIT = auto()
    TARGET_LOAD = auto()
    RELATIVE_GAP = auto()
    STALLED = auto()
    DEADLINE = auto()
    CANCELLED = auto()
    SHUTDOWN = auto()
    FAILED = auto()


class Resumed(NamedTuple):
    """What a search must know of the interrupted search that it continues, to decide when to stop."""

    stalled_for: float
    """The seconds of search since the last improvement."""
    lower_bound: float | None
    value_bound: float | None


@dataclass(frozen=True)
class Settings:
    """Checked `fas.v1.Options`. Times are in seconds, and None is no limit."""

    time_limit: float | None = DEFAULT_TIME_LIMIT
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    parameters: Mapping[str, ParameterValue] = field(default_factory=dict)
    """The parameters that the caller gave. The search adds the defaults."""
    starting_plan: Plan | None = None
    """A starting plan that breaks a rule is mended, with a warning. A part with no station yet has -1."""
    target_load: float | None = None
    relative_gap: float | None = None
    stall_time: float | None = None
    resumed: Resumed | None = None


class Improvement(NamedTuple):
    elapsed: float
    max_load: float
    lower_bound: float
    value: float
    value_bound: float


class WithoutFeedback(NamedTuple):
    """The least max load of any scheduled plan so far, and the best value that was reached at that load."""

    max_load: float
    value: float


@dataclass(frozen=True)
class Progress:
    """A search at one moment. Counts are totals so far."""

    iterations: int
    elapsed: float
    current_load: float | None
    best_load: float | None
    lower_bound: float | None
    events: Mapping[str, int]
    plan: Plan | None
    """The best plan so far, which has passed the evaluator. It is the same object until a better one is found."""
    best_value: float | None = None
    value_bound: float | None = None
    without_feedback: WithoutFeedback | None = None


@dataclass(frozen=True)
class Outcome:
    """The result of a search; `stop_reason` is None in one that is taken while the search still runs."""

    status: Status
    stop_reason: StopReason | None
    plan: Plan | None
    max_load: float | None
    lower_bound: float | None
    solver: str
    parameters: Mapping[str, ParameterValue]
    seed: int
    threads: int
    iterations: int
    solve_time: float
    time_to_best: float | None
    events: Mapping[str, int]
    history: tuple[Improvement, ...]
    current_max_load: float | None = None
    starting_plan_used: bool | None = None
    infeasibility_reasons: tuple[str, ...] = ()
    warnings: tuple[Finding, ...] = ()
    error: BaseException | None = None
    """What the solver raised or did wrong, with `StopReason.FAILED`."""
    value: float | None = None
    value_bound: float | None = None
    without_feedback: WithoutFeedback | None = None
