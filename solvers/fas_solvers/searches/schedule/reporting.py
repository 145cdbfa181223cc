"""Carries better schedules from a search to the job."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from fas_solvers.interface.solver import Context
from fas_solvers.searches.schedule.shop import NEVER, Standing, Timetable, Works

_PATIENCE = 20
"""A schedule is written up and evaluated at most once in this many times the time that this takes."""


class Reporter:
    """For one thread. It keeps that thread's best schedule, which the job may have bettered."""

    def __init__(self, works: Works, context: Context) -> None:
        self._works, self._context = works, context
        self.standing: Standing = (math.inf, NEVER)
        self.best: Timetable | None = None
        self._is_told, self._quiet_until = True, 0.0

    @property
    def is_due(self) -> bool:
        """Always, in a run that must repeat exactly."""
        return time.monotonic() >= self._quiet_until or self._context.iterations_left() < math.inf

    def offer(self, standing: Standing, timetable: Callable[[], Timetable]) -> None:
        """It may be held back: `flush` at the end."""
        began = time.monotonic()
        if standing < self.standing and (standing[1] < self._works.ceiling or not standing[1]):
            self.standing, self.best, self._is_told = standing, timetable(), False
        if not self._is_told and self.is_due:
            value = self.standing[not self._works.shop.by_lateness] / self._works.ticks
            if value <= self._context.best_value * (1 + 1e-9) or not self._context.best_value:
                self.flush()
            self._quiet_until = began + _PATIENCE * (time.monotonic() - began)

    def flush(self) -> None:
        if not self._is_told and self.best is not None:
            self._context.report(self._works.scheduled(self.best))
        self._is_told = True
