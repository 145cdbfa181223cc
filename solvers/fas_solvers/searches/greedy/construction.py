"""The greedy first plan: stations fill up to a fair share of the load, with parts that are tied to each other."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import Rng
from fas_solvers.jit.records import Floats, Ints, Record
from fas_solvers.state.model import Model, least_work, usable_stations
from fas_solvers.state.routes import reroute
from fas_solvers.state.rules import (
    begin,
    breach,
    choose,
    keep,
    note_best,
    overflow,
    reload,
    restore_sequences,
    shift,
    shortest_sequence,
    total_load,
    undo,
)
from fas_solvers.state.search_state import State, new_state

_HURRIED_SECONDS = 2e-8
"""A generous estimate of the time for each station that a hurried cluster looks at.

If time is left over, later clusters are placed with care again.
"""
_PULL = 8.0
"""In a hurry, how many times a cluster's travel to its closest mate counts against the load of a station."""


class Builder(Record):
    state: State
    rank: Ints
    """[cluster] Clusters of a higher rank are placed first."""
    urge: Floats
    """[cluster] Among equal ranks, the greatest urge is next. It grows with the ties to clusters just placed."""
    unplaced: Ints
    count: int
    fair_load: float
    index: Ints
    """[cluster] Its place in `unplaced`."""
    hurried: bool = False
    last: int = 0
    """The cluster that was placed last. The first batch is never hurried, so there is one when it is needed."""


def construct(
    model: Model,
    rng: Rng,
    should_stop: Callable[[], bool] = lambda: False,
    time_left: Callable[[], float] = lambda: math.inf,
) -> State:
    """Build a state by placing the clusters one at a time.

    Feeders stay where they stand today, and on a tight cell the result may break rules. In a huge cell, it hurries over
    as many clusters as it takes to end in time, and over all the rest if told to stop.
    """
    state = new_state(model, rng)
    state.now.station[:-1] = model.home
    reload(state, state.now)
    complete(state, should_stop, time_left)
    return state


