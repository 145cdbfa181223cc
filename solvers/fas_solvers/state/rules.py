"""Changing a state, and the home of the rules on where feeders stand: slots, `apart`, moves and spares.

Every change is part of a trial: `begin`, then any `shift`s, then any `choose`s or one `reroute`, then `keep` or `undo`.
`together` needs no code, as clusters are merged, and searches offer a cluster only its allowed stations.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.problem import Plan
from fas_solvers.state.batches import (
    add_shares,
    batch_time,
    clear_product_loads,
    keep_product_loads,
    undo_product_loads,
)
from fas_solvers.state.model import Cell
from fas_solvers.state.routes import add_route, index_route, place_step, shortest_position, slide
from fas_solvers.state.search_state import Layout, State, read_plan
from fas_solvers.state.trips import add_sequence, move_product_hops, move_ties, sequence_length, tie_sequence

NOISE = 1e-11
"""The share by which rounding may falsify a load that was updated move by move."""


@helper
def breach(state: State) -> int:
    """How far the state is from keeping every rule."""
    model, broken = state.model, state.slots_over
    if model.any_forbidden:
        broken += state.forbidden_trips
    if model.any_side_rules:
        broken += state.clashes + max(0, state.moved - model.max_moves)
    if model.any_shared:
        broken += spares_over(state)
    if model.counts_stations:
        for station in range(model.stations):
            broken += state.load[station] > model.load_limit
    return broken


@helper
def spares_over(state: State) -> int:
    return state.feeders_over + max(0, state.spares - state.model.max_spares)


@helper
def value(state: State) -> float:
    """The value of the objective: a count of stations, or a time on the model's scale."""
    if state.model.by_product:
        return batch_time(state)
    if not state.model.counts_stations:
        return max_load(state)
    count = 0
    for station in range(state.model.stations):
        count += state.held[station] > 0
    return float(count)


@helper
def max_load(state: State) -> float:
    top = 0.0
    for station in range(state.model.stations):
        if state.load[station] > top:
            top = state.load[station]
    return top


@helper
def total_load(state: State) -> float:
    total = 0.0
    for station in range(state.model.stations):
        total += state.load[station]
    return total


@helper
def overflow(state: State, station: int, extra: int) -> int:
    """The slots that a station would lack with `extra` more in use."""
    return max(0, int(state.used[station] + extra - state.model.capacity[station]))


@helper
def seat(state: State, cluster: int, target: int) -> None:
    """Put a cluster's feeders at a station, and count the rules that they break there. Loads are left to the caller."""
    model, origin, slots = state.model, state.now.station[cluster], state.model.slots[cluster]
    state.now.station[cluster] = target
    if model.any_shared and model.shared[cluster] >= 0:
        origin, target = (
            _share(state, model.shared[cluster], origin, -1),
            _share(state, model.shared[cluster], target, 1),
        )
    state.slots_over += overflow(state, origin, -slots) - overflow(state, origin, 0)
    state.used[origin] -= slots
    state.slots_over += overflow(state, target, slots) - overflow(state, target, 0)
    state.used[target] += slots
    if model.any_side_rules:
        state.held[origin] -= 1
        state.held[target] += 1
        state.moved += model.moves[cluster, target] - model.moves[cluster, origin]
        for link in range(model.first_group[cluster], model.first_group[cluster + 1]):
            group = model.groups[link]
            state.crowd[group, origin] -= 1
            state.clashes -= origin != model.stations and state.crowd[group, origin] > 0
            state.clashes += target != model.stations and state.crowd[group, target] > 0
            state.crowd[group, target] += 1


