"""The breakout method: each cluster goes where its broken rules weigh least, and a rule that stays broken gets heavier.

So a cluster that cannot give way pushes on those that it is bound to: its successors follow it downstream, and a full
station passes a feeder on. Loads and sequences play no part, which makes a step far quicker than a trial.

Sequences are judged by stations alone. A free product can be built exactly if each step's station reaches those of the
steps after it, and no two of its stations lie on different branches.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.records import Floats, FloatTable, Ints, IntTable, Record
from fas_solvers.state.rules import copy_layout, overflow, seat
from fas_solvers.state.search_state import Layout, State

_FADING = 0.997
"""What is left of a weight after a sweep."""


class Breakout(Record):
    state: State
    """The state. Only its stations, its choices and what `rules.seat` counts are kept up to date."""
    window: IntTable
    """[cluster, station] Whether it may stand there."""
    first_arc: Ints
    arcs: Ints
    """The arcs at a cluster. The station of an arc's first cluster must reach that of its second."""
    arc_from: Ints
    arc_to: Ints
    arc_sequence: Ints
    """The listed sequence with which it applies, or -1 for always. Hops come first, under their own numbers."""
    gap: FloatTable
    """[origin, destination] 0 if the trip is possible, and else the larger the further it goes upstream."""
    astray: IntTable
    """[station, station] Whether neither reaches the other."""
    any_astray: bool
    may_choose: bool
    """Whether listed products may take other sequences."""

    arc_weight: Floats
    room_weight: Floats
    group_weight: FloatTable
    """[apart group, station]"""
    stop_weight: FloatTable
    """[free product, station] The weight of each pair of a step there and a step on another branch."""
    move_weight: float = 1.0
    increment: float = 0.3
    """What a broken rule's weight gains. It grows, which is as if all weights faded."""

    stops: IntTable
    """[free product, station] How many of its steps are done there."""
    cost: Floats
    """[station] Room to work in."""
    closest: Layout
    fewest: float = math.inf
    """How many rules `closest` breaks."""


@kernel
def sweep(breakout: Breakout, count: int) -> int:
    """Go through all the clusters up to this many times, until no rule is broken. Gives the number of sweeps made."""
    state, model = breakout.state, breakout.state.model
    for made in range(count):
        cluster = pick(state.rng, model.clusters)
        for _ in range(model.clusters):
            if _is_in_conflict(breakout, cluster):
                _relocate(breakout, cluster)
            cluster = cluster + 1 if cluster + 1 < model.clusters else 0
        for product in range(len(model.listed_demand) if breakout.may_choose else 0):
            _choose_lightest(breakout, product)
        broken = _weigh_broken(breakout)
        if broken < breakout.fewest:
            breakout.fewest = broken
            copy_layout(state.now, breakout.closest)
        if not broken:
            return made + 1
    return count


@helper
def _applies(breakout: Breakout, arc: int) -> bool:
    state, sequence = breakout.state, breakout.arc_sequence[arc]
    return bool(sequence < 0 or state.now.choice[state.model.sequence_product[sequence]] == sequence)


@helper
def _gap(breakout: Breakout, arc: int) -> float:
    station = breakout.state.now.station
    return float(breakout.gap[station[breakout.arc_from[arc]], station[breakout.arc_to[arc]]])


@helper
def _strays(breakout: Breakout, product: int, station: int) -> int:
    """How many of a product's steps are on another branch than this station."""
    count = 0
    for other in range(breakout.state.model.stations):
        count += breakout.astray[station, other] * breakout.stops[product, other]
    return count


@helper
def _is_in_conflict(breakout: Breakout, cluster: int) -> bool:
    state, model, station = breakout.state, breakout.state.model, breakout.state.now.station[cluster]
    found = overflow(state, station, 0) > 0 or (state.moved > model.max_moves and model.moves[cluster, station] > 0)
    for link in range(model.first_group[cluster], model.first_group[cluster + 1]):
        found |= state.crowd[model.groups[link], station] > 1
    for link in range(breakout.first_arc[cluster], breakout.first_arc[cluster + 1]):
        found |= _gap(breakout, breakout.arcs[link]) > 0 and _applies(breakout, breakout.arcs[link])
    for use in range(model.first_use[cluster], model.first_use[cluster + 1] if breakout.any_astray else 0):
        found |= _strays(breakout, model.step_product[model.uses[use]], station) > 0
    return bool(found)


