"""What the server and a worker say to each other. Cells and plans stay bytes, so the server needs no numpy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

PROGRESS_INTERVAL = 0.1
QUIET_INTERVAL = 1.0


@dataclass(frozen=True)
class Warm:
    """Load these solvers now, ahead of the first search. Answered by `Warmed`."""

    solvers: tuple[str, ...]


@dataclass(frozen=True)
class Start:
    """Run one search. Answered, after any other reports, by one `Finished`."""

    solver: str
    problem: bytes
    """The packed problem, as in `Checked.problem`."""
    threads: int
    island: int
    """Which of the job's side-by-side searches this is, from 0. It is added to the seed."""
    time_limit: float | None
    iterations: int | None
    deadline: float | None
    """Seconds from now until the caller needs the search to end."""
    resume_from: bytes | None
    """A `fas.v1.Plan` from an earlier attempt, which replaces the caller's starting plan."""
    every_iteration: bool
    quiet: bool
    """Whether to report seldom, as in `Pace.quiet`."""
    resume_units: bytes = b""
    """The encoded units of the schedule that goes with `resume_from`, as `fas_service.units` explains."""
    resumed: tuple[float, float | None, float | None] | None = None
    """The fields of `fas_solvers.running.outcome.Resumed`, if an earlier attempt has searched."""


@dataclass(frozen=True)
class Pace:
    quiet: bool
    """Whether to report only once in each `QUIET_INTERVAL`. Reports are most of what a running job costs the server."""


@dataclass(frozen=True)
class Stop:
    reason: str
    """The name of a `StopReason`."""


@dataclass(frozen=True)
class Offer:
    plan: bytes
    """A `fas.v1.Plan` from another island."""
    units: bytes = b""
    """The encoded units of the plan's schedule."""


@dataclass(frozen=True)
class Warmed:
    errors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Compiling:
    pass


@dataclass(frozen=True)
class Searching:
    """Search time has begun."""


@dataclass(frozen=True)
class Update:
    progress: bytes | None
    """A `fas.v1.Progress`, without a plan."""
    solution: bytes | None
    """A `fas.v1.Solution`, when there is a better plan than the last one sent."""
    units: bytes = b""
    """The encoded units of the solution's schedule. They are kept apart from it, as `fas_service.units` explains."""


@dataclass(frozen=True)
class Finished:
    solution: bytes | None
    """A `fas.v1.Solution`; None if the search never began."""
    error: str = ""
    traceback: str = ""
    units: bytes = b""
    """The encoded units of the solution's schedule, as in `Update.units`."""


Command: TypeAlias = Warm | Start | Pace | Stop | Offer
Report: TypeAlias = Compiling | Searching | Update | Finished
