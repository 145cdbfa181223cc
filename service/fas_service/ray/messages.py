"""What the server and its Ray driver say to each other. The first message to the driver is the `ServerSettings`."""

from __future__ import annotations

from dataclasses import dataclass

from fas_service.children.child import Lost
from fas_service.workers.messages import Command, Report, Warmed

LOCAL = "local"
CENSUS_INTERVAL = 0.5


@dataclass(frozen=True)
class Hire:
    """Ask Ray for an actor with one CPU. Until it is placed, the autoscaler sees it as demand."""

    actor: int


@dataclass(frozen=True)
class Dismiss:
    actor: int


@dataclass(frozen=True)
class Tell:
    actor: int
    command: Command


@dataclass(frozen=True)
class Census:
    """The driver's regular sign that the cluster is reachable, with the number of CPUs that it has."""

    cpus: int


@dataclass(frozen=True)
class Trouble:
    """Why the driver is about to exit."""

    text: str


@dataclass(frozen=True)
class Joined:
    actor: int
    node: str
    fault: str
    """Why the actor's node cannot search, or empty if it can."""


@dataclass(frozen=True)
class Replaced:
    """An actor has replaced its worker process."""

    cause: str


@dataclass(frozen=True)
class Probed:
    fault: str
    """Why the default solver does not load on an actor's node; empty once it does again."""


@dataclass(frozen=True)
class Heard:
    actor: int
    report: Report | Lost | Warmed | Replaced | Probed


@dataclass(frozen=True)
class Gone:
    actor: int
    lost: Lost
