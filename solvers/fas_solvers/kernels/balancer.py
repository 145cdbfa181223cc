"""Balances a one-way line by beam sweeps from either end, under ever lower limits and with ever wider beams."""

from __future__ import annotations

import math

import numpy as np

from fas_solvers.bounds import load_step
from fas_solvers.kernels.beam import sweep
from fas_solvers.kernels.budget import Budget
from fas_solvers.kernels.construct import shorten_routes
from fas_solvers.kernels.herald import Herald
from fas_solvers.kernels.line import line_of
from fas_solvers.kernels.model import Cell
from fas_solvers.kernels.rules import reload
from fas_solvers.kernels.state import State
from fas_solvers.plugin import Context

_WIDEST = 8192


class Balancer:
    def __init__(self, cell: Cell, state: State, context: Context, thread: int) -> None:
        self._cell, self._state, self._context = cell, state, context
        self._herald = Herald(cell, state, context)
        self._random = np.random.default_rng([context.seed, thread])
        forward = line_of(cell, state.now.choice)
        self._lines = [forward, forward.reversed()][:: -1 if thread % 2 else 1]
        self._step = load_step(cell.problem)
        self._width = 4
        self._least_met = math.inf
        self._sweeps = 0
        work = np.where(np.isfinite(forward.work), forward.work, 0.0)
        self._ceiling = float(work.max(axis=1).sum() + forward.toll.sum()) * cell.scale + self._step
        """A limit that any station meets."""
        self.exact = forward.exact

    def run(self, budget: Budget) -> None:
        """Ends early when no limit is left to try."""
        sweeps = -1
        while budget.open() and self._sweeps > sweeps:
            sweeps = self._sweeps
            self.bisect(budget)
            self._width = min(_WIDEST, int(self._width * 1.6))

    def bisect(self, budget: Budget) -> None:
        """Narrow beams search the whole range of limits, wide ones first try to gain a little."""
        context, low = self._context, 0.0
        finest = max(self._step, 1e-5 * context.lower_bound) or 1e-5 * self._ceiling or 1.0
        reach = 1 if self._width > 16 else math.inf
        while budget.open():
            high = min(context.best_load, self._least_met)
            grain = max(finest, 1e-9 * min(high, self._ceiling))
            high = min(high, self._ceiling + grain)
            grains = (high - max(low, context.lower_bound)) / grain
            if grains < 0.999:
                return
            limit = high - grain * (1 if high > self._ceiling else max(1, min(reach, grains // 2)))
            if self._meet(self._step * round(limit / self._step) if self._step else limit, budget):
                reach *= 2
            else:
                low = limit + grain

    def _meet(self, limit: float, budget: Budget) -> bool:
        self._sweeps += 1
        scaled = max(limit * (1 + 1e-10) / self._cell.scale, 1e-100)
        for line in self._lines:
            effort = int(self._random.choice([30, 100, 300, 1000]))
            result = sweep(line, scaled, self._width, effort, self._random, budget)
            if result.stations is not None:
                self._state.now.station[:-1] = result.stations[line.unit_task]
                reload(self._state, self._state.now)
                shorten_routes(self._state)
                self._herald.flush()
                self._least_met = limit
                return True
            if result.complete and line.exact:
                self._context.report(
                    lower_bound=limit + self._step if limit < self._ceiling - self._step / 2 else math.inf
                )
                return False
        return False