def complete(state: State, should_stop: Callable[[], bool], time_left: Callable[[], float]) -> None:
    """Place the clusters that stand nowhere, and shorten the routes."""
    model = state.model
    is_unplaced = state.now.station[:-1] == model.stations
    unplaced = np.flatnonzero(is_unplaced)
    work = least_work(model)
    builder = Builder(
        state=state,
        rank=_ranks(model),
        urge=work * 1e-6,
        unplaced=unplaced,
        count=len(unplaced),
        index=np.cumsum(is_unplaced) - 1,
        fair_load=work.sum() / usable_stations(model),
    )
    steps_per_cluster = len(model.uses) / max(1, model.clusters)
    batch = max(1, int(2e7 / (model.stations * (model.stations + 40 + 200 * steps_per_cluster) + model.clusters)))
    hurried_seconds = _HURRIED_SECONDS * (model.stations + 100 + 60 * steps_per_cluster)
    while builder.count:
        _place_some(builder, max(batch, builder.count // 16) if builder.hurried else batch)
        builder.hurried = builder.count > 0 and (should_stop() or builder.count * hurried_seconds > time_left())
    shorten_routes(state)


def _ranks(model: Model) -> Ints:
    """[cluster] Its rank.

    Hard cases go first: those with few stations to choose from, and then wide feeders. Where trips are one-way, the
    clusters that products use early go first.
    """
    keys = [model.slots, -model.option_count]
    if model.any_forbidden:
        hop_time = np.arange(len(model.hop_from)) - model.first_hop[model.hop_sequence]
        step_time = np.arange(len(model.step_cluster)) - model.first_step[model.step_product]
        time = np.zeros(model.clusters + 1, np.int64)
        np.maximum.at(time, model.hop_to, hop_time + 1)
        np.maximum.at(time, model.step_cluster, step_time)
        keys = [-time[:-1], model.option_count == 1]
    ranks = np.zeros(model.clusters, np.int64)
    for key in reversed(keys):
        values, index = np.unique(key, return_inverse=True)
        ranks = ranks * len(values) + index
    return ranks


@kernel
def _place_some(builder: Builder, count: int) -> None:
    state = builder.state
    for _ in range(min(count, builder.count)):
        cluster = builder.last = _take_next(builder)
        station = _quick_station(state, cluster) if builder.hurried else _best_station(builder, cluster)
        _place(state, cluster, station)
        for tie in range(state.first_tie[cluster], state.last_tie[cluster]):
            builder.urge[state.tie_cluster[tie]] += state.tie_out[tie] + state.tie_in[tie]


@helper
def _place(state: State, cluster: int, station: int) -> None:
    begin(state)
    shift(state, cluster, station)
    if state.model.any_forbidden:  # among operations not yet placed, one could hide from a forbidden trip
        restore_sequences(state)


@helper
def _take_next(builder: Builder) -> int:
    best, rank, urge = 0, -1, 0.0
    for index in range(1 if builder.hurried else builder.count):
        cluster = builder.unplaced[index]
        if builder.rank[cluster] > rank or (builder.rank[cluster] == rank and builder.urge[cluster] > urge):
            best, rank, urge = index, builder.rank[cluster], builder.urge[cluster]
    if builder.hurried:
        mate, _ = _closest_mate(builder.state, builder.last, False)
        best = builder.index[mate] if mate >= 0 else best
    chosen: int = builder.unplaced[best]
    builder.count -= 1
    builder.unplaced[best] = builder.unplaced[builder.count]
    builder.index[builder.unplaced[best]] = best
    return chosen


@helper
def _closest_mate(state: State, cluster: int, placed: bool) -> tuple[int, float]:
    """The cluster with the greatest flow to or from this one, or -1, and that flow.

    It looks among the placed clusters, or among the others.
    """
    model, mate, most = state.model, -1, 0.0
    for tie in range(state.first_tie[cluster], state.last_tie[cluster]):
        other, flow = state.tie_cluster[tie], state.tie_out[tie] + state.tie_in[tie]
        if flow > most and (state.now.station[other] < model.stations) == placed:
            mate, most = other, flow
    uses = model.first_use[cluster + 1] - model.first_use[cluster]
    if mate < 0 and uses:  # free products have no ties, so one of them stands for all, by its neighbours in the route
        step = model.uses[model.first_use[cluster]]
        for position in range(state.position[step] - 1, state.position[step] + 2, 2):
            other = model.step_cluster[state.now.sequence[position]]
            if other < model.clusters and (state.now.station[other] < model.stations) == placed:
                mate, most = other, uses * model.free_demand[model.step_product[step]]
    return mate, most


@helper
def _quick_station(state: State, cluster: int) -> int:
    """A station with room and little load, near the cluster's closest mate.

    Where trips are one-way, a near station may be out of reach.
    """
    model, least = state.model, math.inf
    mate, flow = _closest_mate(state, cluster, True)
    anchor = state.now.station[mate] if mate >= 0 and not model.any_forbidden else model.stations
    best: int = model.options[cluster, 0]
    for option in range(model.option_count[cluster]):
        station = model.options[cluster, option]
        cost = state.load[station] + _PULL * flow * model.travel[anchor, station]
        if cost < least and not overflow(state, station, model.slots[cluster]):
            best, least = station, cost
    return best


@helper
def _best_station(builder: Builder, cluster: int) -> int:
    """The station where a cluster breaks the fewest rules, and then adds the least load.

    Load above the fair share counts several times.
    """
    state, model = builder.state, builder.state.model
    best, fewest, least = 0, math.inf, math.inf
    for option in range(model.option_count[cluster]):
        station = model.options[cluster, option]
        before = max(state.load[station], builder.fair_load)
        _place(state, cluster, station)
        above = max(0.0, state.load[station] - before)
        cost = total_load(state) + above * (4 + 40 * (before / (builder.fair_load + 1e-30) - 1))
        # On a tie: upstream, then the emptier station.
        cost += 1e-6 * (state.load[station] - builder.fair_load * 2 * model.reach[station])
        broken = float(breach(state))
        undo(state)
        if broken < fewest or (broken == fewest and cost < least):
            best, fewest, least = station, broken, cost
    return best


@kernel
def shorten_routes(state: State) -> None:
    """Give each product its shortest listed sequence, or a nearest-station-first sequence if that is shorter."""
    model = state.model
    begin(state)
    for product in range(len(model.listed_demand)):
        choose(state, shortest_sequence(state, product))
    keep(state)
    for product in range(len(model.free_demand)):
        shorten_route(state, product)
    note_best(state)


@helper
def shorten_route(state: State, product: int) -> None:
    broken, total = breach(state), total_load(state)
    begin(state)
    reroute(state, product, 0)
    if breach(state) > broken or (breach(state) == broken and total_load(state) > total):
        undo(state)
