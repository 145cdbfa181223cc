"""Simulated annealing above its moves: rounds of cooling, from a coarse cell to the whole one."""

from __future__ import annotations

import threading
import time
from functools import cached_property, lru_cache

import numpy as np

from fas_solvers.bounds import load_step
from fas_solvers.kernels.budget import ITERATIONS_PER_SECOND, Budget
from fas_solvers.kernels.chance import new_dice
from fas_solvers.kernels.coarsen import coarsen
from fas_solvers.kernels.cooling import cool
from fas_solvers.kernels.heat import Heat, new_heat
from fas_solvers.kernels.herald import Herald
from fas_solvers.kernels.model import Cell
from fas_solvers.kernels.recipe import MIX, grain_of, recipe_for
from fas_solvers.kernels.state import State, new_state
from fas_solvers.plugin import Context

_ROUND_SECONDS = 0.13
"""For a cell of 200 units."""
_BATCH_SECONDS = 0.002
_COARSENING = threading.Lock()
_COARSENING_SECONDS = 3e-6
"""For each hop, generously. It cannot be interrupted, so it is not begun shortly before the end."""


def anneal_orders(state: State) -> None:
    """Improve the products' sequences for a short while, and leave the feeders where they stand."""
    model = state.model
    choices = len(model.sequence_product) - len(model.listed_demand)
    if not choices + len(model.uses):
        return
    recipe = recipe_for(model, grain=grain_of(model))
    recipe.blind, recipe.route, recipe.exchange = 0, MIX, MIX
    recipe.sequence = MIX * choices // (choices + len(model.uses))
    recipe.near, recipe.first_weight, recipe.last_weight = 2.0, 10.0, 100.0
    heat = new_heat(state, recipe)
    longest = max(np.diff(model.first_hop).max(initial=0), 4 * np.diff(model.first_step).max(initial=0))
    moves = int(min(200 * (choices + len(model.uses)), 4e6 / (30 + longest)))
    for _ in range(3):
        heat.progress, heat.pace = 0.0, 1 / moves
        cool(heat, moves)


@lru_cache(maxsize=1)
def _coarse_cell(cell: Cell) -> Cell | None:
    if cell.problem.max_feeder_moves is not None or cell.model.any_forbidden:
        return None
    return coarsen(cell)


class _Level:
    """One cell, coarse or whole, with its own state."""

    def __init__(self, cell: Cell, heat: Heat, context: Context) -> None:
        self.cell, self.heat, self.state = cell, heat, heat.state
        self.herald = Herald(cell, heat.state, context)
        self._rate = 2e4
        model = cell.model
        # A run that must repeat exactly sizes its batches by the cell, never by the clock.
        work = model.stations + (len(model.touches) + 200 * len(model.uses)) / max(1, model.units)
        self._counted_batch = 1e6 / (200 + work + np.diff(model.first_step).max(initial=0))

    def take_over(self, other: _Level) -> None:
        self.state.now.station[self.cell.part_unit] = other.state.now.station[other.cell.part_unit]
        self.state.now.choice[:], self.state.now.order[:] = other.state.now.choice, other.state.now.order

    def cool(self, budget: Budget, start: float, end: float) -> None:
        """Take the progress from `start` to `end` within the budget."""
        heat, context = self.heat, budget.context
        heat.moves, heat.progress, heat.record = 0, start, context.best_load / self.cell.scale
        length = budget.left()
        moves = max(1, int(length * ITERATIONS_PER_SECOND))
        while not context.should_stop() and (heat.moves < moves if budget.counted else budget.left() > 0):
            if budget.counted:
                batch = budget.batch(min(self._counted_batch, moves - heat.moves))
                heat.pace = (end - start) / moves
            else:
                batch = budget.batch(max(32, self._rate * min(_BATCH_SECONDS, budget.left())))
                heat.progress = start + (end - start) * budget.spent()
                heat.pace = (end - start) / (self._rate * length)
            began = time.perf_counter()
            cool(heat, batch)
            self._rate = min(4 * self._rate, (self._rate + batch / (time.perf_counter() - began + 1e-7)) / 2)
            self.herald.report(batch)
        self.herald.flush()


class Annealer:
    """One thread's search. Threads cooperate by reheating the job's best plan, whoever found it."""

    def __init__(self, cell: Cell, first: State, context: Context, thread: int) -> None:
        self._context, self._seeds = context, (context.seed, thread)
        self._random = np.random.default_rng(self._seeds)
        self._grain = grain_of(cell.model)
        self._fine = self._new_level(cell, coarse=False)
        self._fine.state.now.station[:] = first.now.station
        self._fine.state.now.choice[:], self._fine.state.now.order[:] = first.now.choice, first.now.order

    @cached_property
    def _coarse(self) -> _Level | None:
        with _COARSENING:
            cell = _coarse_cell(self._fine.cell)
        return None if cell is None else self._new_level(cell, coarse=True)

    @property
    def state(self) -> State:
        return self._fine.state

    def run(self, budget: Budget) -> None:
        """A short round for a good plan early, fresh rounds for the layout at large, then reheats of the best."""
        if not budget.open():
            return
        # A round's length grows with the cell, and slowly with the time at hand.
        usual = _ROUND_SECONDS * (max(1, self._fine.cell.model.units) / 200) ** 2
        usual = max(0.002, usual * max(1.0, budget.left() / (10 * usual)) ** 0.3)
        self._round(budget.part(0.03, usual), reheat=self._context.starting_plan is not None)
        while budget.open():
            era = budget.part(1.0, 200 * usual)
            for phase, length, reheat in ((era.part(0.6), usual, False), (era, 0.3 * usual, True)):
                while phase.open():
                    self._round(phase.part(1 / max(1, round(phase.left() / length))), reheat=reheat)

    def _round(self, budget: Budget, *, reheat: bool) -> None:
        fine, best, start = self._fine, self._context.best_plan, 0.0
        coarse = self._coarse if budget.gauge() > _COARSENING_SECONDS * len(fine.cell.model.hop_from) else None
        if reheat and best is not None:
            fine.herald.adopt(best)
            start = self._random.uniform(0.1, 0.7)
        if coarse and start < 0.45 and not self._context.should_stop():
            coarse.take_over(fine)
            coarse.heat.firmness = fine.heat.firmness
            coarse.cool(budget.part(0.55 * (1 - start)), start, 0.7)
            fine.take_over(coarse)
            start = 0.6
        fine.cool(budget.part(1.0), start, 1.0)
        loads = fine.state.load[:-1]
        uneven = loads.max() * fine.heat.recipe.usable > 1.015 * loads.sum()
        fine.heat.firmness = min(4.0, max(1.0, fine.heat.firmness * (1.5 if uneven else 1 / 1.5)))
        self._context.report(events={"restart": 1})

    def _new_level(self, cell: Cell, *, coarse: bool) -> _Level:
        recipe = recipe_for(
            cell.model,
            floor=self._context.lower_bound / cell.scale,
            step=load_step(cell.problem) / cell.scale,
            coarse=coarse,
            grain=self._grain,
        )
        return _Level(cell, new_heat(new_state(cell.model, new_dice(*self._seeds, coarse)), recipe), self._context)
