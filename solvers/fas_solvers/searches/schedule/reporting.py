"""Carries better schedules from a search to the job."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from fas_solvers.interface.solver import Context
from fas_solvers.searches.schedule.floor.score import NO_SCHEDULE, Score
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable

_PATIENCE = 20
"""After a report, the next waits this many times as long as that one took to write up and evaluate."""


class Reporter:
    """Keeps one thread's best schedule, and tells the job of it. Another thread may have found a better one."""

    def __init__(self, ticked: TickedProblem, context: Context) -> None:
        self._ticked, self._context = ticked, context
        self.score = NO_SCHEDULE
        self.best: Timetable | None = None
        self._is_told, self._quiet_until = True, 0.0

    @property
    def is_due(self) -> bool:
        """Whether it is time for another report. It always is in a search that must repeat exactly."""
        return time.monotonic() >= self._quiet_until or self._context.iterations_left() < math.inf

    def offer(self, score: Score, timetable: Callable[[], Timetable]) -> None:
        """Keep a schedule if it is the best so far. Its report may be held back, so call `flush` at the end."""
        began = time.monotonic()
        if score < self.score and (score.makespan < self._ticked.ceiling or not score.makespan):
            self.score, self.best, self._is_told = score, timetable(), False
        if not self._is_told and self.is_due:
            value = self.score.lateness if self._ticked.floor.by_lateness else self.score.makespan
            if value / self._ticked.ticks <= self._context.best_value * (1 + 1e-9) or not self._context.best_value:
                self.flush()
            self._quiet_until = began + _PATIENCE * (time.monotonic() - began)

    def flush(self) -> None:
        if not self._is_told and self.best is not None:
            self._context.report(self._ticked.scheduled(self.best))
        self._is_told = True
