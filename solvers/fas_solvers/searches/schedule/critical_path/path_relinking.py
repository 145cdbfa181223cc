"""Tabu search with path relinking, after Peng, Lü and Cheng: each tabu search starts between two good schedules."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.problem.runs import owners_of, starts_of
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.critical_path.block_moves import TABU_SLOTS
from fas_solvers.searches.schedule.critical_path.station_graph import StationGraph
from fas_solvers.searches.schedule.critical_path.tabu_search import search_critical_path
from fas_solvers.searches.schedule.feedback import routed_cell
from fas_solvers.searches.schedule.floor.model import FAR_BELOW, NEVER, zeros
from fas_solvers.searches.schedule.floor.resources import NO_PRODUCT
from fas_solvers.searches.schedule.floor.score import Score, new_scorecard
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.state.model import Cell
from fas_solvers.state.rules import adopt
from fas_solvers.state.search_state import new_state, to_plan

_BATCH = 400_000
"""How many visits are timed between two reports, which takes a few milliseconds."""
_VISITS_PER_ITERATION = 50
_STALL = 6000
"""A tabu search ends after this many moves without a gain."""
_SEARCHES_PER_ELITE = 12


class _Elite(NamedTuple):
    """A good schedule, as each visit's rank by time and its station."""

    score: Score
    rank: IntArray
    station: IntArray


def movable_operations(problem: Problem, cell: Cell) -> BoolArray:
    """[operation] Whether it can go to another station with no other step going too."""
    is_alone = np.bincount(cell.operation_cluster)[cell.operation_cluster] == 1
    has_choice = (cell.model.option_count[cell.operation_cluster] > 1) & (problem.kept_plan is None)
    movable: BoolArray = is_alone & has_choice & (problem.demand[problem.operation_product] == 1)
    return movable


