"""Mending a state that breaks rules: tries of the breakout method."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fas_solvers.problem import BoolArray, IntArray
from fas_solvers.problem.runs import runs
from fas_solvers.searches.budget import Budget, charge
from fas_solvers.searches.greedy.construction import shorten_routes
from fas_solvers.searches.repair.breakout import Breakout, sweep
from fas_solvers.searches.repair.windows import windows
from fas_solvers.state.arcs import precedence_arcs
from fas_solvers.state.courses import astray, course_of, has_one_course
from fas_solvers.state.model import Cell, Model
from fas_solvers.state.rules import reload
from fas_solvers.state.search_state import State, new_layout, to_plan

_FIRST_TRY, _LONGEST_TRY = 300, 50_000
"""The sweeps of the first try and of the longest. Each try is a little longer than the last."""
_WORK_PER_BATCH = 200_000
_CYCLE = 4
"""One try in so many starts from the state as it was given."""
_WORK_PER_PAIR = 3e3


def enough_work(model: Model, most: float) -> float:
    """A limit on the work of `Mender.mend`.

    A tiny cell that is not mended in some dozens of tries most likely has no plan.
    """
    return min(most, _WORK_PER_PAIR * (model.clusters + 4) ** 2)


class Mender:
    """Mends a state by repeated tries.

    Where there is a choice of courses, most tries start on one, and keep to it unless propagation rules it out.
    """

    def __init__(self, cell: Cell, state: State, *seeds: int) -> None:
        self._cell, self._state, self._random = cell, state, np.random.default_rng(seeds)
        self._start = new_layout(cell.model)
        self._start.station[:], self._start.choice[:] = state.now.station, state.now.choice
        self._length, self._tries = _FIRST_TRY, 0

    @cached_property
    def _window(self) -> BoolArray:
        return windows(self._cell.model)

    def mend(self, budget: Budget, *, work: float = math.inf, stays_close: bool = False) -> None:
        """Make tries until the job has a plan.

        `work` limits the clusters that are looked at, and no iterations are then counted. With `stays_close`, every try
        starts from the state as it was given.
        """
        context, state, model = budget.context, self._state, self._cell.model
        size = model.clusters + len(model.hop_from) * model.any_forbidden + len(model.earlier) + model.stations
        counts = work == math.inf

        def goes_on(sweeps: int) -> bool:
            nonlocal work
            work -= sweeps * size
            if counts and sweeps:
                charge(context, sweeps * (1 + size // 16))
            return context.best_plan is None and work > 0 and budget.open()

        while goes_on(0):
            breakout, left = self._new_try(stays_close), self._length
            while left > 0 and breakout.fewest:
                made = sweep(breakout, min(left, 1 + _WORK_PER_BATCH // size))
                left = left - made if goes_on(made) else 0
            reload(state, breakout.closest)
            shorten_routes(state)
            context.report(attempt=to_plan(self._cell, state.now))
            self._length = min(_LONGEST_TRY, int(self._length * 1.05))

    def _new_try(self, stays_close: bool) -> Breakout:
        state, model, window = self._state, self._cell.model, self._window
        stations, choice = self._start.station[:-1], self._start.choice
        self._tries += 1
        is_held = False
        if not stays_close and self._tries % _CYCLE != 1 and model.any_forbidden and not has_one_course(model):
            changes = int(self._random.geometric(0.4)) if self._tries % 2 else 3 * self._cell.problem.product_count
            course = course_of(self._cell, state.now, self._random, changes)
            narrow, choice = windows(model, course), course.choice
            if is_held := bool(narrow.any(axis=1).all()):
                window = narrow
            if not model.moves.any():
                stations = _middles(window, model.reach) if is_held else stations
                stations = np.where(
                    course.allowed.any(axis=1), _within(course.allowed, stations, model.reach), stations
                )
        if not window.any(axis=1).all():
            window = model.allowed > 0  # There is no plan, but the closest attempt will show why.
        state.now.station[:-1], state.now.choice[:] = _within(window, stations, model.reach), choice
        reload(state, state.now)
        return _new_breakout(state, window, may_choose=model.any_forbidden and not is_held)


def _middles(window: BoolArray, reach: IntArray) -> IntArray:
    along = np.argsort(-reach, kind="stable")
    passed = np.cumsum(window[:, along], axis=1)
    middles: IntArray = along[(2 * passed >= passed[:, -1:]).argmax(axis=1)]
    return middles


def _within(window: BoolArray, stations: IntArray, reach: IntArray) -> IntArray:
    """Each cluster's station, or the one in its window that is least far up or down the line from it."""
    outside = np.flatnonzero(~window[np.arange(len(stations)), stations])
    moved = stations.copy()
    moved[outside] = np.where(window[outside], np.abs(reach - reach[stations[outside], None]), np.inf).argmin(axis=1)
    return moved


def _new_breakout(state: State, window: BoolArray, *, may_choose: bool) -> Breakout:
    model = state.model
    arcs, sequence = _arcs(model)
    first_arc, at_cluster = runs(arcs.ravel(), np.arange(arcs.size) // 2, model.clusters)
    forbidden = model.forbidden[:-1, :-1].astype(bool)
    stops = np.zeros((len(model.free_demand), model.stations), np.int32)
    np.add.at(stops, (model.step_product[model.uses], state.now.station[model.step_cluster[model.uses]]), 1)
    return Breakout(
        state=state,
        window=window,
        first_arc=first_arc,
        arcs=at_cluster,
        arc_from=arcs[:, 0],
        arc_to=arcs[:, 1],
        arc_sequence=sequence,
        gap=forbidden * (1 + 0.6 * np.maximum(0, model.reach - model.reach[:, None] - 1)),
        astray=astray(model),
        any_astray=bool(astray(model).any()),
        may_choose=may_choose,
        arc_weight=np.ones(len(arcs)),
        room_weight=np.ones(model.stations),
        group_weight=np.ones((model.group_count, model.stations)),
        stop_weight=np.full(stops.shape, 0.1),
        stops=stops,
        cost=np.zeros(model.stations),
        closest=new_layout(model),
    )


def _arcs(model: Model) -> tuple[IntArray, IntArray]:
    """[arc, 2] The hops and then the precedences, with each one's sequence; none where every trip is possible."""
    if not model.any_forbidden:
        return np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
    always = precedence_arcs(model)
    arcs = np.concatenate([np.stack([model.hop_from, model.hop_to], axis=1), always])
    return arcs, np.concatenate([model.hop_sequence, np.full(len(always), -1)])
