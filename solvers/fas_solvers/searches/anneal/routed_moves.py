"""Guided moves for the clusters of freely ordered products. A shift is dear there, so its worth is first estimated."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import Annealing, excess, lack
from fas_solvers.searches.anneal.random_moves import keep_move_limit, some_station
from fas_solvers.state.routes import window
from fas_solvers.state.rules import begin, shift

_RELIEF = 0.15
"""The share of the two stations' penalties that a move may hope to save."""
_PARTNERS = 14
_FORBIDDEN = 512.0
"""A longer detour than this has a forbidden trip in it."""


@helper
def routed_move(annealing: Annealing, cluster: int, allowance: float) -> bool:
    """Open a trial, if a move or a swap of this cluster looks worth it."""
    state, model, origin = annealing.state, annealing.state.model, annealing.state.now.station[cluster]
    target = some_station(annealing, cluster)
    if target == origin or not model.allowed[cluster, target]:
        return False
    before = _penalty(annealing, origin, 0.0, 0) + _penalty(annealing, target, 0.0, 0)
    relief = before * _RELIEF + annealing.trip_weight * state.forbidden_trips
    added, freed = _estimate(annealing, cluster, target, allowance + relief)
    if added >= allowance + relief:
        return False
    lost, gained, slots = model.work[cluster, origin] + freed, model.work[cluster, target], model.slots[cluster]
    room = allowance + before + annealing.trip_weight * state.forbidden_trips - added
    partner, count = -1, annealing.member_count[target]
    if _penalty(annealing, origin, -lost, -slots) + _penalty(annealing, target, gained, slots) >= room:
        first = pick(state.rng, count)
        for attempt in range(min(count, _PARTNERS)):
            other = annealing.members[target, first + attempt - (count if first + attempt >= count else 0)]
            wider = model.slots[other] - slots
            left = room - _penalty(annealing, origin, model.work[other, origin] - lost, wider)
            left -= _penalty(annealing, target, gained - model.work[other, target], -wider)
            if left > 0 and model.allowed[other, origin] and _estimate(annealing, other, origin, left)[0] < left:
                partner = other
                break
        if partner < 0:
            return False
    begin(state)
    shift(state, cluster, target)
    if partner >= 0:
        shift(state, partner, origin)
    if model.any_side_rules:
        keep_move_limit(annealing)
    return True


@helper
def _penalty(annealing: Annealing, station: int, load: float, slots: int) -> float:
    """The penalty for a station's excess and its lack of slots, if it had so much more load and so many more slots in
    use.
    """
    state = annealing.state
    return excess(annealing, station, state.load[station] + load) + lack(annealing, station, slots)


@helper
def _estimate(annealing: Annealing, cluster: int, target: int, most: float) -> tuple[float, float]:
    """Estimate a move.

    Returns what it adds to the priced total load, and the travel that its station is spared. The sum is cut short once
    it reaches `most`.
    """
    state, model, origin = annealing.state, annealing.state.model, annealing.state.now.station[cluster]
    added, freed = annealing.pull[cluster, target] - annealing.pull[cluster, origin], 0.0
    for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
        step = model.uses[use]
        before, after = state.route[state.position[step] - 1], state.route[state.position[step] + 1]
        if before != origin and after != origin:
            demand = model.free_demand[model.step_product[step]]
            added -= demand * (model.travel[before, origin] + model.travel[origin, after] - model.travel[before, after])
            freed += demand * model.travel[origin, after]
    for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
        if added >= most:
            break
        step = model.uses[use]
        detour = _least_detour(annealing, step, target)
        added += model.free_demand[model.step_product[step]] * detour if detour < _FORBIDDEN else annealing.trip_weight
    return added, freed


@helper
def _least_detour(annealing: Annealing, step: int, station: int) -> float:
    state, model = annealing.state, annealing.state.model
    if annealing.is_loose[step] and annealing.stops[model.step_product[step], station]:
        return 0.0
    detour, route, here, least = model.detour, state.route, state.position[step], math.inf
    low, high = window(state, step)
    before = route[low - (low <= here)]
    for position in range(low, high + 1):
        after = route[position + (position >= here)]
        least = min(least, detour[before, station] + detour[station, after] - detour[before, after])
        if least <= 0:
            break
        before = after
    return least
