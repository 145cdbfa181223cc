"""The two short searches of replanning: today's best sequences, and undoing moves that gain nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.jit.records import Record
from fas_solvers.problem import BoolArray, IntArray, Objective, Plan, Problem
from fas_solvers.searches.anneal.annealer import anneal_briefly, anneal_sequences
from fas_solvers.searches.greedy.construction import construct, shorten_routes
from fas_solvers.state.model import cell_of, finest_cell
from fas_solvers.state.rules import (
    NOISE,
    begin,
    breach,
    exchange,
    max_load,
    reload,
    restore_sequences,
    shift_feeder,
    undo,
    value,
)
from fas_solvers.state.search_state import State, new_state, read_plan, to_plan
from fas_solvers.state.symmetry import symmetries

# The pass runs after the time limit, so it is kept short: the dearer kinds of trial end first.
_EXCHANGES_UNTIL, _TRADES_UNTIL, _RETURNS_UNTIL = 100_000, 200_000, 600_000
_ANNEALING_SECONDS = 6e-7
"""The time to anneal the sequences, for each hop or step."""


class Undoing(Record):
    state: State
    limit: float
    value: float
    """The max load and the value to keep to."""
    effort: int = 0
    """The effort spent so far. One shift counts as about 1."""


def best_sequences(problem: Problem, stations: IntArray, seconds: float = np.inf) -> Plan:
    """A plan with the feeders at these stations, and the best sequences that a short search finds.

    Annealing cannot be interrupted, so a large cell goes without it unless it takes a small share of `seconds`.
    """
    cell = cell_of(problem)
    state = new_state(cell.model, new_rng(0))
    state.now.station[cell.part_cluster] = stations
    reload(state, state.now)
    shorten_routes(state)
    has_time = _ANNEALING_SECONDS * (len(cell.model.hop_from) + len(cell.model.uses)) < max(0.05, seconds / 2)
    # The shortest routes already avoid each forbidden trip that any could.
    is_sound = state.best_load < np.inf and problem.allowed[np.arange(len(stations)), stations].all()
    if has_time and is_sound and cell.model.travel.any():
        anneal_sequences(state)
    return Plan(stations, to_plan(cell, state.best if state.best_load < np.inf else state.now).order)


def best_use_of_feeders(problem: Problem, today: BoolArray) -> Plan:
    """A plan with the feeders where this [part, station] table has them.

    It seeks a good feeder for each step, and good sequences.
    """
    held = replace(problem, allowed=today, max_feeder_moves=None, objective=Objective.MAX_LOAD, load_limit=None)
    cell = finest_cell(held)
    state = construct(cell.model, new_rng(0))
    anneal_briefly(state)
    return to_plan(cell, state.best if state.best_load < np.inf else state.now)


def undo_idle_moves(problem: Problem, plan: Plan) -> Plan:
    cell = finest_cell(problem)
    model, state = cell.model, new_state(cell.model, new_rng(0))
    read_plan(cell, plan, state.now)
    stations = state.now.station[:-1]
    if not model.any_shared and model.moves[np.arange(model.clusters), stations].any():
        images = np.vstack([stations, symmetries(model)[:, stations]])
        stations[:] = images[model.moves[np.arange(model.clusters), images].sum(axis=1).argmin()]
    reload(state, state.now)
    _return_feeders(Undoing(state=state, limit=state.load[:-1].max() * (1 + NOISE), value=0.0))
    return to_plan(cell, state.now)


@kernel
def _return_feeders(undoing: Undoing) -> None:
    """Exchange stations, return clusters and trade them, for as long as that spares a move and costs no load."""
    state, model = undoing.state, undoing.state.model
    before, undoing.value = state.moved + 1, value(state) * (1 + NOISE)
    while 0 < state.moved < before:
        before = state.moved
        for one in range(model.stations):
            for other in range(one):
                if undoing.effort < _EXCHANGES_UNTIL:
                    moved = state.moved
                    begin(state)
                    exchange(state, one, other)
                    undoing.effort += model.clusters // 16
                    _keep_if_spared(undoing, moved)
        for cluster in range(model.clusters):
            for option in range(model.option_count[cluster] if undoing.effort < _RETURNS_UNTIL else 0):
                _return_cluster(undoing, cluster, model.options[cluster, option])


@helper
def _return_cluster(undoing: Undoing, cluster: int, target: int) -> None:
    """Try to return a cluster to the target alone, and then in a trade with each cluster there."""
    state, model, origin = undoing.state, undoing.state.model, undoing.state.now.station[cluster]
    if model.moves[cluster, target] >= model.moves[cluster, origin]:
        return
    partners = model.clusters if undoing.effort < _TRADES_UNTIL else 0
    undoing.effort += partners // 64
    for partner in range(-1, partners):
        if partner >= 0 and not (state.now.station[partner] == target and model.allowed[partner, origin]):
            continue
        for keep_sequences in range(2 if len(model.uses) else 1):
            moved = state.moved
            begin(state)
            shift_feeder(state, cluster, target)
            if partner >= 0:
                shift_feeder(state, partner, origin)
            if keep_sequences:
                restore_sequences(state)
            if _keep_if_spared(undoing, moved):
                return


@helper
def _keep_if_spared(undoing: Undoing, moved: int) -> bool:
    state = undoing.state
    undoing.effort += 1 + state.journal.clusters + 4 * state.journal.steps + state.model.stations // 32
    if state.moved < moved and not breach(state) and max_load(state) <= undoing.limit and value(state) <= undoing.value:
        return True
    undo(state)
    return False
