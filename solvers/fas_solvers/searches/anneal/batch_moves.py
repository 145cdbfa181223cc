"""Moves for the batch time. What evens out a product is a trade among its own clusters, starting at its bottleneck."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import Annealing, energy
from fas_solvers.searches.anneal.feeder_moves import make_room, send
from fas_solvers.searches.anneal.random_moves import keep_move_limit
from fas_solvers.state.rules import choose, overflow

_RIVALS = 2
"""How many more clusters are drawn besides the first. Of all those drawn, the one at the busiest station moves."""
_TRADES, _TWO_FOR_ONE = 75, 12
"""The percentage of moves that are trades, and of trades that take two clusters for one."""
_NEAR = 0.6
"""What other sequences may hope to save, as a multiple of the first temperature."""


@helper
def even_out_product(annealing: Annealing) -> None:
    state, model = annealing.state, annealing.state.model
    product = model.share_product[pick(state.rng, len(model.share_product))]
    cluster = _draw(annealing, product)
    for _ in range(_RIVALS):
        rival = _draw(annealing, product)
        if (
            state.product_load[product, state.now.station[rival]]
            > state.product_load[product, state.now.station[cluster]]
        ):
            cluster = rival
    other = _draw(annealing, product)
    origin, target = state.now.station[cluster], state.now.station[other]
    is_trade = target != origin and pick(state.rng, 100) < _TRADES
    if not is_trade:
        target = model.options[cluster, pick(state.rng, model.option_count[cluster])]
    if target == origin or not model.allowed[cluster, target]:
        return
    _send_step(annealing, cluster, origin, target)
    for _ in range((1 + (pick(state.rng, 100) < _TWO_FOR_ONE)) if is_trade else 0):
        _send_step(annealing, other, target, origin)
        for _ in range(model.stations):
            if state.now.station[other] != target:
                other = _draw(annealing, product)
    if overflow(state, target, 0) and annealing.member_count[target]:
        make_room(annealing, origin, target)
    elif overflow(state, origin, 0) and annealing.member_count[origin]:
        make_room(annealing, target, origin)
    keep_move_limit(annealing)


@helper
def is_near(annealing: Annealing, allowance: float) -> bool:
    """Whether other sequences might make the open trial good enough. Trying them costs several trials."""
    if len(annealing.state.model.sequence_product) == len(annealing.state.model.listed_demand):
        return False
    return bool(energy(annealing) - annealing.energy < allowance + _NEAR * annealing.tuning.hot)


@helper
def choose_anew(annealing: Annealing) -> None:
    """Let each listed product that the trial has touched take the sequence that now suits it best."""
    state = annealing.state
    for entry in range(state.journal.touches):
        listed = annealing.softness.listed[state.journal.touched[entry]]
        if listed >= 0:
            choose(state, _evenest_sequence(annealing, listed))


@helper
def _draw(annealing: Annealing, product: int) -> int:
    softness, first = annealing.softness, annealing.softness.first_cluster[product]
    return int(softness.clusters[first + pick(annealing.state.rng, softness.first_cluster[product + 1] - first)])


@helper
def _send_step(annealing: Annealing, cluster: int, origin: int, target: int) -> None:
    """Shift a step.

    It goes alone if its part has a feeder at the target, and else half of the time with its whole feeder.
    """
    state, shared = annealing.state, annealing.state.model.shared[cluster]
    is_alone = shared < 0 or state.sharing[shared, target] > 0 or pick(state.rng, 2) == 0
    send(annealing, cluster, origin, target, 0 if is_alone else 100)


@helper
def _evenest_sequence(annealing: Annealing, listed: int) -> int:
    """The listed sequence under which the product's loads add least to the energy."""
    state, model, rows = annealing.state, annealing.state.model, annealing.softness.rows
    best: int = state.now.choice[listed]
    for station in range(model.stations):
        rows[0, station] = state.product_load[model.listed_product[listed], station]
    _add_transport(annealing, best, 0, -1.0)
    least = math.inf
    for sequence in range(model.first_sequence[listed], model.first_sequence[listed + 1]):
        for station in range(model.stations):
            rows[1, station] = rows[0, station]
        is_possible, norm, peak = _add_transport(annealing, sequence, 1, 1.0), 0.0, 0.0
        for station in range(model.stations):
            norm += (rows[1, station] * rows[1, station]) ** 2
            peak = rows[1, station] if rows[1, station] > peak else peak
        norm = peak + annealing.softness.share * (math.sqrt(math.sqrt(norm)) - peak)
        if norm < least and is_possible:
            best, least = sequence, norm
    return best


@helper
def _add_transport(annealing: Annealing, sequence: int, row: int, sign: float) -> bool:
    """Add a sequence's trips to a row of loads. Returns whether it makes no forbidden trip."""
    model, station, forbidden = annealing.state.model, annealing.state.now.station, 0
    flow = sign * model.listed_demand[model.sequence_product[sequence]]
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        origin, destination = station[model.hop_from[hop]], station[model.hop_to[hop]]
        annealing.softness.rows[row, origin] += flow * model.travel[origin, destination]
        forbidden += model.forbidden[origin, destination]
    return forbidden == 0
