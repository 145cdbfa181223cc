"""The server's picture of its actors, and where a search should go."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from fas_service.children.child import Lost
from fas_service.workers.backend import Listener
from fas_service.workers.messages import Command, Report


@dataclass(eq=False)
class RemoteWorker:
    """An actor, which holds one CPU. A search with more threads also takes idle actors of that node, for their CPUs."""

    number: int
    on_send: Callable[[RemoteWorker, Command], None]
    on_kill: Callable[[RemoteWorker, str], None]
    listener: Listener | None = None
    node: str = ""
    """The id of the actor's node, which is empty until Ray has placed it."""
    fault: str = ""
    cannot_solve: bool = False
    """Whether the default solver fails to load on its node.

    It still gets work, last of all, as a plugin may run there.
    """
    warmed: bool = False
    idle_since: float = field(default_factory=time.monotonic)

    def send(self, command: Command) -> None:
        self.on_send(self, command)

    def kill(self, cause: str) -> None:
        self.on_kill(self, cause)

    def tell(self, report: Report | Lost) -> None:
        if self.listener is not None:
            self.listener(report)


def place(idle: Iterable[RemoteWorker], threads: int) -> list[list[RemoteWorker]]:
    """Choose idle actors for a search, with one list for each island.

    The node with the most idle actors comes first, which spreads the jobs and makes the fewest islands.
    """
    nodes: dict[str, list[RemoteWorker]] = defaultdict(list)
    for worker in sorted(idle, key=lambda worker: (worker.cannot_solve, not worker.warmed)):
        nodes[worker.node].append(worker)
    islands = []
    for workers in sorted(nodes.values(), key=lambda each: (each[0].cannot_solve, not each[0].warmed, -len(each))):
        if threads > 0:
            islands.append(workers[:threads])
            threads -= len(workers)
    return islands
