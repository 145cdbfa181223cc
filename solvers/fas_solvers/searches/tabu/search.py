"""The 1996 tabu search above its iterations: the start, the long-term memory and the stop."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.jit.vectors import new_rows
from fas_solvers.problem import IntArray
from fas_solvers.searches.reporting import Reporter
from fas_solvers.searches.tabu.iteration import Tabu, iterate, start
from fas_solvers.state.model import Cell, Model
from fas_solvers.state.rules import reload
from fas_solvers.state.search_state import State, new_state

_EFFORT = 50_000
"""The effort that is spent between two looks at the clock."""
_RARE_SHARE = 0.2
"""The share of the clusters that a diversifying rebuild sends to their rarest stations."""


def new_tabu(state: State, tenure: int, aspire_after: int, partners: int) -> Tabu:
    model = state.model
    free_relief = new_rows(model.clusters, model.stations, 0.0)
    # Moving one operation takes away at most three trips of its product.
    flows = np.bincount(
        model.step_cluster[model.uses], model.free_demand[model.step_product[model.uses]], model.clusters
    )
    free_relief[:] = 3.001 * model.travel.max() * flows[:, None]
    tabu = Tabu(
        state=state,
        tenure=tenure,
        aspire_after=aspire_after,
        partners=partners,
        transport=new_rows(len(model.listed_demand), model.stations, 0.0),
        relief=new_rows(model.clusters, model.stations, 0.0),
        free_relief=free_relief,
        legs=np.concatenate([model.detour, model.detour.T]),
        first_at=np.zeros(model.stations, np.int32),
        next_at=np.zeros(model.clusters, np.int32),
        length=np.zeros(len(model.sequence_product)),
        change=np.zeros(len(model.sequence_product)),
        tabu_until=np.zeros(model.clusters, np.int64),
        frequency=np.zeros((model.clusters, model.stations), np.int64),
    )
    start(tabu)
    return tabu


def tabu_search(cell: Cell, context: Context, first_plan: Callable[[Cell, Context], State]) -> None:
    parameters, random = context.parameters, np.random.default_rng(context.seed)
    if parameters["start"] == "round_robin" and context.starting_plan is None:
        state = new_state(cell.model, new_rng(context.seed))
        _assign(state, round_robin(cell.model))
    else:
        state = first_plan(cell, context)
    tabu = new_tabu(state, parameters["tenure"], parameters["fk_iteration"], parameters["partners"])
    reporter = Reporter(cell, state, context)
    reporter.flush()
    period, most_idle = parameters["lt_iteration"], parameters["max_iteration"]
    advance, rebuilds = iterate.suited_to(cell.model), 0
    while tabu.idle < most_idle and not context.should_stop():
        iteration, aspirations = tabu.iteration, tabu.aspirations
        batch = 1 if context.every_iteration else int(min(period, context.iterations_left()))
        advance(tabu, min(batch, period - tabu.idle % period), most_idle, _EFFORT)
        due = tabu.iteration > iteration and 0 < tabu.idle < most_idle and tabu.idle % period == 0
        if due:
            memory = parameters["memory"]
            diversify = memory == "diversify" or (memory == "alternate" and rebuilds % 2 == 1)
            best = state.best_load
            _assign(state, from_memory(cell.model, tabu.frequency, random, diversify=diversify))
            start(tabu)
            tabu.idle = 0 if state.best_load < best else tabu.idle
            rebuilds += 1
        reporter.report(tabu.iteration - iteration, {"aspiration": tabu.aspirations - aspirations, "restart": due})
    reporter.flush()


def round_robin(model: Model) -> IntArray:
    """Deal the clusters, in order, to the stations in turn."""
    turns = np.arange(model.stations)
    return _deal(model, ((cluster, np.roll(turns, -cluster)) for cluster in range(model.clusters)))


def from_memory(model: Model, frequency: IntArray, random: np.random.Generator, *, diversify: bool) -> IntArray:
    """Put each cluster where it has stood most often. To diversify, first put a few where they have stood least."""
    liking = frequency + random.random(frequency.shape)
    clusters = np.argsort(-liking.max(axis=1))
    if diversify:
        clusters = random.permutation(model.clusters)
        liking[clusters[: max(2, round(_RARE_SHARE * model.clusters))]] *= -1
    wishes = np.argsort(-liking, axis=1)
    return _deal(model, ((cluster, wishes[cluster]) for cluster in clusters))


def _deal(model: Model, wishes: Iterable[tuple[int, IntArray]]) -> IntArray:
    """Give each cluster in turn its first wish that is allowed and has room, or failing that, is allowed."""
    stations, room = np.zeros(model.clusters, np.int64), model.capacity.copy()
    for cluster, wished in wishes:
        allowed = wished[model.allowed[cluster, wished] > 0]
        stations[cluster] = allowed[(room[allowed] >= model.slots[cluster]).argmax()]
        room[stations[cluster]] -= model.slots[cluster]
    return stations


def _assign(state: State, stations: IntArray) -> None:
    state.now.station[:-1] = stations
    reload(state, state.now)
