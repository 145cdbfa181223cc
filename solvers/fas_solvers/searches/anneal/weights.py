"""Adjusting the energy as a round goes on: its temperature, its target, its weights and its prices.

As in an augmented Lagrangian, the prices learn what load, slots and moves are worth. That lets the weights stay light,
and light weights let the search cross between good plans.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper
from fas_solvers.searches.anneal.energy import Annealing, energy, reprice
from fas_solvers.state.rules import max_load, overflow, spares_over, total_load

_SLACK = 0.035
"""The share by which the target exceeds the mean load at first."""
_QUENCH = 15.0
_CURVE = 8.0
"""The weight on an excess has doubled where the excess is the mean load divided by this."""
_FIRMER, _ROOMY = 5.0, 0.05
"""Where the lower bound lies above the mean load, a few heavy feeders decide the max load, and the total load matters
little. The weight on an excess then grows, by up to `_FIRMER` times itself, where the bound is `_ROOMY` above the mean.
"""
_BOOST_DECAY = 0.008
_FIRST_BROKEN, _LAST_BROKEN = 0.75, 0.15
"""A weight settles where its kind of rule is broken for this share of the time."""
_STATION_SHARE = 0.25
"""A factor on that share of the time, for one station's lack of slots and for having too many spares."""
_WEIGHT_RATE, _LOAD_RATE, _SLOT_RATE, _MOVE_RATE = 0.016, 0.06, 0.02, 0.09
_LEAST_SPARE_PRICE = 0.6
"""The least price of a spare feeder, as a multiple of the temperature."""
_REPRICED_AT_ONCE = 4


@helper
def adjust(annealing: Annealing) -> None:
    state, tuning, progress = annealing.state, annealing.tuning, min(1.0, annealing.progress)
    quench = _QUENCH * max(0.0, progress - 0.9)
    annealing.temperature = tuning.hot * math.exp(progress * math.log(tuning.cold / tuning.hot) - quench)
    annealing.weight = tuning.first_weight + (tuning.last_weight - tuning.first_weight) * progress**2
    mean, top = total_load(state) / tuning.usable, max_load(state)
    if tuning.floor > mean > 0:
        annealing.weight *= 1 + _FIRMER * min(1.0, (tuning.floor / mean - 1) / _ROOMY)
    record = min(state.best_load, annealing.record)
    annealing.softness.share = tuning.first_softness + (tuning.last_softness - tuning.first_softness) * progress
    annealing.curve = _CURVE / mean if mean > 0 else 0.0
    annealing.target = max(mean * (1 + _SLACK * (1 - progress)), tuning.floor)
    if record < math.inf:
        annealing.target = min(
            max(annealing.target, record - tuning.near * annealing.temperature), record - tuning.step
        )
    for station in range(state.model.stations):
        annealing.boost[station] -= _BOOST_DECAY * (annealing.boost[station] - 1)
        if state.load[station] >= top > annealing.target:
            annealing.boost[station] += tuning.boost
    _adjust_rules(
        annealing, _FIRST_BROKEN + (_LAST_BROKEN - _FIRST_BROKEN) * progress, 1e4 * (1 + top + state.batch_time)
    )
    _adjust_prices(annealing, mean)
    annealing.energy = energy(annealing)


@helper
def _adjust_rules(annealing: Annealing, share: float, most: float) -> None:
    """Adapt the weights of the broken rules.

    Each kind of rule has its own, so that one which is hard to mend does not freeze the others.
    """
    state, least = annealing.state, annealing.temperature
    annealing.clash_weight = _adapted(annealing.clash_weight, state.clashes, share, least, most)
    annealing.trip_weight = _adapted(annealing.trip_weight, state.forbidden_trips, share, least, most)
    annealing.move_weight = _adapted(annealing.move_weight, state.moved - state.model.max_moves, share, least, most)
    annealing.spare_weight = _adapted(annealing.spare_weight, spares_over(state), share * _STATION_SHARE, least, most)
    for station in range(state.model.stations):
        weight, over = annealing.slot_weight[station], overflow(state, station, 0)
        annealing.slot_weight[station] = _adapted(weight, over, share * _STATION_SHARE, least, most)


@helper
def _adapted(weight: float, broken: int, share: float, least: float, most: float) -> float:
    """The next weight of a rule.

    If even a weight that outdoes any load cannot mend the rule, the search is cornered, and the weight starts again
    from the least.
    """
    weight *= 1 + _WEIGHT_RATE * ((broken > 0) - share)
    return weight if least < weight < most else least


@helper
def _adjust_prices(annealing: Annealing, mean: float) -> None:
    state, model, tuning = annealing.state, annealing.state.model, annealing.tuning
    total = 0.0
    for station in range(model.stations if mean > 0 else 0):
        if annealing.is_usable[station]:
            annealing.price[station] = max(
                0.2, annealing.price[station] + _LOAD_RATE * (state.load[station] / mean - 1)
            )
            total += annealing.price[station]
    for station in range(model.stations if total else 0):
        annealing.price[station] *= tuning.usable / total if annealing.is_usable[station] else 1.0
    for station in range(model.stations if tuning.prices_slots else 0):
        change = _SLOT_RATE * annealing.temperature * max(-1, min(1, state.used[station] - model.capacity[station]))
        annealing.slot_price[station] = max(0.0, annealing.slot_price[station] + change)
    if tuning.prices_moves:
        change = _MOVE_RATE * annealing.temperature * max(-1, min(1, state.moved - model.max_moves))
        annealing.move_price = max(0.0, annealing.move_price + change)
    if model.any_shared:
        change = _MOVE_RATE * annealing.temperature * max(-1, min(1, state.spares - model.max_spares))
        annealing.spare_price = max(_LEAST_SPARE_PRICE * annealing.temperature, annealing.spare_price + change)
    for _ in range(_REPRICED_AT_ONCE):
        annealing.repriced = (annealing.repriced + 1) % model.clusters
        reprice(annealing, annealing.repriced)
