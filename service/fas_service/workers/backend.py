"""What the scheduler needs of the place where searches run."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from fas_service.children.child import Lost
from fas_service.workers.messages import Command, Report

Listener: TypeAlias = Callable[[Report | Lost], None]


class Worker(Protocol):
    """A worker, which runs one search at a time."""

    listener: Listener | None
    """Set by whoever holds the worker. A search ends with `Finished` or with `Lost`."""

    def send(self, command: Command) -> None: ...

    def kill(self, cause: str) -> None:
        """End the worker's process. Its listener then gets `Lost`, and the back end replaces it."""


class Lease(NamedTuple):
    """A worker, and the cores set aside for it."""

    worker: Worker
    threads: int


class Backend(Protocol):
    """A supply of workers and cores."""

    @property
    def cores(self) -> int:
        """How many search threads can run at once; 0 while the back end is away."""

    @property
    def most_searches(self) -> int:
        """How many searches can run at once; at most `cores`."""

    @property
    def free_cores(self) -> int:
        """The most threads that `lease` can give now."""

    @property
    def available(self) -> bool:
        """Whether the server should call itself healthy."""

    async def start(self, on_change: Callable[[], None], *, warm: bool) -> None:
        """Start the back end. With `warm`, return only once a search can start quickly.

        `on_change` is called whenever one of the properties above changes by itself.
        """

    def lease(self, threads: int) -> list[Lease]:
        """Set aside that many free cores, with one worker on each machine that has some of them."""

    def release(self, lease: Lease) -> None: ...

    def keep_one_core(self, lease: Lease) -> None:
        """Free all but one of a lease's cores, for a worker that has only its compiling left to finish."""

    def expect(self, threads: int) -> None:
        """Tell the back end how many threads the waiting solves want, so that it can grow."""

    async def close(self) -> None: ...
