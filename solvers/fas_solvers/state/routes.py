"""The home of precedence: the sequences of the free products. No function here ever breaks an `after`."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.state.search_state import State
from fas_solvers.state.trips import add_trips

_FARTHEST = 96
"""How many positions a step may slide at once, which bounds the cost of a move in a very long product."""


@helper
def add_route(state: State, product: int, sign: int) -> None:
    model = state.model
    flow = sign * model.free_demand[product]
    for position in range(model.first_step[product], model.first_step[product + 1] - 2):
        add_trips(state, model.free_product[product], state.route[position], state.route[position + 1], flow, sign)


@helper
def index_route(state: State, product: int) -> None:
    """Derive `position` and `route` from the product's sequence."""
    model = state.model
    for position in range(model.first_step[product] - 1, model.first_step[product + 1]):
        step = state.now.sequence[position]
        state.position[step] = position
        state.route[position] = state.now.station[model.step_cluster[step]]


@helper
def window(state: State, step: int) -> tuple[int, int]:
    """The first and the last position to which a step may slide."""
    model, product, here = state.model, state.model.step_product[step], state.position[step]
    low = max(model.first_step[product], here - _FARTHEST)
    high = min(model.first_step[product + 1] - 2, here + _FARTHEST)
    for link in range(model.first_earlier[step], model.first_earlier[step + 1]):
        low = max(low, state.position[model.earlier[link]] + 1)
    for link in range(model.first_later[step], model.first_later[step + 1]):
        high = min(high, state.position[model.later[link]] - 1)
    return low, high


@helper
def shortest_position(state: State, step: int, station: int) -> int:
    """Where a step done at this station lengthens its route least; ties are broken by chance."""
    detour, route, here = state.model.detour, state.route, state.position[step]
    low, high = window(state, step)
    position = low + pick(state.rng, high - low + 1)
    best, least = here, math.inf
    for _ in range(high - low + 1):
        before, after = route[position - (position <= here)], route[position + (position >= here)]
        extra = detour[before, station] + detour[station, after] - detour[before, after]
        if extra < least:
            best, least = position, extra
            if extra <= 0:
                break
        position = position + 1 if position < high else low
    return int(best)


@helper
def place_step(state: State, step: int, position: int, station: int) -> None:
    """Slide a step to a position in its window, to be done at a station."""
    journal, here = state.journal, state.position[step]
    journal.step[journal.steps] = step
    journal.step_position[journal.steps] = here
    journal.step_station[journal.steps] = state.route[here]
    journal.steps += 1
    _add_stop(state, step, -1)
    slide(state, step, position, station)
    _add_stop(state, step, 1)


@helper
def _add_stop(state: State, step: int, sign: int) -> None:
    position, flow = state.position[step], sign * state.model.free_demand[state.model.step_product[step]]
    before, here, after = state.route[position - 1], state.route[position], state.route[position + 1]
    product = state.model.free_product[state.model.step_product[step]]
    add_trips(state, product, before, here, flow, sign)
    add_trips(state, product, here, after, flow, sign)
    add_trips(state, product, before, after, -flow, -sign)


@helper
def slide(state: State, step: int, position: int, station: int) -> None:
    sequence, here = state.now.sequence, state.position[step]
    direction = 1 if position > here else -1
    while here != position:
        sequence[here] = sequence[here + direction]
        state.route[here] = state.route[here + direction]
        state.position[sequence[here]] = here
        here += direction
    sequence[here] = step
    state.route[here] = station
    state.position[step] = here


@helper
def list_visits(state: State, product: int) -> int:
    """Write the stations that a product visits in turn to `state.visits`, and give their number."""
    count = 0
    for position in range(state.model.first_step[product], state.model.first_step[product + 1] - 1):
        if state.route[position] != state.route[position - 1]:
            state.visits[count] = state.route[position]
            count += 1
    return count


@helper
def reroute(state: State, product: int, visit_count: int) -> None:
    """Give a product a new sequence, which does at each station all the operations that are ready there.

    It follows `state.visits`, and then always goes to the nearest station that has work. A trial may do this for one
    product, after its shifts.
    """
    model, sequence = state.model, state.now.sequence
    first, end = model.first_step[product], model.first_step[product + 1] - 1
    add_route(state, product, -1)
    state.journal.rerouted = product
    for station in range(model.stations + 1):
        state.first_ready[station] = -1
    for step in range(first, end):
        state.journal.sequence[step] = sequence[step]
        state.waiting[step] = model.first_earlier[step + 1] - model.first_earlier[step] + 1
        _release(state, step)
    position, visit, station = first, 0, model.stations
    while position < end:
        station = state.visits[visit] if visit < visit_count else _nearest_ready(state, station)
        visit += 1
        while state.first_ready[station] >= 0:
            step = sequence[position] = state.first_ready[station]
            state.first_ready[station] = state.next_ready[step]
            position += 1
            for link in range(model.first_later[step], model.first_later[step + 1]):
                _release(state, model.later[link])
    index_route(state, product)
    add_route(state, product, 1)


@helper
def _release(state: State, step: int) -> None:
    state.waiting[step] -= 1
    if state.waiting[step] == 0:
        station = state.now.station[state.model.step_cluster[step]]
        state.next_ready[step] = state.first_ready[station]
        state.first_ready[station] = step


@helper
def _nearest_ready(state: State, origin: int) -> int:
    """The nearest station at which a step is ready.

    Upstream ones come first, since there may be no way back to them.
    """
    model, nearest, least = state.model, state.model.stations, math.inf
    for station in range(model.stations):
        distance = model.travel[origin, station] - 4.0 * model.reach[station]
        if state.first_ready[station] >= 0 and distance < least:
            nearest, least = station, distance
    return nearest