@helper
def _share(state: State, shared: int, station: int, sign: int) -> int:
    """Count a cluster in or out of the users of shared feeders.

    Returns the station if a feeder comes or goes with it, and else `nowhere`.
    """
    model = state.model
    state.sharing[shared, station] += sign
    if station == model.stations or state.sharing[shared, station] != (sign > 0):
        return model.stations
    before, after = state.feeders[shared], state.feeders[shared] + sign
    state.feeders[shared] = after
    state.spares += model.feeder_parts[shared] * (max(1, after) - max(1, before))
    state.feeders_over += max(0, after - model.most_feeders[shared]) - max(0, before - model.most_feeders[shared])
    return station


@helper
def slots_added(state: State, cluster: int, station: int) -> int:
    """The slots that a cluster would add at a station. It adds none if its feeders stand there already."""
    model = state.model
    has_feeder = model.any_shared and model.shared[cluster] >= 0 and state.sharing[model.shared[cluster], station] > 0
    return 0 if has_feeder else int(model.slots[cluster])


@helper
def begin(state: State) -> None:
    journal = state.journal
    if state.model.by_product:
        keep_product_loads(state)
    for station in range(state.model.stations):
        journal.load[station] = state.load[station]
    journal.forbidden_trips = state.forbidden_trips
    journal.clusters = journal.products = journal.steps = 0
    journal.rerouted = -1


@helper
def shift(state: State, cluster: int, target: int) -> None:
    """Move a cluster. Its operations in free products go where they lengthen the route least."""
    model, journal, origin = state.model, state.journal, state.now.station[cluster]
    journal.cluster[journal.clusters] = cluster
    journal.cluster_station[journal.clusters] = origin
    journal.clusters += 1
    seat(state, cluster, target)
    state.load[origin] -= model.work[cluster, origin]
    state.load[target] += model.work[cluster, target]
    move_ties(state, cluster, origin, target)
    if model.by_product:
        add_shares(state, cluster, origin, -1)
        add_shares(state, cluster, target, 1)
        move_product_hops(state, cluster, origin, target)
    if model.any_free:
        for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
            step = model.uses[use]
            place_step(state, step, shortest_position(state, step, target), target)


@helper
def shift_feeder(state: State, cluster: int, target: int) -> None:
    """Move a cluster with all that share its feeder there."""
    model, origin, shared = state.model, state.now.station[cluster], state.model.shared[cluster]
    if shared < 0:
        shift(state, cluster, target)
        return
    for link in range(model.first_sharer[shared], model.first_sharer[shared + 1]):
        if state.now.station[model.sharers[link]] == origin:
            shift(state, model.sharers[link], target)


@helper
def exchange(state: State, one: int, other: int) -> None:
    """Let two stations trade all the clusters that are allowed at both. Sequences stay as they are."""
    for cluster in range(state.model.clusters):
        origin = state.now.station[cluster]
        target = other if origin == one else one if origin == other else origin
        if target != origin and state.model.allowed[cluster, target]:
            shift(state, cluster, target)
    if state.model.any_free:
        restore_sequences(state)


@helper
def restore_sequences(state: State) -> None:
    """Slide the operations that this trial's shifts have moved back to their places, at their new stations."""
    journal = state.journal
    for entry in range(journal.steps - 1, -1, -1):
        step = journal.step[entry]
        place_step(state, step, journal.step_position[entry], state.route[state.position[step]])


@helper
def choose(state: State, sequence: int) -> None:
    """Let a listed product take a sequence."""
    journal, product = state.journal, state.model.sequence_product[sequence]
    if state.now.choice[product] != sequence:
        journal.product[journal.products] = product
        journal.product_choice[journal.products] = state.now.choice[product]
        journal.products += 1
        add_sequence(state, state.now.choice[product], -1)
        add_sequence(state, sequence, 1)
        state.now.choice[product] = sequence


@helper
def shortest_sequence(state: State, product: int) -> int:
    """The listed sequence of a product that takes the least travel. On a tie, it is the first one."""
    best, least = 0, math.inf
    for sequence in range(state.model.first_sequence[product], state.model.first_sequence[product + 1]):
        length = sequence_length(state, sequence)
        if length < least * (1 - NOISE):
            best, least = sequence, length
    return best


