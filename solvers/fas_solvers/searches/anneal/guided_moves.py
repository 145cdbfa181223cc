"""Guided moves, for which the pull table finds the few stations that are worth trying for a chain of clusters."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.vectors import LANES, add_rows, below, bit_count, lowest_bit
from fas_solvers.searches.anneal.energy import SUM, Annealing, energy, excess, lack
from fas_solvers.searches.anneal.random_moves import keep_move_limit, stood_at
from fas_solvers.state.rules import begin, overflow, shift, slots_added

_RELIEF = 0.15
"""The share of its station's penalty that a move may hope to save."""
_PARTNERS = 5
"""How many chains are considered for making room."""
_ONWARD = 10
"""The percentage of those chains that look for a third station, rather than go to where the first chain came from."""


@helper
def guided_move(annealing: Annealing, cluster: int, allowance: float) -> tuple[bool, float]:
    """Move the cluster's chain to a station that may be worth it. If that alone fails, another chain makes room.

    Returns whether a trial has been opened, and if so the energy after it.
    """
    state, tuning = annealing.state, annealing.tuning
    origin = state.now.station[cluster]
    slack = allowance + excess(annealing, origin, state.load[origin]) * _RELIEF
    if overflow(state, origin, 0):
        slack += annealing.slot_weight[origin]
    length, target = _aim(annealing, cluster, max(1, pick(state.rng, tuning.chain + 1)), slack)
    if target < 0 or (state.model.any_shared and not _has_room_for_spare(annealing, cluster, target)):
        return False, 0.0
    begin(state)
    for link in range(length):
        shift(state, annealing.chain[cluster, link], target)
    after = energy(annealing)
    shortfall = after - annealing.energy - allowance
    if shortfall >= 0:
        _make_room(annealing, origin, target, shortfall, allowance)
    if state.model.any_side_rules:
        keep_move_limit(annealing)
    return True, after if state.journal.clusters == length else energy(annealing)


@helper
def _has_room_for_spare(annealing: Annealing, cluster: int, target: int) -> bool:
    """Whether a cluster can go to the target without giving its part a feeder too many."""
    state, shared = annealing.state, annealing.state.model.shared[cluster]
    if shared < 0 or state.sharing[shared, target] or state.sharing[shared, state.now.station[cluster]] == 1:
        return True
    return bool(state.feeders[shared] < state.model.most_feeders[shared])


@helper
def _aim(annealing: Annealing, cluster: int, longest: int, slack: float) -> tuple[int, int]:
    """Choose a move.

    Returns how much of the cluster's chain stands with it, and a station where that much adds less than `slack` to the
    energy, or -1 if there is none.
    """
    state, origin = annealing.state, annealing.state.now.station[cluster]
    add_rows(annealing.rows, SUM, annealing.pull, cluster, annealing.pull, cluster, 0.0)
    length = 1
    while length < longest and state.now.station[annealing.chain[cluster, length]] == origin:
        add_rows(annealing.rows, SUM, annealing.rows, SUM, annealing.pull, annealing.chain[cluster, length], 1.0)
        add_rows(
            annealing.rows, SUM, annealing.rows, SUM, annealing.round_trip, origin, -annealing.bond[cluster, length]
        )
        length += 1
    count, limit = 0, annealing.rows[SUM, origin] + slack
    for block in range((state.model.stations + LANES - 1) // LANES):
        own = int(block == origin // LANES) << origin % LANES
        stations = annealing.candidates[block] = below(annealing.rows, SUM, block * LANES, limit) & ~own
        count += bit_count(stations)
    return length, _candidate(annealing, pick(state.rng, count)) if count else -1


@helper
def _candidate(annealing: Annealing, skipped: int) -> int:
    """The station of `annealing.candidates` that comes after so many others."""
    block = 0
    while skipped >= bit_count(annealing.candidates[block]):
        skipped -= bit_count(annealing.candidates[block])
        block += 1
    stations = annealing.candidates[block]
    for _ in range(skipped):
        stations &= stations - 1
    return block * LANES + lowest_bit(stations)


@helper
def _make_room(annealing: Annealing, origin: int, crowded: int, shortfall: float, allowance: float) -> None:
    """Of a few chains at the crowded station, send away the one that promises most, if it may cover the shortfall."""
    state, model = annealing.state, annealing.state.model
    count = annealing.member_count[crowded]
    best_cluster, best_length, best_target, best_gain = -1, 0, 0, shortfall
    first = pick(state.rng, count)
    crowding = excess(annealing, crowded, state.load[crowded]) + lack(annealing, crowded, 0)
    for attempt in range(min(count, _PARTNERS)):
        cluster = annealing.members[crowded, first + attempt - (count if first + attempt >= count else 0)]
        target = origin
        if pick(state.rng, 100) < _ONWARD:
            target = _aim(annealing, cluster, 1, allowance)[1]
            if target < 0:
                continue
        before = crowding + excess(annealing, target, state.load[target]) + lack(annealing, target, 0)
        freed = added = pull = 0.0
        slots = taken = 0
        for link in range(annealing.tuning.chain):
            member = annealing.chain[cluster, link]
            if not (stood_at(annealing, member, crowded) and model.allowed[member, target]):
                break
            here = annealing.pull[member, crowded]
            there = (
                annealing.pull[member, target] - annealing.bond[cluster, link] * annealing.round_trip[crowded, target]
            )
            # About half of a chain's trips leave it and load its station; the others load other stations.
            freed += model.work[member, crowded] + (here - annealing.base_pull[member, crowded]) / 2
            added += model.work[member, target] + (there - annealing.base_pull[member, target]) / 2
            pull += there - here
            if model.any_side_rules:
                for group in range(model.first_group[member], model.first_group[member + 1]):
                    pull += annealing.clash_weight * (state.crowd[model.groups[group], target] > 0)
                    pull -= annealing.clash_weight * (state.crowd[model.groups[group], crowded] > 1)
            if model.any_shared and model.shared[member] >= 0:
                if not _has_room_for_spare(annealing, member, target):
                    break
                taken += slots_added(state, member, target)
                slots += model.slots[member] * (state.sharing[model.shared[member], crowded] == 1)
            else:
                slots, taken = slots + model.slots[member], taken + model.slots[member]
            if before - pull <= best_gain:  # It would gain too little even if it left no excess and no lack.
                continue
            after = pull + excess(annealing, crowded, state.load[crowded] - freed)
            after += excess(annealing, target, state.load[target] + added)
            after += lack(annealing, crowded, -slots) + lack(annealing, target, taken)
            if before - after > best_gain:
                best_cluster, best_length, best_target, best_gain = cluster, link + 1, target, before - after
    for link in range(best_length):
        shift(state, annealing.chain[best_cluster, link], best_target)
