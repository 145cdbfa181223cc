"""Which relaxations can raise a cell's bound, and running them."""

from __future__ import annotations

import numpy as np

from fas_solvers import abilities
from fas_solvers.bounds import round_up
from fas_solvers.bounds.forced_transport import fewest_trips
from fas_solvers.problem import BoolArray, FloatArray, Objective
from fas_solvers.problem.derived import shortest_trip
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.relaxations.ascent import affordable_steps, ascend
from fas_solvers.searches.relaxations.chains import chains_of
from fas_solvers.searches.relaxations.partition import PartitionRelaxation, partition_effort
from fas_solvers.searches.relaxations.stations import Places, StationRelaxation, station_effort
from fas_solvers.state.arcs import precedence_arcs
from fas_solvers.state.model import Cell

_STEPS = 40


def raise_bound(cell: Cell, budget: Budget) -> None:
    """Report a better bound, if one can be had in the budget."""
    model, context = cell.model, budget.context
    fits = (model.allowed > 0) & (model.slots[:, None] <= model.capacity[:-1])
    is_plain = cell.problem.objective is Objective.MAX_LOAD and abilities.RELAXATIONS.covers(cell.problem)
    if context.best_plan is None or not is_plain or not budget.open():
        return
    used, load = np.count_nonzero(fits, axis=0) > 0, context.best_load
    work = np.where(fits, model.work[:, :-1], np.inf)[:, used]
    travel = np.where(model.forbidden, np.inf, model.travel)[:-1, :-1][used][:, used]
    hop = shortest_trip(travel)
    # From here on only plans as good as the best count. If there are none, its own load is the bound.
    trips = fewest_trips(cell.problem, int(model.capacity[:-1][used].max()), load) if hop else None
    free_travel = 0.0 if trips is None else hop * float(model.free_demand @ trips[cell.free])
    is_limited = model.max_moves < cell.problem.part_count and model.moves.any()
    is_unequal = bool((work != work[:, :1]).any() or is_limited)
    bounds = [0.0]
    if is_unequal:
        bounds.append(_by_stations(cell, work, travel, used, free_travel, budget.part(1.0)))
    if hop and len(model.hop_from) and max(bounds) * cell.scale < 1.02 * context.lower_bound:
        bounds.append(_by_partition(cell, work, used, hop, free_travel, load / cell.scale, budget.part(1.0)))
    context.report(lower_bound=min(load, round_up(cell.problem, max(bounds) * cell.scale)))


def _by_stations(
    cell: Cell, work: FloatArray, travel: FloatArray, used: BoolArray, free_travel: float, budget: Budget
) -> float:
    model, stations = cell.model, len(travel)
    arcs = precedence_arcs(model) if model.any_forbidden else np.zeros((0, 2), np.int64)
    if not (
        steps := affordable_steps(
            station_effort(model.clusters, len(model.hop_from) + len(arcs), stations), budget, _STEPS
        )
    ):
        return 0.0
    capacity, moves = model.capacity[:-1][used].astype(float), model.moves[:, :-1][:, used].astype(float)
    places = Places(work, model.slots.astype(float), capacity, moves, model.max_moves, travel)
    relaxation = StationRelaxation(places, chains_of(cell, arcs))
    return ascend(relaxation, steps, budget) + float(relaxation.weights.min()) * free_travel / stations


def _by_partition(
    cell: Cell, work: FloatArray, used: BoolArray, hop: float, free_travel: float, load: float, budget: Budget
) -> float:
    model, least = cell.model, work.min(axis=1)
    if not (steps := affordable_steps(partition_effort(np.diff(model.first_hop)), budget, _STEPS)):
        return 0.0
    slots = model.slots / max(1, model.capacity[:-1][used].max())
    relaxation = PartitionRelaxation(chains_of(cell, np.zeros((0, 2), np.int64)), slots, least / load)
    return float((least.sum() + free_travel + hop * ascend(relaxation, steps, budget)) / work.shape[1])
