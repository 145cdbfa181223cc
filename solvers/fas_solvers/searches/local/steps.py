"""The steps of a walk. Their arguments must have been checked."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import rebuild_tables
from fas_solvers.searches.anneal.feeder_moves import move_feeders
from fas_solvers.searches.anneal.random_moves import change_route, change_sequence, exchange_stations, move_clusters
from fas_solvers.searches.anneal.tuning import MIX
from fas_solvers.searches.local.walk import CLOSED, IN_TRIAL, SAVED, Walk, cost, end_trial, list_members, save
from fas_solvers.state.routes import reroute
from fas_solvers.state.rules import (
    NOISE,
    begin,
    breach,
    choose,
    is_changed,
    keep,
    note_best,
    overflow,
    reload,
    restore_sequences,
    shift,
    undo,
    value,
)

MOVE, SWAP, RANDOM = range(3)
KEEP, UNDO, RESTART = range(3)
_DRAWS = 20
_REFRESH_EVERY = 64
"""The kept steps for each cluster between two recounts.

Counting afresh clears rounding errors, and lets the chains follow the sequences.
"""


@kernel
def small_step(walk: Walk, kind: int, cluster: int, other: int) -> float:
    """Take one step.

    `other` is a station for a move, and a cluster for a swap. Where a cluster is not allowed, nothing changes.
    """
    state, model = walk.state, walk.state.model
    origin = state.now.station[cluster]
    target = state.now.station[other] if kind == SWAP else other
    if kind != RANDOM and not (model.allowed[cluster, target] and (kind == MOVE or model.allowed[other, origin])):
        return math.inf
    if walk.phase == CLOSED:
        walk.phase = IN_TRIAL
    else:
        save(walk)
    begin(state)
    if kind == RANDOM:
        _random_neighbour(walk)
    elif target != origin or (kind == MOVE and model.shared[cluster] >= 0):
        _move_part(walk, cluster, target)
        if kind == SWAP:
            _move_part(walk, other, origin)
    if walk.phase == SAVED:
        end_trial(walk)
    walk.cost = cost(walk)
    return walk.cost


@helper
def _move_part(walk: Walk, cluster: int, target: int) -> None:
    """Move a cluster with all those that share its feeders, so that its part is left with one feeder."""
    state, model, shared = walk.state, walk.state.model, walk.state.model.shared[cluster]
    if shared < 0:
        shift(state, cluster, target)
        return
    for link in range(model.first_sharer[shared], model.first_sharer[shared + 1]):
        if state.now.station[model.sharers[link]] != target:
            shift(state, model.sharers[link], target)


@kernel
def present_value(walk: Walk) -> float:
    return value(walk.state)


@helper
def _random_neighbour(walk: Walk) -> None:
    """Take a random step, drawing again if it breaks more rules.

    Where slots are full most draws do, and another draw is far cheaper than another call from Python.
    """
    state, tuning = walk.state, walk.annealing.tuning
    broken = breach(state)
    for draw in range(_DRAWS if state.model.clusters else 0):
        kind = pick(state.rng, MIX)
        if kind < tuning.feeder:
            move_feeders(walk.annealing)
        elif kind < tuning.random or kind >= tuning.exchange:
            move_clusters(walk.annealing)
        elif kind < tuning.sequence:
            change_sequence(walk.annealing)
        elif kind < tuning.route:
            change_route(walk.annealing)
        else:
            exchange_stations(walk.annealing)
        if breach(state) > broken and draw + 1 < _DRAWS:
            undo(state)
            begin(state)
        elif is_changed(state):
            return


@kernel
def close(walk: Walk, how: int) -> None:
    """Keep the steps, take them back, or start again from `walk.saved`."""
    state = walk.state
    if walk.phase == IN_TRIAL and how == KEEP:
        end_trial(walk)
    elif walk.phase == IN_TRIAL and how == UNDO:
        undo(state)
    elif how == RESTART or (walk.phase == SAVED and how == UNDO):
        reload(state, walk.saved)
        list_members(walk)
    walk.phase = CLOSED
    if how != UNDO:
        walk.kept += 1
        if how == RESTART or walk.kept > _REFRESH_EVERY * state.model.clusters:
            walk.kept = 0
            reload(state, state.now)
            rebuild_tables(walk.annealing)
        note_best(state)
    walk.cost = cost(walk)


@kernel
def remove(walk: Walk, count: int) -> None:
    """Take out this many clusters, mostly those tied to one another. `walk.removed` lists them in a random order."""
    state, model = walk.state, walk.state.model
    save(walk)
    for index in range(count):
        cluster = (
            _neighbour(walk, walk.removed[pick(state.rng, index)]) if index and pick(state.rng, 8) else model.clusters
        )
        if state.now.station[cluster] == model.stations:
            cluster = pick(state.rng, model.clusters)
        while state.now.station[cluster] == model.stations:
            cluster = cluster + 1 if cluster + 1 < model.clusters else 0
        _place(walk, cluster, model.stations)
        keep(state)
        other = pick(state.rng, index + 1)
        walk.removed[index] = walk.removed[other]
        walk.removed[other] = cluster


@helper
def _neighbour(walk: Walk, cluster: int) -> int:
    """A cluster next to it in some product's sequence, or the blank cluster."""
    state, model = walk.state, walk.state.model
    ties, uses = (
        state.last_tie[cluster] - state.first_tie[cluster],
        model.first_use[cluster + 1] - model.first_use[cluster],
    )
    link = pick(state.rng, ties + uses)
    neighbour: int = model.clusters
    if link < ties:
        neighbour = state.tie_cluster[state.first_tie[cluster] + link]
    elif uses:
        position = state.position[model.uses[model.first_use[cluster] + link - ties]]
        neighbour = model.step_cluster[state.now.sequence[position + 2 * pick(state.rng, 2) - 1]]
    return neighbour


