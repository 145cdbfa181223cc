"""Moves that are simply tried: they need no table, and so serve every kind of cell and reach every plan."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import Annealing
from fas_solvers.state.routes import list_visits, place_step, reroute, window
from fas_solvers.state.rules import choose, exchange, shift, shortest_sequence

_RESEQUENCE = 15
"""The percentage of moves after which one of the cluster's products gets a new sequence."""


@helper
def move_clusters(annealing: Annealing) -> None:
    """Send a chain to some station, and half of the time another one back."""
    state, model = annealing.state, annealing.state.model
    cluster = pick(state.rng, model.clusters)
    origin, target = state.now.station[cluster], some_station(annealing, cluster)
    if target == origin or not model.allowed[cluster, target]:
        return
    _send_chain(annealing, cluster, target)
    if annealing.member_count[target] and (state.slots_over or pick(state.rng, 2)):
        _send_chain(annealing, annealing.members[target, pick(state.rng, annealing.member_count[target])], origin)
    if model.any_side_rules:
        keep_move_limit(annealing)
    is_listed = model.first_touch[cluster] < model.first_touch[cluster + 1] and not model.by_product
    if is_listed and pick(state.rng, 100) < _RESEQUENCE:
        touch = model.first_touch[cluster] + pick(
            state.rng, model.first_touch[cluster + 1] - model.first_touch[cluster]
        )
        choose(state, shortest_sequence(state, model.sequence_product[model.hop_sequence[model.touches[touch]]]))
    elif (
        model.any_free
        and model.first_use[cluster] < model.first_use[cluster + 1]
        and pick(state.rng, 100) < _RESEQUENCE
    ):
        product = model.step_product[_some_step(annealing, cluster)]
        reroute(state, product, list_visits(state, product))


@helper
def keep_move_limit(annealing: Annealing) -> None:
    """If too many feeders are away from home, perhaps bring one back in the same trial."""
    state, model = annealing.state, annealing.state.model
    if state.moved <= model.max_moves or pick(state.rng, 2):
        return
    cluster = pick(state.rng, model.clusters)
    for _ in range(model.clusters):
        station, home = state.now.station[cluster], model.home[cluster]
        if home != station and home != model.stations and stood_at(annealing, cluster, station):
            shift(state, cluster, home)
            return
        cluster = cluster + 1 if cluster + 1 < model.clusters else 0


@helper
def _some_step(annealing: Annealing, cluster: int) -> int:
    model = annealing.state.model
    first = model.first_use[cluster]
    step: int = model.uses[first + pick(annealing.state.rng, model.first_use[cluster + 1] - first)]
    return step


@helper
def some_station(annealing: Annealing, cluster: int) -> int:
    """Draw a target for a cluster: its home, a station on the route of one of its products, or any allowed station."""
    state, model = annealing.state, annealing.state.model
    kind, ties = pick(state.rng, 8), state.last_tie[cluster] - state.first_tie[cluster]
    station: int = model.stations
    if kind == 0:
        station = model.home[cluster]
    elif model.any_free and kind < 7 and model.first_use[cluster] < model.first_use[cluster + 1]:
        low, high = window(state, _some_step(annealing, cluster))
        station = state.route[low - 1 + pick(state.rng, high - low + 3)]
    elif kind < 4 and ties:
        station = state.now.station[state.tie_cluster[state.first_tie[cluster] + pick(state.rng, ties)]]
    if station == model.stations or station == state.now.station[cluster]:
        station = model.options[cluster, pick(state.rng, model.option_count[cluster])]
    return station


@helper
def _send_chain(annealing: Annealing, cluster: int, target: int) -> None:
    """Shift a cluster and perhaps those next to it at its station: along a free route, or along its chain of ties."""
    state, model = annealing.state, annealing.state.model
    origin, length = (
        state.now.station[cluster],
        max(1, pick(state.rng, 2 * annealing.tuning.chain) + 1 - annealing.tuning.chain),
    )
    free = model.any_free and length > 1 and model.first_use[cluster] < model.first_use[cluster + 1]
    step, direction = (_some_step(annealing, cluster), 2 * pick(state.rng, 2) - 1) if free else (0, 0)
    for link in range(length):
        member = model.step_cluster[step] if free else annealing.chain[cluster, link]
        if not (stood_at(annealing, member, origin) and model.allowed[member, target]):
            return
        if free:
            step = state.now.sequence[state.position[step] + direction]
        shift(state, member, target)


@helper
def stood_at(annealing: Annealing, cluster: int, station: int) -> bool:
    """Whether a cluster is at a station, and was there before the open trial."""
    return bool((annealing.state.now.station[cluster] == station) & (annealing.member_of[cluster] == station))


@helper
def exchange_stations(annealing: Annealing) -> None:
    state = annealing.state
    one, other = pick(state.rng, state.model.stations), pick(state.rng, state.model.stations)
    if one != other:
        exchange(state, one, other)


@helper
def change_sequence(annealing: Annealing) -> None:
    choose(annealing.state, pick(annealing.state.rng, len(annealing.state.model.sequence_product)))


@helper
def change_route(annealing: Annealing) -> None:
    """Slide one operation of a free product, or change the order of its visits and do all that is ready at each."""
    state, model = annealing.state, annealing.state.model
    step = model.uses[pick(state.rng, len(model.uses))]
    kind = pick(state.rng, 4)
    if kind == 0:
        low, high = window(state, step)
        place_step(state, step, low + pick(state.rng, high - low + 1), state.route[state.position[step]])
        return
    count = list_visits(state, model.step_product[step])
    one, other = pick(state.rng, count), pick(state.rng, count)
    direction = 1 if other > one else -1
    while (other - one) * direction > 0:  # carry one visit to the other's place, or reverse the stretch between them
        partner = other if kind == 1 else one + direction
        state.visits[one], state.visits[partner] = state.visits[partner], state.visits[one]
        one += direction
        other -= direction if kind == 1 else 0
    reroute(state, model.step_product[step], count)
