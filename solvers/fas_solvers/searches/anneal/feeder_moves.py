"""Moves for spare feeders: a step takes another feeder of its part, and a feeder moves, splits or is dropped."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import Annealing
from fas_solvers.searches.anneal.random_moves import keep_move_limit, some_station, stood_at
from fas_solvers.state.rules import overflow, shift, spares_over

_ELSEWHERE, _WHOLE, _BACK = 40, 28, 10
"""The percentages of moves that pass over the part's other feeders, that take whole feeders, and that send one back."""


@helper
def move_feeders(annealing: Annealing) -> None:
    state, model = annealing.state, annealing.state.model
    cluster = pick(state.rng, model.clusters)
    origin, target, kind = state.now.station[cluster], other_feeder(annealing, cluster), pick(state.rng, 100)
    if target == origin or kind < _ELSEWHERE:
        target = some_station(annealing, cluster)
    if target == origin:
        return
    length = max(1, pick(state.rng, 2 * annealing.tuning.chain) + 1 - annealing.tuning.chain)
    is_whole = pick(state.rng, 100) < _WHOLE
    for link in range(length):
        send(annealing, annealing.chain[cluster, link], origin, target, 100 if is_whole else 40 * (kind % 2))
    if spares_over(state):
        _drop_spare(annealing, pick(state.rng, model.clusters), target)
    for _ in range(length + 1):
        if annealing.member_count[target] and overflow(state, target, 0):
            make_room(annealing, origin, target)
    if annealing.member_count[target] and pick(state.rng, 100) < _BACK:
        other = annealing.members[target, pick(state.rng, annealing.member_count[target])]
        for _ in range(4):  # Best of all is a step that can go back without a new feeder.
            if model.shared[other] < 0 or not state.sharing[model.shared[other], origin]:
                other = annealing.members[target, pick(state.rng, annealing.member_count[target])]
        has_feeder = model.shared[other] >= 0 and state.sharing[model.shared[other], origin] > 0
        send(annealing, other, target, origin, 0 if has_feeder else 100)
    keep_move_limit(annealing)


@helper
def other_feeder(annealing: Annealing, cluster: int) -> int:
    """The station of another feeder that the cluster shares, or else its own station."""
    state, model, shared = annealing.state, annealing.state.model, annealing.state.model.shared[cluster]
    origin: int = state.now.station[cluster]
    if shared < 0 or state.feeders[shared] < 2:
        return origin
    station = pick(state.rng, model.stations)
    while station == origin or not state.sharing[shared, station]:
        station = station + 1 if station + 1 < model.stations else 0
    return station


@helper
def send(annealing: Annealing, cluster: int, origin: int, target: int, percent: int) -> None:
    """Shift a cluster.

    Each other cluster that uses its feeder goes along with this chance, but none goes twice in a trial.
    """
    state, model = annealing.state, annealing.state.model
    if not (stood_at(annealing, cluster, origin) and model.allowed[cluster, target]):
        return
    shift(state, cluster, target)
    shared = model.shared[cluster]
    if shared < 0 or not percent:
        return
    for link in range(model.first_sharer[shared], model.first_sharer[shared + 1]):
        if stood_at(annealing, model.sharers[link], origin) and pick(state.rng, 100) < percent:
            shift(state, model.sharers[link], target)


@helper
def make_room(annealing: Annealing, origin: int, crowded: int) -> None:
    """Free slots at the crowded station, by dropping a spare or sending a feeder back.

    Of a few feeders, it takes the one with the fewest steps.
    """
    state, model, count = annealing.state, annealing.state.model, annealing.member_count[crowded]
    best, fewest = 0, model.clusters + 1
    for _ in range(1 + pick(state.rng, 3)):
        cluster = annealing.members[crowded, pick(state.rng, count)]
        steps = state.sharing[model.shared[cluster], crowded] if model.shared[cluster] >= 0 else 1
        if steps < fewest:
            best, fewest = cluster, steps
    target = other_feeder(annealing, best)
    send(annealing, best, crowded, origin if target == crowded or pick(state.rng, 3) == 0 else target, 100)


@helper
def _drop_spare(annealing: Annealing, cluster: int, new: int) -> None:
    """Drop a spare of a part that has too many, or else of the next part from this cluster on that has a spare."""
    state, model = annealing.state, annealing.state.model
    if state.feeders_over and state.journal.clusters and model.shared[state.journal.cluster[0]] >= 0:
        shared = model.shared[state.journal.cluster[0]]
        first = model.first_sharer[shared]
        cluster = model.sharers[first + pick(state.rng, model.first_sharer[shared + 1] - first)]
    for _ in range(min(model.clusters, 64)):
        origin, target = state.now.station[cluster], other_feeder(annealing, cluster)
        if target != origin and origin != new:
            send(annealing, cluster, origin, target, 100)
            return
        cluster = cluster + 1 if cluster + 1 < model.clusters else 0
