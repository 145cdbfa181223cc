"""Simulated annealing above its moves: rounds of cooling, from a coarse cell to the whole one."""

from __future__ import annotations

import threading
import time
from functools import cached_property, lru_cache

import numpy as np

from fas_solvers.bounds import load_step
from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import Plan
from fas_solvers.searches.anneal.coarsening import coarsen
from fas_solvers.searches.anneal.cooling import cool
from fas_solvers.searches.anneal.energy import Annealing, new_annealing
from fas_solvers.searches.anneal.tuning import MIX, grain_of, tuning_for
from fas_solvers.searches.budget import ITERATIONS_PER_SECOND, Budget
from fas_solvers.searches.reporting import Reporter
from fas_solvers.state.model import Cell, finest_cell
from fas_solvers.state.search_state import State, new_state

_ROUND_SECONDS = 0.22
"""The usual length of a round for a cell of 200 clusters."""
_BATCH_SECONDS = 0.002
_SETTING_UP_SECONDS = 2e-7
"""The time to set up, for each hop or step. A huge cell is not annealed if that alone would outlast the limit."""
_COARSENING = threading.Lock()
_COARSENING_SECONDS = 3e-6
"""A generous estimate of the time to coarsen, for each hop.

Coarsening cannot be interrupted, so it is not begun shortly before the end.
"""


def anneal_sequences(state: State) -> None:
    """Improve the products' sequences for a short while, and leave the feeders where they stand."""
    model = state.model
    choices = len(model.sequence_product) - len(model.listed_demand)
    if not choices + len(model.uses):
        return
    tuning = tuning_for(model, grain=grain_of(model))
    tuning.feeder, tuning.random, tuning.route, tuning.exchange = 0, 0, MIX, MIX
    tuning.sequence = MIX * choices // (choices + len(model.uses))
    tuning.near, tuning.first_weight, tuning.last_weight = 2.0, 10.0, 100.0
    annealing = new_annealing(state, tuning)
    longest = max(np.diff(model.first_hop).max(initial=0), 4 * np.diff(model.first_step).max(initial=0))
    moves = int(min(200 * (choices + len(model.uses)), 4e6 / (30 + longest)))
    for _ in range(3):
        annealing.progress, annealing.pace = 0.0, 1 / moves
        cool.suited_to(state.model)(annealing, moves)


def anneal_briefly(state: State) -> None:
    """Anneal for one short round, with every kind of move."""
    annealing = new_annealing(state, tuning_for(state.model, grain=grain_of(state.model)))
    moves = min(100_000, 300 * state.model.clusters)
    annealing.progress, annealing.pace = 0.3, 0.7 / max(1, moves)
    cool.suited_to(state.model)(annealing, moves)


@lru_cache(maxsize=1)
def _coarse_cell(cell: Cell) -> Cell | None:
    """The coarse cell, if one helps.

    There is none under a tight limit on moves, which merged clusters would spend too freely.
    """
    if cell.model.by_product:
        return None
    return None if 2 * cell.model.max_moves < np.count_nonzero(cell.problem.current_station >= 0) else coarsen(cell)


class _Level:
    """One cell, coarse or whole, with its own state."""

    def __init__(self, cell: Cell, annealing: Annealing, context: Context) -> None:
        self.cell, self.annealing, self.state = cell, annealing, annealing.state
        self.reporter = Reporter(cell, annealing.state, context)
        self._cool = cool.suited_to(cell.model)
        self._rate = 2e4
        model = cell.model
        # A run that must repeat exactly sizes its batches by the cell, never by the clock.
        work = model.stations + (len(model.touches) + 200 * len(model.uses)) / max(1, model.clusters)
        self._counted_batch = 1e6 / (200 + work + np.diff(model.first_step).max(initial=0))

    def take_over(self, other: _Level) -> None:
        self.state.now.station[self.cell.part_cluster] = other.state.now.station[other.cell.part_cluster]
        self.state.now.choice[:], self.state.now.sequence[:] = other.state.now.choice, other.state.now.sequence

    def cool(self, budget: Budget, start: float, end: float) -> None:
        """Take the progress from `start` to `end` within the budget."""
        annealing, context = self.annealing, budget.context
        annealing.moves, annealing.progress, annealing.record = 0, start, context.best_load / self.cell.scale
        length = budget.left()
        moves = max(1, int(length * ITERATIONS_PER_SECOND))
        while not context.should_stop() and (annealing.moves < moves if budget.counted else budget.left() > 0):
            if budget.counted:
                batch = budget.batch(min(self._counted_batch, moves - annealing.moves))
                annealing.pace = (end - start) / moves
            else:
                batch = budget.batch(max(32, self._rate * min(_BATCH_SECONDS, budget.left())))
                annealing.progress = start + (end - start) * budget.spent()
                annealing.pace = (end - start) / (self._rate * length)
            began = time.perf_counter()
            self._cool(annealing, batch)
            self._rate = min(4 * self._rate, (self._rate + batch / (time.perf_counter() - began + 1e-7)) / 2)
            self.reporter.report(batch)
        self.reporter.flush()


