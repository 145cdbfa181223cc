"""The home of the batch time: what each product alone puts on each station. It is kept up only for that objective."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.state.search_state import State


@helper
def add_product_load(state: State, product: int, station: int, load: float) -> None:
    journal = state.journal
    if not journal.is_touched[product]:
        journal.is_touched[product], journal.touched[journal.touches] = 1, product
        for each in range(state.model.stations):
            journal.product_load[journal.touches, each] = state.product_load[product, each]
        journal.touches += 1
    state.product_load[product, station] += load


@helper
def add_shares(state: State, cluster: int, station: int, sign: int) -> None:
    """Add a cluster's work at a station to the own loads of each of its products, or with a sign of -1 take it away."""
    model = state.model
    for share in range(model.first_share[cluster], model.first_share[cluster + 1]):
        add_product_load(state, model.share_product[share], station, sign * model.share_work[share, station])


@helper
def peak_of(state: State, product: int) -> float:
    peak = 0.0
    for station in range(state.model.stations):
        load = state.product_load[product, station]
        peak = load if load > peak else peak
    return peak


@helper
def batch_time(state: State) -> float:
    total = state.batch_time
    for entry in range(state.journal.touches):
        product = state.journal.touched[entry]
        total += peak_of(state, product) - state.peak[product]
    return total


@helper
def keep_product_loads(state: State) -> None:
    journal = state.journal
    while journal.touches:
        journal.touches -= 1
        product = journal.touched[journal.touches]
        peak = peak_of(state, product)
        state.batch_time += peak - state.peak[product]
        state.peak[product], journal.is_touched[product] = peak, 0


@helper
def undo_product_loads(state: State) -> None:
    journal = state.journal
    while journal.touches:
        journal.touches -= 1
        product = journal.touched[journal.touches]
        journal.is_touched[product] = 0
        for station in range(state.model.stations):
            state.product_load[product, station] = journal.product_load[journal.touches, station]


@helper
def clear_product_loads(state: State) -> None:
    state.batch_time, state.journal.touches = 0.0, 0
    for product in range(state.model.products):
        state.peak[product], state.journal.is_touched[product] = 0.0, 0
        for station in range(state.model.stations + 1):
            state.product_load[product, station] = 0.0
