"""Removing the trips that gain nothing: a short walk over plans that are no worse in any way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fas_solvers.jit.compiler import helper, specialised_on
from fas_solvers.jit.random_numbers import new_rng, pick
from fas_solvers.jit.records import Record
from fas_solvers.problem import Plan, Problem, derived
from fas_solvers.problem.feeders import relaxed
from fas_solvers.state.model import Cell, Model, build_cell
from fas_solvers.state.routes import reroute
from fas_solvers.state.rules import (
    NOISE,
    adopt,
    begin,
    choose,
    copy_layout,
    keep,
    max_load,
    shift,
    total_load,
    undo,
    value,
)
from fas_solvers.state.search_state import State, new_state, to_plan

_FORBIDDEN = 1 << 30
"""What a forbidden trip counts."""
_MOST_EFFORT, _EFFORT_PER_PAIR = 1_000_000, 400
"""The pass runs after the time limit, so it is kept to about 10 ms."""


class Tidying(Record):
    state: State
    """The state, whose `forbidden_trips` counts every trip."""
    limit: float
    value: float = 0.0
    """The max load and the value to keep to."""
    spares: int
    trips: int
    moved: int
    load: float
    """The load of all the stations together."""
    effort: int
    """The effort left to spend. Adding up one station's load counts as about 1."""


def without_idle_trips(problem: Problem, plan: Plan) -> Plan:
    """The plan with as few trips as a short search finds.

    It has no higher value or max load, and no more travel time, feeder moves or spares.
    """
    cell = _counting_cell(problem)
    state = new_state(cell.model, new_rng(0))
    adopt(cell, state, plan)
    loads, effort = state.load[:-1], min(_MOST_EFFORT, _EFFORT_PER_PAIR * cell.model.clusters**2)
    tidying = Tidying(
        state=state,
        limit=loads.max() * (1 + NOISE),
        trips=(trips := state.forbidden_trips),
        moved=state.moved,
        spares=state.spares,
        load=loads.sum(),
        effort=effort,
    )
    _tidy.suited_to(cell.model)(tidying)
    return to_plan(cell, state.best) if tidying.trips < trips else plan


def _counting_cell(problem: Problem) -> Cell:
    """Build a cell in which every product's sequence matters, and every trip is counted as if it were forbidden."""
    is_trip, is_open = ~np.eye(problem.station_count, dtype=bool), np.isfinite(problem.travel)
    dearer = problem.travel + is_trip * (problem.travel[is_open].max() * 1e-3 or 1.0)
    demand = np.where(problem.demand > 0, problem.demand, 1e-30 * (problem.demand.max(initial=0.0) or 1.0))
    counting = replace(problem, travel=dearer, demand=demand)
    cell = build_cell(counting, derived.clusters(relaxed(counting)).of_part)
    model = cell.model
    model.travel[:-1, :-1] *= np.divide(problem.travel, dearer, out=np.zeros(dearer.shape), where=is_open & is_trip)
    model.forbidden[:-1, :-1] = np.where(is_open, is_trip, _FORBIDDEN)
    model.any_forbidden = True
    return cell


@specialised_on(Model)
def _tidy(tidying: Tidying) -> None:
    """Try each product's sequence alone, whatever effort that takes. Then move feeders too, at random."""
    state, model = tidying.state, tidying.state.model
    tidying.value = value(state) * (1 + NOISE)
    sequences, turn = len(model.sequence_product), 0
    choices = sequences + len(model.free_demand)
    while turn <= choices or (tidying.effort > 0 and tidying.trips > 0):
        trips = tidying.trips
        begin(state)
        if turn < sequences:
            choose(state, turn)
        elif model.any_free and turn < choices:
            reroute(state, turn - sequences, 0)
        elif turn > choices:
            _try_at_random(tidying)
            tidying.effort -= 10 + 3 * model.stations + 20 * (state.journal.clusters + state.journal.steps)
        _settle(tidying, int(turn < choices))
        if turn == choices or (turn > choices and tidying.trips < trips):
            copy_layout(state.now, state.best)
            tidying.effort -= (model.clusters + len(model.step_cluster)) // 8
        turn += 1


@helper
def _try_at_random(tidying: Tidying) -> None:
    """Move a cluster, send up to two others back, and perhaps resequence one of its products."""
    state, model = tidying.state, tidying.state.model
    cluster = pick(state.rng, model.clusters)
    origin, target = state.now.station[cluster], model.options[cluster, pick(state.rng, model.option_count[cluster])]
    if target != origin:
        shift(state, cluster, target)
    for _ in range(pick(state.rng, 3) if target != origin else 0):
        other = pick(state.rng, model.clusters)
        for _ in range(min(model.clusters, 4 * model.stations)):
            if other != cluster and state.now.station[other] == target and model.allowed[other, origin]:
                shift(state, other, origin)
                break
            other = other + 1 if other + 1 < model.clusters else 0
    uses, users = (
        model.first_use[cluster + 1] - model.first_use[cluster],
        model.first_user[cluster + 1] - model.first_user[cluster],
    )
    tidying.effort -= 4 * (uses + users)
    if model.any_free and uses and (target == origin or pick(state.rng, 8) == 0):
        product = model.step_product[model.uses[model.first_use[cluster] + pick(state.rng, uses)]]
        state.visits[0] = target
        reroute(state, product, 1)
        tidying.effort -= 10 * (model.first_step[product + 1] - model.first_step[product])
    elif users and (target == origin or pick(state.rng, 8) == 0):
        product = model.users[model.first_user[cluster] + pick(state.rng, users)]
        first = model.first_sequence[product]
        choose(state, first + pick(state.rng, model.first_sequence[product + 1] - first))
        tidying.effort -= 10 * (model.first_hop[first + 1] - model.first_hop[first])


@helper
def _settle(tidying: Tidying, fewer: int) -> None:
    """Keep the trial if it spares at least this many trips, and makes nothing worse."""
    state, journal = tidying.state, tidying.state.journal
    if state.forbidden_trips + fewer <= tidying.trips and not (state.slots_over or state.clashes or state.feeders_over):
        load, more_work = total_load(state), 0.0
        for entry in range(journal.clusters):
            cluster = journal.cluster[entry]
            more_work += (
                state.model.work[cluster, state.now.station[cluster]]
                - state.model.work[cluster, journal.cluster_station[entry]]
            )
        travels_no_more = load - more_work <= tidying.load * (1 + NOISE)
        needs_no_more = state.moved <= tidying.moved and state.spares <= tidying.spares
        if travels_no_more and needs_no_more and max_load(state) <= tidying.limit and value(state) <= tidying.value:
            tidying.trips, tidying.moved, tidying.load = state.forbidden_trips, state.moved, load
            keep(state)
            return
    undo(state)