@helper
def is_changed(state: State) -> bool:
    """Whether the open trial has changed anything."""
    journal = state.journal
    return journal.clusters + journal.products + journal.steps > 0 or journal.rerouted >= 0


@helper
def keep(state: State) -> None:
    """End the open trial and keep its changes. No product may have chosen a sequence twice in it."""
    journal = state.journal
    for entry in range(journal.products):
        tie_sequence(state, journal.product_choice[entry], -1)
        tie_sequence(state, state.now.choice[journal.product[entry]], 1)


@helper
def undo(state: State) -> None:
    model, journal = state.model, state.journal
    if model.any_free and journal.rerouted >= 0:
        for position in range(model.first_step[journal.rerouted], model.first_step[journal.rerouted + 1] - 1):
            state.now.sequence[position] = journal.sequence[position]
        index_route(state, journal.rerouted)
    while journal.products:
        journal.products -= 1
        state.now.choice[journal.product[journal.products]] = journal.product_choice[journal.products]
    while model.any_free and journal.steps:
        entry = journal.steps = journal.steps - 1
        slide(state, journal.step[entry], journal.step_position[entry], journal.step_station[entry])
    while journal.clusters:
        journal.clusters -= 1
        seat(state, journal.cluster[journal.clusters], journal.cluster_station[journal.clusters])
    for station in range(model.stations):
        state.load[station] = journal.load[station]
    state.forbidden_trips = journal.forbidden_trips
    if model.by_product:
        undo_product_loads(state)


@helper
def copy_layout(source: Layout, target: Layout) -> None:
    for cluster in range(len(source.station)):
        target.station[cluster] = source.station[cluster]
    for product in range(len(source.choice)):
        target.choice[product] = source.choice[product]
    for position in range(len(source.sequence)):
        target.sequence[position] = source.sequence[position]


@helper
def note_best(state: State) -> bool:
    """Save the state if it keeps every rule and beats the best so far: in value, or on a tie in max load."""
    found = value(state)
    if found > state.best_value * (1 + NOISE):
        return False
    load = max_load(state)
    if (found >= state.best_value * (1 - NOISE) and load >= state.best_load * (1 - NOISE)) or breach(state):
        return False
    state.best_value, state.best_load = found, load
    copy_layout(state.now, state.best)
    return True


@kernel
def reload(state: State, layout: Layout) -> None:
    """Take over a layout, which may be the state's own, and count everything afresh."""
    model = state.model
    copy_layout(layout, state.now)
    state.slots_over = state.clashes = state.moved = state.forbidden_trips = state.spares = state.feeders_over = 0
    clear_product_loads(state)
    for shared in range(len(state.feeders)):
        state.feeders[shared] = 0
        for station in range(model.stations + 1):
            state.sharing[shared, station] = 0
    for station in range(model.stations + 1):
        state.load[station], state.held[station] = 0.0, 0
        state.used[station] = model.capacity[station] if station == model.stations else 0
        for group in range(model.group_count):
            state.crowd[group, station] = 0
    for cluster in range(model.clusters):
        station = state.now.station[cluster]
        state.now.station[cluster] = model.stations
        seat(state, cluster, station)
        state.load[station] += model.work[cluster, station]
        add_shares(state, cluster, station, 1)
        state.last_tie[cluster] = state.first_tie[cluster]
    for product in range(len(model.listed_demand)):
        add_sequence(state, state.now.choice[product], 1)
        tie_sequence(state, state.now.choice[product], 1)
    for product in range(len(model.free_demand)):
        index_route(state, product)
        add_route(state, product, 1)


def adopt(cell: Cell, state: State, plan: Plan) -> None:
    """Let a state go on from a plan whose sequences are valid. A part with no station in it waits `nowhere`."""
    read_plan(cell, plan, state.now)
    state.now.station[state.now.station < 0] = cell.model.stations
    reload(state, state.now)