class Annealer:
    """One thread's search. Threads cooperate by reheating the job's best plan, whoever found it."""

    def __init__(self, cell: Cell, first: State, context: Context, thread: int) -> None:
        self._context, self._seeds = context, (context.seed, thread)
        self._random = np.random.default_rng(self._seeds)
        self._is_warm = False
        self._cell = cell
        self.state = new_state(cell.model, new_rng(*self._seeds, False))
        self.state.now.station[:] = first.now.station
        self.state.now.choice[:], self.state.now.sequence[:] = first.now.choice, first.now.sequence

    @cached_property
    def _grain(self) -> float:
        return grain_of(self._cell.model)

    @cached_property
    def _split(self) -> _Level | None:
        """Where spare feeders are allowed, the level that can use them."""
        with _COARSENING:
            cell = finest_cell(self._cell.problem)
        if not cell.model.any_shared:
            return None
        return self._new_level(cell, new_state(cell.model, new_rng(*self._seeds, 2)), grain_of(cell.model))

    @cached_property
    def _fine(self) -> _Level:
        return self._new_level(self._cell, self.state)

    @cached_property
    def _coarse(self) -> _Level | None:
        with _COARSENING:
            cell = _coarse_cell(self._cell)
        return None if cell is None else self._new_level(cell, new_state(cell.model, new_rng(*self._seeds, True)))

    def warm_up(self, budget: Budget) -> None:
        """Run a short round to have a good plan early, unless that has been done."""
        if not self._is_warm and budget.open() and self._has_time(budget):
            self._is_warm = True
            self._round(budget.part(0.03, self._usual(budget)), reheat=self._context.starting_plan is not None)

    def _has_time(self, budget: Budget) -> bool:
        model = self._cell.model
        size = len(model.hop_from) + len(model.uses) + model.clusters * model.stations / 20
        return budget.counted or _SETTING_UP_SECONDS * size < 0.05 + self._context.time_left()

    def _usual(self, budget: Budget) -> float:
        """The usual length of a round, in seconds. It grows with the cell, and slowly with the time at hand."""
        stretch = 0.7 if self._cell.model.by_product else 3.5 if self._has_many_spares else 1.0
        usual = stretch * _ROUND_SECONDS * (max(1, self._cell.model.clusters) / 200) ** 2
        return float(max(0.002, usual * max(1.0, budget.left() / (10 * usual)) ** 0.3))

    def run(self, budget: Budget) -> None:
        """Run fresh rounds, which settle the layout at large, and then rounds that reheat the best plan."""
        usual = self._usual(budget)
        self.warm_up(budget)
        while self._is_warm and budget.open():
            era = budget.part(1.0, 200 * usual)
            for phase, length, reheat in ((era.part(0.35), usual, False), (era, 0.5 * usual, True)):
                while phase.open():
                    self._round(phase.part(1 / max(1, round(phase.left() / length))), reheat=reheat)

    def _round(self, budget: Budget, *, reheat: bool) -> None:
        best, start = self._context.best_plan if reheat else None, 0.0
        if best is not None:
            start = self._random.uniform(0.12 if self._has_many_spares else 0.25, 0.8)
        if self._cell.problem.max_feeders is None:
            if best is not None:
                self._fine.reporter.adopt(best)
            self._cool_whole(budget, start, 1.0)
        else:
            self._round_with_spares(budget, best, start)
        self._context.report(events={"restart": 1})

    def _round_with_spares(self, budget: Budget, best: Plan | None, start: float) -> None:
        """Run a round in a cell with spare feeders.

        Many spares change the whole layout. With few, or with little time, they are added to a finished layout.
        """
        ample = budget.left() / self._usual(budget)
        is_thorough = self._has_many_spares and ample > 0.2
        if len(self._cell.model.uses):  # Free routes are slow to settle again once they are heated.
            is_thorough &= self._random.random() < 0.3
        if best is not None and len(best.spares) and (is_thorough or self._random.random() < 0.5) and self._split:
            self._split.reporter.adopt(best)
            self._split.cool(budget.part(1.0), start if is_thorough else max(start, 0.6), 1.0)
            return
        if best is not None:
            self._fine.reporter.adopt(best)
        share, handover = (0.12, 0.06) if is_thorough else (0.65, 0.65) if ample > 0.005 else (0.95, 0.95)
        self._cool_whole(budget.part(share), start, 0.8 if is_thorough else 1.0)
        if budget.open() and self._has_time(budget):
            level = self._split or self._fine
            level.take_over(self._fine)
            level.cool(budget.part(1.0), max(start, handover), 1.0)

    @property
    def _has_many_spares(self) -> bool:
        model = self._cell.model
        return self._cell.problem.max_feeders is not None and 8 * model.max_spares >= model.clusters

    def _cool_whole(self, budget: Budget, start: float, end: float) -> None:
        """Cool the cell in which each part has one feeder, beginning on its coarse version if the start is hot."""
        fine = self._fine
        coarse = self._coarse if budget.gauge() > _COARSENING_SECONDS * len(fine.cell.model.hop_from) else None
        if coarse and start < 0.45 and not self._context.should_stop():
            coarse.take_over(fine)
            coarse.cool(budget.part(0.53 * (1 - start)), start, 0.7)
            fine.take_over(coarse)
            start = 0.55
        fine.cool(budget.part(1.0), start, end)

    def _new_level(self, cell: Cell, state: State, grain: float = 0.0) -> _Level:
        tuning = tuning_for(
            cell.model,
            floor=self._context.lower_bound / cell.scale,
            step=load_step(cell.problem) / cell.scale,
            coarse=cell.model.clusters < self._cell.model.clusters,
            grain=grain or self._grain,
        )
        return _Level(cell, new_annealing(state, tuning), self._context)
