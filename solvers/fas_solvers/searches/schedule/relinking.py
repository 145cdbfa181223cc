"""Tabu search with path relinking, after Peng, Lü and Cheng: each search starts between two good schedules."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.block_moves import TABU_SLOTS
from fas_solvers.searches.schedule.critical_path import search_sequences
from fas_solvers.searches.schedule.feedback import adopt, routed_cell
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.schedule.sequencing import Sequencing
from fas_solvers.searches.schedule.shop import NEVER, Standing, Timetable, Works, zeros
from fas_solvers.state.model import Cell
from fas_solvers.state.search_state import new_state, to_plan

_FAR_BELOW = -(NEVER >> 1)
_BATCH = 400_000
"""Visits that are timed: a few milliseconds."""
_VISITS_PER_ITERATION = 50
_STALL = 6000
"""Moves without a gain, after which a search ends."""
_SEARCHES_PER_ELITE = 12


class _Elite(NamedTuple):
    standing: Standing
    rank: IntArray
    station: IntArray


def movable_operations(problem: Problem, cell: Cell) -> BoolArray:
    """[operation] Whether it can go to another station with no other step going too."""
    is_alone = np.bincount(cell.operation_cluster)[cell.operation_cluster] == 1
    has_choice = (cell.model.option_count[cell.operation_cluster] > 1) & (problem.kept_plan is None)
    movable: BoolArray = is_alone & has_choice & (problem.demand[problem.operation_product] == 1)
    return movable


class Relinker:
    """Its first schedule must have no other limit than the stations' time."""

    def __init__(self, works: Works, table: Timetable, *seeds: int) -> None:
        self._works, self._cell, self._dice = works, routed_cell(works.problem), np.random.default_rng(seeds)
        self._state = new_state(self._cell.model, new_rng(*seeds))
        adopt(self._cell, self._state, table.plan)
        is_late = (table.depart[table.first_visit[1:] - 1] > works.shop.lot_due[table.lot]).any()
        self._last = NEVER >> 3 if is_late else table.depart.max() * 31 // 32
        """With nothing late, the makespan is what to press on."""
        self._table, movable = self._in_steps(table)
        self._search = self._sequencing(movable)
        start = np.append(-1, self._table.start)
        self._take(start, self._search.station.copy())
        self._first, self._spread = self._best(), 0.0

    def run(self, budget: Budget, reporter: Reporter) -> None:
        elites: list[_Elite] = []
        searches = 0
        keys: FloatArray | IntArray
        while budget.open():
            # As many as there is time to bring together.
            expected = searches / max(budget.spent(), 1e-9)
            size = max(2, min(30, round(expected / _SEARCHES_PER_ELITE)))
            if not elites:
                keys, stations = self._first.rank, self._first.station
            elif len(elites) < size and budget.spent() < 0.3:
                keys, stations = self._between(self._shuffled(), elites[0], 0.3 if size < 4 else 0.0)
            else:
                one, other = self._dice.choice(len(elites), 2, replace=len(elites) < 2)
                partner = elites[other]
                share = self._dice.uniform(0.3, 0.7)
                if self._distance(elites[one], partner) < 0.05:
                    partner, share = self._shuffled(), self._dice.uniform(0.05, 0.25)
                keys, stations = self._between(elites[one], partner, share)
            elites = self._admit(elites, self._improved(keys, stations, budget, reporter), size, 1 - budget.spent())
            searches += 1

    def _admit(self, elites: list[_Elite], new: _Elite, size: int, openness: float) -> list[_Elite]:
        """Of two that are close, the worse one goes. What counts as close shrinks with the time left."""
        distances = [self._distance(new, each) for each in elites]
        if len(elites) == 1:
            self._spread = distances[0]
        near = [each for each, d in zip(elites, distances, strict=True) if d <= 0.4 * self._spread * openness]
        if any(each.standing < new.standing for each in near):
            return elites
        kept = [each for each in elites if not any(each is other for other in near)] if len(elites) > 1 else elites
        return sorted([new, *kept], key=lambda each: each.standing)[: max(size, 2)]

    def _distance(self, one: _Elite, other: _Elite) -> float:
        """How many places apart a visit stands at its station in the two, on average."""
        same = np.flatnonzero(one.station == other.station)
        ranks = (np.argsort(np.lexsort((each.rank[same], each.station[same]))) for each in (one, other))
        return float(np.abs(np.subtract(*ranks)).sum() + 2 * (len(one.rank) - len(same))) / len(one.rank)

    def _between(self, one: _Elite, other: _Elite, share: float) -> tuple[FloatArray, IntArray]:
        """Whatever both have in one order stays so."""
        stations = np.where(self._dice.random(len(one.station)) < share, other.station, one.station)
        return (1 - share) * one.rank + share * other.rank, stations

    def _shuffled(self) -> _Elite:
        """Each unit's visits at random times, those of like units in their turn."""
        first = self._table.first_visit
        unit = np.repeat(np.arange(len(first) - 1), np.diff(first))
        keys = self._dice.random(len(unit))
        keys = keys[np.lexsort((keys, unit))]
        kind = self._search.kind[1:]
        keys[np.lexsort((self._first.rank[1:], kind))] = keys[np.lexsort((keys, kind))]
        return self._first._replace(rank=np.append(0, keys * len(unit)))

    def _take(self, keys: FloatArray | IntArray, stations: IntArray) -> bool:
        """False if those stations break a rule."""
        self._search.order[1:], self._search.station[:] = 1 + np.argsort(keys[1:], kind="stable"), stations
        return search_sequences(self._search, 0)

    def _improved(self, keys: FloatArray | IntArray, stations: IntArray, budget: Budget, reporter: Reporter) -> _Elite:
        search = self._search
        if not self._take(keys, stations):
            self._take(keys, self._first.station)
        cost = 1 + search.visits // _VISITS_PER_ITERATION
        while budget.open() and search.stalled < _STALL:
            batch = budget.batch(_BATCH / _VISITS_PER_ITERATION)
            search_sequences(search, math.ceil(batch / cost))
            budget.context.report(iterations=batch)
            reporter.offer((search.best_lateness, search.best_makespan), self._best_timetable)
        return self._best()

    def _best(self) -> _Elite:
        search = self._search
        rank = np.argsort(np.lexsort((search.best_position, search.best_head)))
        standing = search.best_lateness, search.best_makespan
        return _Elite(standing, rank, search.best_station.copy())

    def _best_timetable(self) -> Timetable:
        search, table, plan = self._search, self._table, self._table.plan
        if (movable := np.flatnonzero(search.operation >= 0)).size:
            layout = self._state.best
            layout.station[:], layout.choice[:] = self._state.now.station, self._state.now.choice
            layout.sequence[:] = self._state.now.sequence
            layout.station[search.unit[movable]] = search.best_station[movable]
            plan = to_plan(self._cell, layout)
        table = replace(table, plan=plan, start=search.best_head[1:].copy())
        _, _, work, trip = self._works.visits(table)
        return replace(table, depart=table.start + work + trip)

    def _in_steps(self, table: Timetable) -> tuple[Timetable, BoolArray]:
        """A unit with a step that can go to another station gets a visit for each step."""
        problem = self._works.problem
        movable = movable_operations(problem, self._cell)
        unit = np.repeat(np.arange(len(table.lot)), np.diff(table.first_visit))
        is_split = np.isin(self._works.shop.lot_product[table.lot], problem.operation_product[movable])[unit]
        pieces = np.where(is_split, table.steps, 1)
        first_visit = np.append(0, np.cumsum(pieces))[table.first_visit]
        steps, start = np.repeat(np.where(is_split, 1, table.steps), pieces), np.repeat(table.start, pieces)
        return Timetable(table.plan, table.lot, first_visit, steps, start, start), movable

    def _sequencing(self, movable: BoolArray) -> Sequencing:
        shop, table = self._works.shop, self._table
        position, station, work, _ = self._works.visits(table)
        count, firsts, ends = len(station), table.first_visit[:-1] + 1, table.first_visit[1:]
        lot, operation = np.repeat(table.lot, np.diff(table.first_visit)), table.plan.order[position]
        before, after = np.arange(-1, count), np.arange(1, count + 2)
        before[firsts] = after[ends] = before[0] = after[0] = 0
        release, closing, head = np.full((3, count + 1), _FAR_BELOW)
        release[firsts] = shop.lot_release[table.lot]
        closing[ends] = -np.minimum(shop.lot_due[table.lot], self._last) * shop.by_lateness
        kind = np.unique(lot * len(movable) + position, return_inverse=True)[1]
        ints = ("previous", "next", "order", "position", "path", "marks", "best_position", "best_station")
        return Sequencing(
            shop=shop,
            state=self._state,
            visits=count,
            before=before,
            after=after,
            station=np.append(0, station),
            first=np.zeros(shop.stations, np.int32),
            product=np.append(-1, shop.lot_product[lot]),
            kind=np.append(-1, kind),
            unit=np.append(0, self._cell.operation_cluster[operation]),
            operation=np.append(-1, np.where(movable[operation], operation, -1)),
            work=np.append(0, work),
            release=release,
            closing=closing,
            ends=ends,
            lot=table.lot,
            lot_end=np.zeros(len(shop.lot_size), np.int64),
            any_changeover=bool(shop.changeover.any()),
            head=head,
            tail=head.copy(),
            tabu=np.zeros(TABU_SLOTS, np.int64),
            tenure=4 + min(10, len(ends) // shop.stations),
            **zeros(count + 1, np.int32, *ints),
            **zeros(count + 1, np.int64, "hold", "span", "spare", "best_head"),
        )
