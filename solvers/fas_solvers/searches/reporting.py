"""Carries plans between a search state and the job's context."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping

from fas_solvers.interface.solver import Context, Event
from fas_solvers.problem import Plan
from fas_solvers.state.model import Cell
from fas_solvers.state.rules import NOISE, adopt
from fas_solvers.state.search_state import State, to_plan

_PATIENCE = 20
"""A plan is translated and evaluated at most once in this many times the time that this takes."""


class Reporter:
    def __init__(self, cell: Cell, state: State, context: Context) -> None:
        self._cell, self._state, self._context = cell, state, context
        self._told = (math.inf, math.inf)
        self._value_scale = 1.0 if cell.model.counts_stations else cell.scale
        self._quiet_until = 0.0

    def report(self, iterations: int = 0, events: Mapping[Event, int] | None = None) -> None:
        """Report counts. Unless the run must repeat exactly, a better plan may be held back: `flush` at the end."""
        context = self._context
        if time.monotonic() >= self._quiet_until or context.every_iteration or context.iterations_left() < math.inf:
            self.flush()
        load = float(self._state.load[:-1].max()) * self._cell.scale
        context.report(iterations=iterations, current_load=load, events=events)

    def flush(self) -> None:
        """Report the state's best plan, if that is news."""
        best = self._state.best_value * self._value_scale, self._state.best_load * self._cell.scale
        value, load = self._context.best_value, self._context.best_load
        if best < self._told and (best[0] < value or (best[0] <= value * (1 + NOISE) and best[1] < load)):
            began = time.monotonic()
            self._context.report(to_plan(self._cell, self._state.best))
            self._told = best
            self._quiet_until = began + min(0.1, _PATIENCE * (time.monotonic() - began))

    def adopt(self, plan: Plan) -> None:
        """Let the state go on from a plan."""
        adopt(self._cell, self._state, plan)
