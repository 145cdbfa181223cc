"""Sharing out what is left of a search among its phases."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from fas_solvers.interface.solver import Context

ITERATIONS_PER_SECOND = 3_000_000
"""The rate at which an iteration limit counts as time. It shapes schedules, and limits nothing."""
_LONGEST = 10**7
"""Seconds that stand in for no limit."""


@dataclass(frozen=True)
class Budget:
    """A stretch of the search, during which a gauge of the seconds left falls from `start` to `end`."""

    context: Context
    gauge: Callable[[], float]
    counted: bool
    """Whether the iteration limit will come first.

    Seconds are then counted in iterations, so that a seeded run repeats exactly.
    """
    start: float = 0.0
    end: float = 0.0

    @classmethod
    def whole(cls, context: Context) -> Budget:
        rate, iterations, seconds = (
            ITERATIONS_PER_SECOND * context.threads,
            context.iterations_left(),
            context.time_left(),
        )
        if iterations / rate < 2 * seconds:
            beyond = max(0, iterations - _LONGEST * rate)
            return cls(context, lambda: (context.iterations_left() - beyond) / rate, counted=True).part(1.0)
        if seconds < _LONGEST:
            return cls(context, context.time_left, counted=False).part(1.0)
        horizon = time.monotonic() + _LONGEST
        return cls(context, lambda: horizon - time.monotonic(), counted=False).part(1.0)

    def left(self) -> float:
        return self.gauge() - self.end

    def spent(self) -> float:
        """The share that is used up."""
        length = self.start - self.end
        return 1 - self.left() / length if length > 0 else 1.0

    def open(self) -> bool:
        return not self.context.should_stop() and self.left() > 0

    def part(self, share: float, most: float = math.inf) -> Budget:
        """The next stretch: a share of what is left, and at most this many seconds."""
        now = self.gauge()
        return replace(self, start=now, end=max(self.end, now - min(most, share * (now - self.end))))

    def batch(self, wanted: float) -> int:
        """How many iterations to make before the next report."""
        return 1 if self.context.every_iteration else int(max(1, min(wanted, self.context.iterations_left())))


def charge(context: Context, iterations: float) -> None:
    """Count work as so many iterations, though no more than are left."""
    context.report(iterations=int(min(iterations, context.iterations_left())))
