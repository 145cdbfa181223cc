"""The two short searches of replanning: today's best sequences, and undoing moves that gain nothing."""

from __future__ import annotations

import numpy as np

from fas_solvers.kernels.annealer import anneal_orders
from fas_solvers.kernels.chance import new_dice
from fas_solvers.kernels.compiler import helper, kernel
from fas_solvers.kernels.construct import shorten_routes
from fas_solvers.kernels.model import cell_of
from fas_solvers.kernels.rules import NOISE, begin, breach, exchange, max_load, reload, restore_orders, shift, undo
from fas_solvers.kernels.state import State, new_state, read_plan, to_plan
from fas_solvers.kernels.symmetry import symmetries
from fas_solvers.problem import IntArray, Plan, Problem

_EFFORT = 200_000
"""About how many shifts the pass may spend on trades. Single feeders are always tried."""


def best_sequences(problem: Problem, stations: IntArray) -> Plan:
    cell = cell_of(problem)
    state = new_state(cell.model, new_dice(0))
    state.now.station[cell.part_unit] = stations
    reload(state, state.now)
    shorten_routes(state)
    anneal_orders(state)
    return Plan(stations, to_plan(cell, state.best if state.best_load < np.inf else state.now).order)


def undo_idle_moves(problem: Problem, plan: Plan) -> Plan:
    cell = cell_of(problem)
    model, state = cell.model, new_state(cell.model, new_dice(0))
    read_plan(cell, plan, state.now)
    stations = state.now.station[:-1]
    if model.moves[np.arange(model.units), stations].any():
        images = np.vstack([stations, symmetries(model)[:, stations]])
        stations[:] = images[model.moves[np.arange(model.units), images].sum(axis=1).argmin()]
    reload(state, state.now)
    _return_feeders(state, _EFFORT)
    return to_plan(cell, state.now)


@kernel
def _return_feeders(state: State, effort: int) -> None:
    """Exchange stations, return units and trade them, for as long as that spares a move and costs no load."""
    model, limit, before = state.model, max_load(state) * (1 + NOISE), state.moved + 1
    while 0 < state.moved < before:
        before = state.moved
        for one in range(model.stations):
            for other in range(one if effort > _EFFORT // 2 else 0):
                moved = state.moved
                begin(state)
                exchange(state, one, other)
                effort -= state.journal.units + model.units // 16
                _keep_if_spared(state, moved, limit)
        for unit in range(model.units):
            for option in range(model.option_count[unit]):
                effort -= _return_unit(state, unit, model.options[unit, option], limit, effort > 0)


@helper
def _return_unit(state: State, unit: int, target: int, limit: float, trade: bool) -> int:
    """Try it alone, then in a trade with each unit at the target. Give the effort spent."""
    model, origin, effort = state.model, state.now.station[unit], 0
    if model.moves[unit, target] >= model.moves[unit, origin]:
        return 0
    for partner in range(-1, model.units if trade else 0):
        if partner >= 0 and not (state.now.station[partner] == target and model.allowed[partner, origin]):
            continue
        for keep_orders in range(2 if len(model.uses) else 1):
            moved, effort = state.moved, effort + 2
            begin(state)
            shift(state, unit, target)
            if partner >= 0:
                shift(state, partner, origin)
            if keep_orders:
                restore_orders(state)
            if _keep_if_spared(state, moved, limit):
                return effort
    return effort + model.units // 64


@helper
def _keep_if_spared(state: State, moved: int, limit: float) -> bool:
    if state.moved < moved and not breach(state) and max_load(state) <= limit:
        return True
    undo(state)
    return False