@helper
def _place(walk: Walk, cluster: int, station: int) -> None:
    begin(walk.state)
    shift(walk.state, cluster, station)
    if walk.state.model.any_forbidden or station == walk.state.model.stations:
        restore_sequences(walk.state)  # among operations that are out, one could hide from a forbidden trip


@kernel
def put_back(walk: Walk, first: int, end: int, is_last: int) -> None:
    """Give each of these removed clusters the station where it costs least."""
    state, model = walk.state, walk.state.model
    for index in range(first, end):
        cluster = walk.removed[index]
        best, least = model.options[cluster, 0], math.inf
        for option in range(model.option_count[cluster]):
            _place(walk, cluster, model.options[cluster, option])
            found = cost(walk)
            if found < least:
                best, least = model.options[cluster, option], found
            undo(state)
        _place(walk, cluster, best)
        keep(state)
    if is_last:
        list_members(walk)
        walk.cost = cost(walk)


@kernel
def descend(walk: Walk, trials: int) -> bool:
    """Take each improving move in turn, for about this many trials. True once none is left."""
    model = walk.state.model
    sequences = len(model.sequence_product)
    items = model.clusters + sequences + len(model.free_demand)
    save(walk)
    while walk.idle_items < items and trials > 0:
        item, before = walk.next_item, walk.cost
        walk.next_item = item + 1 if item + 1 < items else 0
        if item < model.clusters:
            trials -= _improve_cluster(walk, item)
        else:
            begin(walk.state)
            if item < model.clusters + sequences:
                choose(walk.state, item - model.clusters)
            else:
                reroute(walk.state, item - model.clusters - sequences, 0)
            _keep_if_better(walk)
            trials -= 4
        walk.idle_items = 0 if walk.cost < before else walk.idle_items + 1
    return walk.idle_items >= items


@helper
def _improve_cluster(walk: Walk, cluster: int) -> int:
    """Try to move a cluster, or to swap it into a full station. Returns the number of trials."""
    state, model, annealing = walk.state, walk.state.model, walk.annealing
    origin, trials = state.now.station[cluster], 1
    for option in range(model.option_count[cluster]):
        target = model.options[cluster, option]
        partners = annealing.member_count[target] if overflow(state, target, model.slots[cluster]) else 0
        for index in range(-1, partners if target != origin else -1):
            if index >= 0 and not model.allowed[annealing.members[target, index], origin]:
                continue
            trials += 1
            begin(state)
            shift(state, cluster, target)
            if index >= 0:
                shift(state, annealing.members[target, index], origin)
            if _keep_if_better(walk):
                return trials
    return trials


@helper
def _keep_if_better(walk: Walk) -> bool:
    after = cost(walk)
    if after >= walk.cost * (1 - 100 * NOISE):
        undo(walk.state)
        return False
    walk.cost = after
    end_trial(walk)
    return True
