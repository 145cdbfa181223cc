"""One caller's solves: those that run, and those that wait."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from fas_service.scheduling.attempt import Attempt
from fas_service.scheduling.run import Run
from fas_service.scheduling.totals import seconds

_NARROW_FOR, _LONGEST_NARROW = 2.0, 120.0


@dataclass(eq=False)
class Ticket:
    """What the scheduler keeps track of for a solve that has not ended."""

    run: Run
    arrival: float
    not_before: float = 0
    urgent: bool = False
    """Whether half of the time until the solve's deadline has passed."""
    narrowed_to: int | None = None
    """The threads to which the solve is limited because other callers needed the rest, or None if it is not."""
    narrow_until: float = 0
    narrowings: int = 0
    attempt: Attempt | None = None
    timers: list[asyncio.TimerHandle] = field(default_factory=list)

    @property
    def desperate(self) -> bool:
        return self.urgent and not self.run.has_plan

    def narrow(self, threads: int, now: float) -> None:
        """Limit the solve to this many threads for a while, after which it asks for more again.

        The while doubles each time, because each change of threads restarts the search, which harms its result.
        """
        self.narrowed_to = threads
        self.narrow_until = now + min(_NARROW_FOR * 2 ** min(self.narrowings, 10), _LONGEST_NARROW)
        self.narrowings += 1

    def threads_wanted(self, now: float) -> int:
        if self.narrowed_to is not None and (now < self.narrow_until or not self._is_worth_widening(now)):
            return self.narrowed_to
        return self.attempt.threads if self.attempt and self.narrowed_to is None else self.run.threads

    def _is_worth_widening(self, now: float) -> bool:
        run = self.run
        if self.attempt is None or self.attempt.stopping is not None:
            return True
        if run.checked is None or run.checked.time_limit is None or run.counts_iterations:
            return False
        left = min(run.checked.time_limit - seconds(run.progress.elapsed), run.deadline - now)
        return left > _NARROW_FOR + 3 * run.checked.cost


@dataclass(eq=False)
class Line:
    """One caller's solves. Its calls start before its jobs, and each kind starts in order of arrival."""

    caller: str
    calls: list[Ticket] = field(default_factory=list)
    jobs: list[Ticket] = field(default_factory=list)
    running: list[Ticket] = field(default_factory=list)
    """The solves that are running, in the order in which they started."""
    arrivals: int = 0

    @property
    def head(self) -> Ticket | None:
        """The waiting solve that should start next."""
        if self.calls:
            return next((ticket for ticket in self.calls if ticket.desperate), self.calls[0])
        return self.jobs[0] if self.jobs else None

    @property
    def is_empty(self) -> bool:
        return not (self.calls or self.jobs or self.running)

    @property
    def attempts(self) -> list[Attempt]:
        return [ticket.attempt for ticket in self.running if ticket.attempt is not None]

    @property
    def staying(self) -> list[Attempt]:
        """The attempts that have not been told to stop, with those that lose least by an interruption first."""
        staying = (attempt for attempt in reversed(self.attempts) if attempt.stopping is None)
        return sorted(staying, key=lambda attempt: (not attempt.run.durable, attempt.run.counts_iterations))

    def waiting(self) -> Iterator[Ticket]:
        return chain(self.calls, self.jobs)

    def queue_of(self, ticket: Ticket) -> list[Ticket]:
        return self.jobs if ticket.run.durable else self.calls
