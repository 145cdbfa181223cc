"""Sharing out what is left of a search among its phases."""

from __future__ import annotations

import math
from dataclasses import dataclass

from fas_solvers.plugin import Context

ITERATIONS_PER_SECOND = 3e6
"""The rate at which an iteration limit counts as time. It shapes schedules, and limits nothing."""


@dataclass(frozen=True)
class Budget:
    """A stretch of the search, in seconds before its end.

    If the iteration limit will come first, seconds are counted in iterations, so that a seeded run repeats exactly.
    """

    context: Context
    counted: bool
    start: float
    end: float

    @classmethod
    def whole(cls, context: Context) -> Budget:
        """A search has a time limit, an iteration limit, or both."""
        iterations = context.iterations_left()
        counted = iterations / ITERATIONS_PER_SECOND < 2 * context.time_left()
        return cls(context, counted, 0.0, 0.0).part(1.0)

    def left(self) -> float:
        context = self.context
        if self.counted:
            return context.iterations_left() / ITERATIONS_PER_SECOND / context.threads - self.end
        return context.time_left() - self.end

    def spent(self) -> float:
        """The share that is used up."""
        length = self.start - self.end
        return 1 - self.left() / length if length > 0 else 1.0

    def open(self) -> bool:
        return not self.context.should_stop() and self.left() > 0

    def part(self, share: float, most: float = math.inf) -> Budget:
        """The next stretch: a share of what is left, and at most this many seconds."""
        left = self.left()
        return Budget(self.context, self.counted, self.end + left, self.end + left - min(most, share * left))

    def batch(self, wanted: float) -> int:
        """How many iterations to make before the next report."""
        return 1 if self.context.every_iteration else int(max(1, min(wanted, self.context.iterations_left())))
