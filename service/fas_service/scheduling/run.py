"""One solve, from its acceptance to its solution, as those who wait for it see it."""

from __future__ import annotations

import asyncio
import logging
import math
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1.planner_pb2 import PHASE_QUEUED, Phase, Progress
from fas.v1.solution_pb2 import Finding, Solution, StopReason
from fas_service.checking.messages import Checked
from fas_service.logs import log
from fas_service.scheduling.totals import NO_PLAN, Standing, standing, standing_of, with_counts


@dataclass(eq=False, kw_only=True)
class Run:
    id: str
    caller: str
    durable: bool
    threads: int
    traceparent: str
    checked: Checked | None
    """The checked request.

    It is dropped if the solve will wait long, as its arrays can be far larger than the request.
    """
    check_again: Callable[[], Awaitable[Checked]]
    best: Solution
    """The best solution so far, and at the end the final one. The message is replaced, and never changed in place."""
    units: bytes = b""
    """The encoded units of the schedule of `best`. They are kept apart from it, as `fas_service.units` explains."""
    progress: Progress = field(default_factory=lambda: Progress(phase=PHASE_QUEUED))
    """The progress of all attempts together, without a plan. The message is replaced, and never changed in place."""
    attempts: int = 0
    crashes: int = 0
    running: bool = False
    ended: bool = False
    suspended: bool = False
    """Whether the server is shutting down, and leaves the solve for its next start."""
    error: str = ""
    deadline: float = math.inf
    """When the search must stop for the answer to be in time, on the event loop's clock."""
    on_change: Callable[[], None] = lambda: None
    watchers: int = 0
    on_audience: Callable[[], None] | None = None
    """Called when the first watcher comes, and when the last one goes."""
    iterations: deque[Progress] | None = None
    """The iterations that have not yet been sent to the solve's only reader, if that reader asked for every one."""
    _warnings: dict[str, Finding] = field(default_factory=dict)
    _changed: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def solver(self) -> str:
        return self.best.solver

    @property
    def has_plan(self) -> bool:
        return self.best.HasField("max_load")

    @property
    def counts_iterations(self) -> bool:
        return self.checked is not None and self.checked.iterations is not None

    def solution(self) -> Solution:
        """The solution as it stands."""
        solution = with_counts(self.best, self.progress)
        if not self.ended:
            solution.ClearField("stop_reason")  # The stored reason is why an attempt stopped, and the solve goes on.
        known = {each.message for each in solution.warnings}
        solution.warnings.extend(each for each in self._warnings.values() if each.message not in known)
        return solution

    def log(self, event: str, level: int = logging.INFO, **fields: object) -> None:
        log(
            event, level, job_id=self.id, caller=self.caller, solver=self.solver, traceparent=self.traceparent, **fields
        )

    def warn(self, place: str, message: str, code: Code) -> None:
        self._warnings[message] = finding(place, message, code)

    def publish(self, progress: Progress, best: Solution | None = None, units: bytes = b"") -> None:
        self.progress = progress
        if best is not None:
            self.best, self.units = best, units
        self._notify()

    def set_phase(self, phase: Phase.ValueType) -> None:
        progress = Progress()
        progress.CopyFrom(self.progress)
        progress.phase = phase
        self.publish(progress)

    def end(self, reason: StopReason.ValueType, error: str = "") -> None:
        self.best = self.solution()
        self.best.stop_reason = reason
        self.checked, self.error = None, error
        self.running, self.ended = False, True
        self._notify()

    def suspend(self) -> None:
        self.suspended = True
        self._notify()

    @contextmanager
    def watched(self) -> Iterator[None]:
        self._count_watchers(self.watchers + 1)
        try:
            yield
        finally:
            self._count_watchers(self.watchers - 1)

    async def wait(self) -> None:
        while not (self.ended or self.suspended):
            await self._changed.wait()

    async def follow(self) -> AsyncIterator[Progress]:
        """Yield the newest progress whenever the reader is ready, until the end.

        Nothing piles up behind a slow reader.
        """
        sent = NO_PLAN
        while True:
            changed = self._changed
            if self.iterations:
                progress = self.iterations.popleft()
            elif self.ended or (self.suspended and sent == standing(self.best)):
                return
            elif self._worth_telling():
                progress = self.progress
            else:
                await changed.wait()
                continue
            message = self._message(progress, sent)
            sent = standing(self.best) if message.HasField("plan") else sent
            yield message
            if not (self.iterations or self.ended or self.suspended):
                await changed.wait()

    def _worth_telling(self) -> bool:
        if self.running and self.progress.phase == PHASE_QUEUED:
            return False  # The solve has a worker now, whose first report is on its way.
        return self.iterations is None or self.progress.iteration == 0

    def _message(self, progress: Progress, sent: Standing) -> Progress:
        message = Progress()
        message.CopyFrom(progress)
        message.objective = self.best.objective
        if self.has_plan and progress is self.progress:
            # Report only the figures of a plan that the server holds, since a worker's crash could lose a newer one.
            message.best_load, message.best_value = self.best.max_load, self.best.value
        told = standing_of(message.best_value, message.best_load, self.best.schedule.makespan)
        if message.HasField("best_load") and told == standing(self.best) < sent:
            message.plan.CopyFrom(self.best.plan)
        return message

    def _count_watchers(self, watchers: int) -> None:
        before, self.watchers = self.watchers, watchers
        if not (before and watchers) and self.on_audience is not None:
            self.on_audience()

    def _notify(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
        self.on_change()