class PathRelinking:
    """Improves a timetable, for a problem that `abilities.CRITICAL_PATH` covers."""

    def __init__(self, ticked: TickedProblem, table: Timetable, *seeds: int) -> None:
        self._ticked, self._cell, self._dice = ticked, routed_cell(ticked.problem), np.random.default_rng(seeds)
        self._state = new_state(self._cell.model, new_rng(*seeds))
        adopt(self._cell, self._state, table.plan)
        is_late = (table.depart[table.first_visit[1:] - 1] > ticked.floor.lot_due[table.lot]).any()
        self._last = NEVER >> 3 if is_late else table.depart.max() * 31 // 32
        """Due times are cut to this moment, so that with nothing late the search presses on the makespan."""
        self._table, ranks, movable = self._in_steps(table)
        self._graph = self._new_graph(movable)
        self._take(np.append(-1, ranks), self._graph.station.copy())
        self._first, self._spread = self._best(), 0.0

    def run(self, budget: Budget, reporter: Reporter) -> None:
        elites: list[_Elite] = []
        searches = 0
        keys: FloatArray | IntArray
        while budget.open():
            # Keep only as many elites as there is time to combine.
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
        """Add an elite. Of two that are close, the worse one goes; what counts as close shrinks with the time left."""
        distances = [self._distance(new, each) for each in elites]
        if len(elites) == 1:
            self._spread = distances[0]
        near = [each for each, d in zip(elites, distances, strict=True) if d <= 0.4 * self._spread * openness]
        if any(each.score < new.score for each in near):
            return elites
        kept = [each for each in elites if not any(each is other for other in near)] if len(elites) > 1 else elites
        return sorted([new, *kept], key=lambda each: each.score)[: max(size, 2)]

    def _distance(self, one: _Elite, other: _Elite) -> float:
        """By how many places, on average, a visit's turn at its station differs between two schedules."""
        same = np.flatnonzero(one.station == other.station)
        ranks = (np.argsort(np.lexsort((each.rank[same], each.station[same]))) for each in (one, other))
        return float(np.abs(np.subtract(*ranks)).sum() + 2 * (len(one.rank) - len(same))) / len(one.rank)

    def _between(self, one: _Elite, other: _Elite, share: float) -> tuple[FloatArray, IntArray]:
        """A blend of two schedules. Visits that come in the same sequence in both keep it."""
        stations = np.where(self._dice.random(len(one.station)) < share, other.station, one.station)
        return (1 - share) * one.rank + share * other.rank, stations

    def _shuffled(self) -> _Elite:
        """A random schedule that keeps each unit's route, and in which like units keep their turns."""
        unit = owners_of(np.diff(self._table.first_visit))
        keys = self._dice.random(len(unit))
        keys = keys[np.lexsort((keys, unit))]
        kind = self._graph.kind[1:]
        keys[np.lexsort((self._first.rank[1:], kind))] = keys[np.lexsort((keys, kind))]
        return self._first._replace(rank=np.append(0, keys * len(unit)))

    def _take(self, keys: FloatArray | IntArray, stations: IntArray) -> bool:
        """Begin a tabu search with the visits sorted by these keys. False if these stations break a rule."""
        self._graph.sorted[1:], self._graph.station[:] = 1 + np.argsort(keys[1:], kind="stable"), stations
        return search_critical_path(self._graph, 0)

    def _improved(self, keys: FloatArray | IntArray, stations: IntArray, budget: Budget, reporter: Reporter) -> _Elite:
        graph = self._graph
        if not self._take(keys, stations):
            self._take(keys, self._first.station)
        cost = 1 + graph.visits // _VISITS_PER_ITERATION
        while budget.open() and graph.stalled < _STALL:
            batch = budget.batch(_BATCH / _VISITS_PER_ITERATION)
            search_critical_path(graph, math.ceil(batch / cost))
            budget.context.report(iterations=batch)
            reporter.offer(graph.card.best, self._best_timetable)
        return self._best()

    def _best(self) -> _Elite:
        graph = self._graph
        rank = np.argsort(np.lexsort((graph.best_position, graph.best_head)))
        return _Elite(graph.card.best, rank, graph.best_station.copy())

    def _best_timetable(self) -> Timetable:
        graph, table, plan = self._graph, self._table, self._table.plan
        if (movable := np.flatnonzero(graph.operation >= 0)).size:
            layout = self._state.best
            layout.station[:], layout.choice[:] = self._state.now.station, self._state.now.choice
            layout.sequence[:] = self._state.now.sequence
            layout.station[graph.cluster[movable]] = graph.best_station[movable]
            plan = to_plan(self._cell, layout)
        table = replace(table, plan=plan, start=graph.best_head[1:].copy())
        _, _, work, trip = self._ticked.visits(table)
        return replace(table, depart=table.start + work + trip)

    def _in_steps(self, table: Timetable) -> tuple[Timetable, IntArray, BoolArray]:
        """A unit with a step that can go to another station gets a visit for each step.

        Gives that timetable, whose times mean nothing, its visits' ranks by time, and the movable operations.
        """
        problem = self._ticked.problem
        movable = movable_operations(problem, self._cell)
        unit = owners_of(np.diff(table.first_visit))
        is_split = np.isin(self._ticked.floor.lot_product[table.lot], problem.operation_product[movable])[unit]
        pieces = np.where(is_split, table.steps, 1)
        first_visit = starts_of(pieces)[table.first_visit]
        steps, start = np.repeat(np.where(is_split, 1, table.steps), pieces), np.repeat(table.start, pieces)
        return (
            Timetable(table.plan, table.lot, first_visit, steps, start, start),
            np.repeat(self._ticked.ranks(table), pieces),
            movable,
        )

    def _new_graph(self, movable: BoolArray) -> StationGraph:
        floor, table = self._ticked.floor, self._table
        position, station, work, _ = self._ticked.visits(table)
        count, firsts, ends = len(station), table.first_visit[:-1] + 1, table.first_visit[1:]
        lot, operation = np.repeat(table.lot, np.diff(table.first_visit)), table.plan.order[position]
        before, after = np.arange(-1, count), np.arange(1, count + 2)
        before[firsts] = after[ends] = before[0] = after[0] = 0
        release, closing, head = np.full((3, count + 1), FAR_BELOW)
        release[firsts] = floor.lot_release[table.lot]
        closing[ends] = -np.minimum(floor.lot_due[table.lot], self._last) * floor.by_lateness
        kind = np.unique(lot * len(movable) + position, return_inverse=True)[1]
        ints = ("previous", "next", "sorted", "position", "path", "marks", "best_position", "best_station")
        return StationGraph(
            floor=floor,
            state=self._state,
            visits=count,
            before=before,
            after=after,
            station=np.append(0, station),
            first=np.zeros(floor.stations, np.int32),
            product=np.append(NO_PRODUCT, floor.lot_product[lot]),
            kind=np.append(-1, kind),
            cluster=np.append(0, self._cell.operation_cluster[operation]),
            operation=np.append(-1, np.where(movable[operation], operation, -1)),
            work=np.append(0, work),
            release=release,
            closing=closing,
            ends=ends,
            lot=table.lot,
            card=new_scorecard(floor),
            head=head,
            tail=head.copy(),
            tabu=np.zeros(TABU_SLOTS, np.int64),
            tenure=4 + min(10, len(ends) // floor.stations),
            **zeros(count + 1, np.int32, *ints),
            **zeros(count + 1, np.int64, "hold", "span", "spare", "best_head"),
        )
