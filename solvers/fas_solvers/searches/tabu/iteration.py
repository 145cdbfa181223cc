"""One iteration of the 1996 tabu search: value every move, and make the best one that is admitted."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel, specialised_on
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.records import Floats, FloatTable, Ints, Longs, LongTable, Record, RowTable
from fas_solvers.jit.vectors import add_rows
from fas_solvers.searches.greedy.construction import shorten_route, shorten_routes
from fas_solvers.state.model import Model
from fas_solvers.state.rules import (
    NOISE,
    begin,
    breach,
    choose,
    keep,
    max_load,
    note_best,
    overflow,
    shift,
    total_load,
    undo,
)
from fas_solvers.state.search_state import State
from fas_solvers.state.trips import sequence_length


class Tabu(Record):
    state: State
    tenure: int
    aspire_after: int
    partners: int
    transport: RowTable
    """[listed product, station] What its trips add there."""
    relief: RowTable
    """[cluster, station] The most transport that a move of the cluster can take off the station, which is all the
    transport of its products there.
    """
    free_relief: RowTable
    """The part of that which is due to free products."""
    legs: FloatTable
    """The model's `detour`, and its transpose below it, so that a hop is looked up without a branch on its direction.
    """
    first_at: Ints
    next_at: Ints
    length: Floats
    """[sequence] Its travel time under the state's assignment."""
    change: Floats
    """[sequence] What the move being valued adds to its length."""
    tabu_until: Longs
    """[cluster] The first iteration in which it may move again."""
    frequency: LongTable
    """[cluster, station] In how many iterations it stood there."""
    iteration: int = 0
    idle: int = 0
    """Iterations since the best plan was found."""
    aspirations: int = 0

    # The scan of one iteration can take long in a large cell, so it may pause at a cluster, with its best move so far.
    cursor: int = 0
    cluster: int = -1
    target: int = 0
    partner: int = -1
    breach: float = math.inf
    load: float = math.inf
    total: float = math.inf
    ties: int = 0


@kernel
def start(tabu: Tabu) -> None:
    """Go on from the state's assignment, with nothing tabu."""
    state = tabu.state
    shorten_routes(state)
    for sequence in range(len(tabu.length)):
        tabu.length[sequence] = sequence_length(state, sequence)
    for cluster in range(state.model.clusters):
        tabu.tabu_until[cluster] = 0
    _survey(tabu)


@specialised_on(Model)
def iterate(tabu: Tabu, iterations: int, most_idle: int, effort: int) -> None:
    """Iterate until either count is reached, or until the effort is spent: 1 for each move, and more for valuing it."""
    last = tabu.iteration + iterations
    while tabu.iteration < last and tabu.idle < most_idle and effort > 0:
        if tabu.cursor < tabu.state.model.clusters:
            effort -= 1 + _scan(tabu, tabu.cursor)
            tabu.cursor += 1
        else:
            _make_best_move(tabu)


@helper
def _is_tabu(tabu: Tabu, cluster: int) -> bool:
    return cluster >= 0 and bool(tabu.tabu_until[cluster] > tabu.iteration)


@helper
def _survey(tabu: Tabu) -> None:
    """Before a scan, list the clusters by station, and fill in `transport` and `relief`."""
    state, model = tabu.state, tabu.state.model
    for product in range(len(model.listed_demand)):
        _tally_transport(tabu, product)
    for station in range(model.stations):
        tabu.first_at[station] = -1
    for cluster in range(model.clusters):
        tabu.next_at[cluster] = tabu.first_at[state.now.station[cluster]]
        tabu.first_at[state.now.station[cluster]] = cluster
        add_rows(tabu.relief, cluster, tabu.free_relief, cluster, tabu.free_relief, cluster, 0.0)
        for link in range(model.first_user[cluster], model.first_user[cluster + 1]):
            add_rows(tabu.relief, cluster, tabu.relief, cluster, tabu.transport, model.users[link], 1.001)


@helper
def _tally_transport(tabu: Tabu, product: int) -> None:
    model, station = tabu.state.model, tabu.state.now.station
    sequence = tabu.state.now.choice[product]
    add_rows(tabu.transport, product, tabu.transport, product, tabu.transport, product, -1.0)
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        origin, destination = station[model.hop_from[hop]], station[model.hop_to[hop]]
        tabu.transport[product, origin] += model.listed_demand[product] * model.travel[origin, destination]


@helper
def _scan(tabu: Tabu, cluster: int) -> int:
    """Value a cluster's moves, and give the effort.

    Where the target is full, the cluster trades places with one there.
    """
    state, model = tabu.state, tabu.state.model
    effort = 0
    for option in range(model.option_count[cluster] if _may_move(tabu, cluster) else 0):
        target = model.options[cluster, option]
        if target == state.now.station[cluster]:
            continue
        full, after = overflow(state, target, model.slots[cluster]), -math.inf
        for _ in range(tabu.partners if full else 1):
            partner = -1
            if full:
                partner, after = _next_partner(tabu, cluster, target, after)
                if partner < 0:
                    break
            effort += 1
            if tabu.breach > 0 or _least_load(tabu, cluster, target, partner) <= tabu.load * (1 + 2 * NOISE):
                _consider(tabu, cluster, target, partner)
                effort += 5 + (model.first_touch[cluster + 1] - model.first_touch[cluster] + model.stations) // 8
                effort += 5 * (model.first_use[cluster + 1] - model.first_use[cluster])
    return effort


@helper
def _may_move(tabu: Tabu, cluster: int) -> bool:
    return tabu.idle >= tabu.aspire_after or not _is_tabu(tabu, cluster)


