"""A state that is changed step by step from Python, and can return to where it was last kept.

One small step is the state's own trial. A second step, or a large one, first saves the kept layout, and from then on
each inner trial is ended at once.
"""

from __future__ import annotations

import math

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, Record
from fas_solvers.searches.anneal.energy import Annealing, join, leave, new_annealing
from fas_solvers.searches.anneal.tuning import grain_of, tuning_for
from fas_solvers.state.rules import breach, copy_layout, keep, max_load, reload, total_load, undo, value
from fas_solvers.state.search_state import Layout, State, new_layout

CLOSED, IN_TRIAL, SAVED = range(3)


class Walk(Record):
    state: State
    annealing: Annealing
    """The walk borrows the annealer's random moves, with their lists of each station's clusters and their chains.

    It does not use the energy.
    """
    saved: Layout
    spare: Layout
    removed: Ints
    penalty: float
    """What one breach of a rule adds to the cost: more than any value."""
    cost: float = 0.0
    phase: int = CLOSED
    kept: int = 0
    """Steps since the figures were counted afresh."""
    next_item: int = 0
    idle_items: int = 0
    """Where a descent goes on, and for how many clusters and products in a row it has found nothing."""


def new_walk(state: State) -> Walk:
    model = state.model
    flow = model.listed_demand[model.sequence_product[model.hop_sequence]].sum()
    flow += model.free_demand[model.step_product[model.uses]].sum()
    most = max(model.work.max(axis=1).sum(), model.share_work.max(axis=1).sum()) + flow * model.travel.max()
    return Walk(
        state=state,
        annealing=new_annealing(state, tuning_for(model, grain=grain_of(model))),
        saved=new_layout(model),
        spare=new_layout(model),
        removed=np.zeros(model.clusters, np.int32),
        penalty=2.0 + model.stations if model.counts_stations else 1 + 1.01 * most,
    )


@helper
def cost(walk: Walk) -> float:
    """A smooth stand-in for the value.

    The max load alone is a plateau, whereas a high power mean of the loads is near it and gains from every station.
    """
    state = walk.state
    top, total = max_load(state), 0.0
    if state.model.by_product:  # The total load, which is at most `usable` times as much, breaks the plateaus.
        return value(state) + 0.01 * total_load(state) / walk.annealing.tuning.usable + walk.penalty * breach(state)
    if state.model.counts_stations:
        return _stations_cost(walk)
    for station in range(state.model.stations if top > 0 else 0):
        share = state.load[station] / top
        share *= share
        share *= share
        share *= share
        total += share * share
    mean = math.sqrt(math.sqrt(math.sqrt(math.sqrt(total / walk.annealing.tuning.usable))))
    return top * mean + walk.penalty * breach(state)


@helper
def _stations_cost(walk: Walk) -> float:
    """The cost for the fewest stations.

    Among plans with as many stations, those with some full and some nearly empty are nearer to losing one.
    """
    state, limit, fill, above = walk.state, walk.state.model.load_limit + 1e-30, 0.0, 0.0
    for station in range(state.model.stations):
        fill += min(1.0, state.load[station] / limit) ** 2
        above += max(0.0, 1 - limit / max(limit, state.load[station]))
    return value(state) - fill / (1 + value(state)) + 1 + walk.penalty * (breach(state) + above)


@helper
def end_trial(walk: Walk) -> None:
    """Keep the state's open trial, in which no cluster was shifted twice."""
    state, journal = walk.state, walk.state.journal
    for entry in range(journal.clusters):
        leave(walk.annealing, journal.cluster[entry], journal.cluster_station[entry])
        join(walk.annealing, journal.cluster[entry], state.now.station[journal.cluster[entry]])
    keep(state)


@helper
def list_members(walk: Walk) -> None:
    state = walk.state
    for station in range(state.model.stations):
        walk.annealing.member_count[station] = 0
    for cluster in range(state.model.clusters):
        join(walk.annealing, cluster, state.now.station[cluster])


@helper
def save(walk: Walk) -> None:
    """Save the layout, before a step that the state's own trial cannot take back."""
    state = walk.state
    if walk.phase == IN_TRIAL:
        copy_layout(state.now, walk.spare)
        undo(state)
        copy_layout(state.now, walk.saved)
        reload(state, walk.spare)
        list_members(walk)
    elif walk.phase == CLOSED:
        copy_layout(state.now, walk.saved)
    walk.phase = SAVED
