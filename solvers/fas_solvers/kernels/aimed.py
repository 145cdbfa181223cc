"""Aimed moves: the pull table finds the few stations worth trying for a chain of units, all stations at a glance."""

from __future__ import annotations

from fas_solvers.kernels.blind import keep_move_limit, stood_at
from fas_solvers.kernels.chance import pick
from fas_solvers.kernels.compiler import helper
from fas_solvers.kernels.heat import SUM, Heat, energy, strain
from fas_solvers.kernels.rules import begin, overflow, shift
from fas_solvers.kernels.vectors import LANES, add_rows, below, lowest_bit

_RELIEF = 0.5
"""The share of its station's penalty that a move may hope to save."""
_PARTNERS = 6
"""How many chains are considered for making room."""
_ONWARD = 15
"""The percentage of those that look for a third station rather than go back."""


@helper
def aimed_move(heat: Heat, allowance: float) -> bool:
    """Open a trial, if a chain has a station that may be worth it. If that alone fails, another chain makes room."""
    state, recipe = heat.state, heat.recipe
    unit = recipe.urn[pick(state.dice, len(recipe.urn))]
    origin = state.now.station[unit]
    slack = allowance + (strain(heat, origin, state.load[origin]) - state.load[origin]) * _RELIEF
    if overflow(state, origin, 0):
        slack += heat.breach_weight
    length, target = _aim(heat, unit, max(1, pick(state.dice, recipe.chain + 1)), slack)
    if target < 0:
        return False
    begin(state)
    for link in range(length):
        shift(state, heat.chain[unit, link], target)
    shortfall = energy(heat) - heat.energy - allowance
    if shortfall >= 0:
        _make_room(heat, origin, target, shortfall, allowance)
    keep_move_limit(heat)
    return True


@helper
def _aim(heat: Heat, unit: int, longest: int, slack: float) -> tuple[int, int]:
    """How much of a unit's chain stands with it, and a station where that adds less than `slack`, or -1."""
    state, origin = heat.state, heat.state.now.station[unit]
    add_rows(heat.rows, SUM, heat.pull, unit, heat.pull, unit, 0.0)
    length = 1
    while length < longest and state.now.station[heat.chain[unit, length]] == origin:
        add_rows(heat.rows, SUM, heat.rows, SUM, heat.pull, heat.chain[unit, length], 1.0)
        add_rows(heat.rows, SUM, heat.rows, SUM, heat.round_trip, origin, -heat.bond[unit, length])
        length += 1
    count, limit = 0, heat.rows[SUM, origin] + slack
    for column in range(0, state.model.stations, LANES):
        stations = below(heat.rows, SUM, column, limit)
        while stations:
            heat.candidates[count] = column + lowest_bit(stations)
            count += heat.candidates[count] != origin
            stations &= stations - 1
    return length, heat.candidates[pick(state.dice, count)] if count else -1


@helper
def _make_room(heat: Heat, origin: int, crowded: int, shortfall: float, allowance: float) -> None:
    """Of a few chains at the crowded station, send away the one that promises most, if it may cover the shortfall."""
    state, model = heat.state, heat.state.model
    count = heat.member_count[crowded]
    best_unit, best_length, best_target, best_gain = -1, 0, 0, shortfall
    first = pick(state.dice, count)
    for attempt in range(min(count, _PARTNERS)):
        unit = heat.members[crowded, first + attempt - (count if first + attempt >= count else 0)]
        target = origin
        if pick(state.dice, 100) < _ONWARD:
            target = _aim(heat, unit, 1, allowance)[1]
            if target < 0:
                continue
        before = strain(heat, crowded, state.load[crowded]) + strain(heat, target, state.load[target])
        before += heat.breach_weight * (overflow(state, crowded, 0) + overflow(state, target, 0))
        freed = added = travel_before = travel_after = 0.0
        slots = 0
        for link in range(heat.recipe.chain):
            member = heat.chain[unit, link]
            if not (stood_at(heat, member, crowded) and model.allowed[member, target]):
                break
            freed += model.work[member, crowded]
            added += model.work[member, target]
            travel_before += heat.pull[member, crowded]
            travel_after += heat.pull[member, target] - heat.bond[unit, link] * heat.round_trip[crowded, target]
            slots += model.slots[member]
            # About half of a chain's trips leave it and load its station; the others load other stations.
            out_before, out_after = (travel_before - freed) / 2, (travel_after - added) / 2
            after = strain(heat, crowded, state.load[crowded] - freed - out_before) - out_before
            after += strain(heat, target, state.load[target] + added + out_after) + out_after
            after += heat.breach_weight * (overflow(state, crowded, -slots) + overflow(state, target, slots))
            if before - after > best_gain:
                best_unit, best_length, best_target, best_gain = unit, link + 1, target, before - after
    for link in range(best_length):
        shift(state, heat.chain[best_unit, link], best_target)