@helper
def _next_partner(tabu: Tabu, cluster: int, target: int, after: float) -> tuple[int, float]:
    """The next cluster at the target to trade places with, and its measure.

    Partners come in the order of how well their work evens out the two stations.
    """
    state, model, origin = tabu.state, tabu.state.model, tabu.state.now.station[cluster]
    here, there = state.load[origin] - model.work[cluster, origin], state.load[target] + model.work[cluster, target]
    best, least, partner = -1, math.inf, tabu.first_at[target]
    while partner >= 0:
        measure = max(here + model.work[partner, origin], there - model.work[partner, target]) + 1e-9 * partner
        if (after < measure) & (measure < least) and model.allowed[partner, origin] and _may_move(tabu, partner):
            best, least = partner, measure
        partner = tabu.next_at[partner]
    return best, least


@helper
def _least_load(tabu: Tabu, cluster: int, target: int, partner: int) -> float:
    """A bound on the max load after a move, which spares valuing most moves."""
    state, model, origin = tabu.state, tabu.state.model, tabu.state.now.station[cluster]
    here = state.load[origin] - model.work[cluster, origin] - tabu.relief[cluster, origin]
    there = state.load[target] + model.work[cluster, target] - tabu.relief[cluster, target]
    if partner >= 0:
        here += model.work[partner, origin] - tabu.relief[partner, origin]
        there -= model.work[partner, target] + tabu.relief[partner, target]
    return float(max(here, there))


@helper
def _consider(tabu: Tabu, cluster: int, target: int, partner: int) -> None:
    """Value a move, and note it if it is the best so far.

    Fewer broken rules come first, and then the max load. The paper leaves ties open; here they go by the total load,
    and then by chance.
    """
    state = tabu.state
    try_move(tabu, cluster, target, partner, False)
    broken, load, total = breach(state), max_load(state), total_load(state)
    undo(state)
    if (_is_tabu(tabu, cluster) or _is_tabu(tabu, partner)) and (broken or load >= state.best_load * (1 - NOISE)):
        return
    worse = broken - tabu.breach
    if worse == 0 and abs(load - tabu.load) > NOISE * load:
        worse = load - tabu.load
    if worse == 0 and abs(total - tabu.total) > NOISE * total:
        worse = total - tabu.total
    if worse <= 0:
        tabu.ties = 1 if worse < 0 else tabu.ties + 1
        if pick(state.rng, tabu.ties) == 0:
            tabu.cluster, tabu.target, tabu.partner = cluster, target, partner
            tabu.breach, tabu.load, tabu.total = broken, load, total


@helper
def try_move(tabu: Tabu, cluster: int, target: int, partner: int, commit: bool) -> None:
    """Open a trial of a move, after which each product that it touches takes its shortest sequence.

    With `commit` the sequences' lengths follow the move, and without it they stay as they are.
    """
    state, origin = tabu.state, tabu.state.now.station[cluster]
    begin(state)
    _shift(tabu, cluster, target)
    if partner >= 0:
        _shift(tabu, partner, origin)
        _rechoose(tabu, partner)
    _rechoose(tabu, cluster)
    _clear(tabu, cluster, commit)
    if partner >= 0:
        _clear(tabu, partner, commit)


@helper
def _shift(tabu: Tabu, cluster: int, target: int) -> None:
    model, station = tabu.state.model, tabu.state.now.station
    origin = station[cluster]
    for touch in range(model.first_touch[cluster], model.first_touch[cluster + 1]):
        hop = model.touches[touch]
        other = station[model.hop_from[hop] + model.hop_to[hop] - cluster]
        side = (model.hop_to[hop] == cluster) * (model.stations + 1)
        tabu.change[model.hop_sequence[hop]] += tabu.legs[side + target, other] - tabu.legs[side + origin, other]
    shift(tabu.state, cluster, target)


@helper
def _rechoose(tabu: Tabu, cluster: int) -> None:
    model = tabu.state.model
    for link in range(model.first_user[cluster], model.first_user[cluster + 1]):
        product, best, least = model.users[link], 0, math.inf
        for sequence in range(model.first_sequence[product], model.first_sequence[product + 1]):
            length = tabu.length[sequence] + tabu.change[sequence]
            is_shorter = length < least - 1e-9
            best, least = sequence if is_shorter else best, length if is_shorter else least
        choose(tabu.state, best)


@helper
def _clear(tabu: Tabu, cluster: int, commit: bool) -> None:
    model = tabu.state.model
    for touch in range(model.first_touch[cluster], model.first_touch[cluster + 1]):
        sequence = model.hop_sequence[model.touches[touch]]
        if commit:
            tabu.length[sequence] += tabu.change[sequence]
        tabu.change[sequence] = 0.0


@helper
def _make_best_move(tabu: Tabu) -> None:
    state, model, cluster = tabu.state, tabu.state.model, tabu.cluster
    improved = False
    if cluster >= 0:
        tabu.aspirations += _is_tabu(tabu, cluster) or _is_tabu(tabu, tabu.partner)
        try_move(tabu, cluster, tabu.target, tabu.partner, True)
        keep(state)
        tabu.tabu_until[cluster] = tabu.iteration + 1 + tabu.tenure
        if tabu.partner >= 0:
            tabu.tabu_until[tabu.partner] = tabu.tabu_until[cluster]
        improved = note_best(state)
        if model.any_free:
            for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
                shorten_route(state, model.step_product[model.uses[use]])
            improved |= note_best(state)
    for cluster in range(model.clusters):
        tabu.frequency[cluster, state.now.station[cluster]] += 1
    tabu.iteration += 1
    tabu.idle = 0 if improved else tabu.idle + 1
    tabu.cursor, tabu.cluster, tabu.breach = 0, -1, math.inf
    _survey(tabu)
