"""The home of transport: what a trip adds to the load, and whether it is forbidden."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.state.batches import add_product_load
from fas_solvers.state.search_state import State


@helper
def add_trips(state: State, product: int, origin: int, destination: int, flow: float, hops: int) -> None:
    """Add hops that carry `flow` units of a product of the problem; negative amounts take them away."""
    state.load[origin] += flow * state.model.travel[origin, destination]
    if state.model.by_product and origin != destination:
        add_product_load(state, product, origin, flow * state.model.travel[origin, destination])
    if state.model.any_forbidden:
        state.forbidden_trips += hops * state.model.forbidden[origin, destination]


@helper
def add_sequence(state: State, sequence: int, sign: int) -> None:
    model, station = state.model, state.now.station
    flow = sign * model.listed_demand[model.sequence_product[sequence]]
    product = model.listed_product[model.sequence_product[sequence]]
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        add_trips(state, product, station[model.hop_from[hop]], station[model.hop_to[hop]], flow, sign)


@helper
def sequence_length(state: State, sequence: int) -> float:
    """The travel time of one unit of product, with forbidden trips very long."""
    model, station = state.model, state.now.station
    length = 0.0
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        length += model.detour[station[model.hop_from[hop]], station[model.hop_to[hop]]]
    return length


@helper
def move_ties(state: State, cluster: int, origin: int, target: int) -> None:
    """Redirect the trips of the listed products to and from a cluster that changes its station."""
    model, station = state.model, state.now.station
    travel, forbidden = model.travel, model.forbidden
    relieved = added = 0.0
    for tie in range(state.first_tie[cluster], state.last_tie[cluster]):
        other = station[state.tie_cluster[tie]]
        relieved += state.tie_out[tie] * travel[origin, other]
        added += state.tie_out[tie] * travel[target, other]
        state.load[other] += state.tie_in[tie] * (travel[other, target] - travel[other, origin])
        if model.any_forbidden:
            state.forbidden_trips += state.tie_hops_out[tie] * (forbidden[target, other] - forbidden[origin, other])
            state.forbidden_trips += state.tie_hops_in[tie] * (forbidden[other, target] - forbidden[other, origin])
    state.load[origin] -= relieved
    state.load[target] += added


@helper
def move_product_hops(state: State, cluster: int, origin: int, target: int) -> None:
    """Redirect a moving cluster's trips in the products' own loads. `move_ties` cannot, as a tie mixes the products."""
    model, station, travel = state.model, state.now.station, state.model.travel
    for touch in range(model.first_touch[cluster], model.first_touch[cluster + 1]):
        hop = model.touches[touch]
        listed = model.sequence_product[model.hop_sequence[hop]]
        if state.now.choice[listed] == model.hop_sequence[hop]:
            product, flow = model.listed_product[listed], model.listed_demand[listed]
            if model.hop_from[hop] == cluster:
                add_product_load(state, product, origin, -flow * travel[origin, station[model.hop_to[hop]]])
                add_product_load(state, product, target, flow * travel[target, station[model.hop_to[hop]]])
            else:
                other = station[model.hop_from[hop]]
                add_product_load(state, product, other, flow * (travel[other, target] - travel[other, origin]))


@helper
def tie_sequence(state: State, sequence: int, sign: int) -> None:
    """Add a sequence's hops to the ties, or take them away."""
    model = state.model
    flow = sign * model.listed_demand[model.sequence_product[sequence]]
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        _retie(state, model.hop_from[hop], model.hop_to[hop], flow, sign, 1)
        _retie(state, model.hop_to[hop], model.hop_from[hop], flow, sign, 0)


@helper
def _retie(state: State, cluster: int, other: int, flow: float, hops: int, outward: int) -> None:
    tie, end = state.first_tie[cluster], state.last_tie[cluster]
    while tie < end and state.tie_cluster[tie] != other:
        tie += 1
    if tie == end:
        state.last_tie[cluster] = end + 1
        state.tie_cluster[tie] = other
        state.tie_out[tie] = state.tie_in[tie] = 0.0
        state.tie_hops_out[tie] = state.tie_hops_in[tie] = 0
    if outward:
        state.tie_out[tie] += flow
        state.tie_hops_out[tie] += hops
    else:
        state.tie_in[tie] += flow
        state.tie_hops_in[tie] += hops
    if state.tie_hops_out[tie] + state.tie_hops_in[tie] == 0:
        last = state.last_tie[cluster] = end - 1
        state.tie_cluster[tie] = state.tie_cluster[last]
        state.tie_out[tie] = state.tie_out[last]
        state.tie_in[tie] = state.tie_in[last]
        state.tie_hops_out[tie] = state.tie_hops_out[last]
        state.tie_hops_in[tie] = state.tie_hops_in[last]