@helper
def _relocate(breakout: Breakout, cluster: int) -> None:
    """Lift a cluster, and put it down where it weighs least; lots are drawn on a tie."""
    state, model, cost = breakout.state, breakout.state.model, breakout.cost
    _count_stops(breakout, cluster, -1)
    seat(state, cluster, model.stations)
    for station in range(model.stations):
        lack = overflow(state, station, model.slots[cluster]) - overflow(state, station, 0)
        excess = max(0, state.moved + model.moves[cluster, station] - model.max_moves)
        cost[station] = breakout.room_weight[station] * lack + breakout.move_weight * excess
    for link in range(model.first_group[cluster], model.first_group[cluster + 1]):
        group = model.groups[link]
        for station in range(model.stations):
            cost[station] += breakout.group_weight[group, station] * (state.crowd[group, station] > 0)
    _add_sequence_costs(breakout, cluster)
    best, least, ties = 0, math.inf, 0
    for station in range(model.stations):
        if breakout.window[cluster, station] and cost[station] <= least:
            ties = ties + 1 if cost[station] == least else 1
            if ties == 1 or pick(state.rng, ties) == 0:
                best, least = station, cost[station]
    seat(state, cluster, best)
    _count_stops(breakout, cluster, 1)


@helper
def _add_sequence_costs(breakout: Breakout, cluster: int) -> None:
    state, model, cost = breakout.state, breakout.state.model, breakout.cost
    for link in range(breakout.first_arc[cluster], breakout.first_arc[cluster + 1]):
        arc = breakout.arcs[link]
        if _applies(breakout, arc):
            leaves = breakout.arc_from[arc] == cluster
            other = state.now.station[breakout.arc_to[arc] if leaves else breakout.arc_from[arc]]
            for station in range(model.stations):
                gap = breakout.gap[station, other] if leaves else breakout.gap[other, station]
                cost[station] += breakout.arc_weight[arc] * gap
    for use in range(model.first_use[cluster], model.first_use[cluster + 1] if breakout.any_astray else 0):
        product = model.step_product[model.uses[use]]
        for other in range(model.stations):
            for station in range(model.stations if breakout.stops[product, other] else 0):
                weight = breakout.stop_weight[product, other] + breakout.stop_weight[product, station]
                cost[station] += breakout.astray[other, station] * breakout.stops[product, other] * weight


@helper
def _count_stops(breakout: Breakout, cluster: int, sign: int) -> None:
    model, station = breakout.state.model, breakout.state.now.station[cluster]
    for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
        breakout.stops[model.step_product[model.uses[use]], station] += sign


@helper
def _choose_lightest(breakout: Breakout, product: int) -> None:
    model, choice = breakout.state.model, breakout.state.now.choice
    least = _weight_of(breakout, choice[product])
    for sequence in range(model.first_sequence[product], model.first_sequence[product + 1] if least else 0):
        weight = _weight_of(breakout, sequence)
        if weight < least:
            choice[product], least = sequence, weight


@helper
def _weight_of(breakout: Breakout, sequence: int) -> float:
    model, weight = breakout.state.model, 0.0
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        weight += breakout.arc_weight[hop] * _gap(breakout, hop)
    return weight


@helper
def _weigh_broken(breakout: Breakout) -> int:
    """Make each broken rule heavier, and count them."""
    state, model, increment = breakout.state, breakout.state.model, breakout.increment
    excess = max(0, state.moved - model.max_moves)
    broken = state.slots_over + state.clashes + excess
    breakout.move_weight += increment * (excess > 0)
    for station in range(model.stations):
        breakout.room_weight[station] += increment * (overflow(state, station, 0) > 0)
        for group in range(model.group_count if state.clashes else 0):
            breakout.group_weight[group, station] += increment * (state.crowd[group, station] > 1)
        for product in range(len(model.free_demand) if breakout.any_astray else 0):
            if breakout.stops[product, station] and _strays(breakout, product, station):
                breakout.stop_weight[product, station] += increment / breakout.stops[product, station] ** 2
                broken += 1
    for arc in range(len(breakout.arc_from)):
        if _gap(breakout, arc) > 0 and _applies(breakout, arc):
            breakout.arc_weight[arc] += increment
            broken += 1
    breakout.increment /= _FADING
    return broken
