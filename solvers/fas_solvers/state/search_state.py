"""The search state that all searches share, and its translation from and to a plan.

The invariant: the loads and the breach counts are those of `station`, `choice` and `sequence`. Only `rules` and
`routes` change them. A state may break rules, so that a search can reach a feasible plan from anywhere.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fas_solvers.jit.random_numbers import Rng
from fas_solvers.jit.records import Floats, FloatTable, Ints, IntTable, Longs, Record
from fas_solvers.problem import Feature, Plan, derived
from fas_solvers.problem.feeders import plan_of_pieces, stations_of_pieces
from fas_solvers.problem.runs import starts_of
from fas_solvers.state.model import Cell, Model


class Layout(Record):
    """The decisions that make a plan."""

    station: Ints
    """[cluster + 1] The last entry is the cluster of the blank steps, always `nowhere`."""
    choice: Ints
    """[listed product] Its sequence."""
    sequence: Ints
    """[position] The step there."""


class Journal(Record):
    """What the open trial has changed, oldest first, and the figures before it."""

    load: Floats
    cluster: Ints
    cluster_station: Ints
    product: Ints
    product_choice: Ints
    step: Ints
    step_position: Ints
    step_station: Ints
    sequence: Ints
    touched: Ints
    is_touched: Ints
    product_load: FloatTable
    """The products whose own loads have changed, and for each of them its row before."""
    touches: int = 0
    clusters: int = 0
    products: int = 0
    steps: int = 0
    rerouted: int = -1
    """The free product whose former sequence is in `sequence`."""
    forbidden_trips: int = 0


class State(Record):
    model: Model
    rng: Rng
    now: Layout
    best: Layout
    """The best layout so far that keeps every rule."""
    journal: Journal

    load: Floats
    used: Longs
    crowd: IntTable
    """[apart group, station] How many of the group stand there."""
    held: Ints
    """[station] How many clusters stand there, where `any_side_rules`."""
    sharing: IntTable
    """[shared, station] How many of its clusters stand there."""
    feeders: Ints
    """[shared] At how many stations these feeders stand."""
    product_load: FloatTable
    """[product, station] The load that the product alone puts there. It is kept only for the batch time."""
    peak: Floats
    """[product] Its highest load.

    `batch_time` is the sum of these. Neither yet counts the products that the journal lists as touched.
    """

    # A tie sums the hops, in the chosen sequences, between a cluster and one other: a move costs only the cluster's
    # degree.
    first_tie: Ints
    last_tie: Ints
    tie_cluster: Ints
    tie_out: Floats
    tie_in: Floats
    tie_hops_out: Ints
    tie_hops_in: Ints

    position: Ints
    """[step] Where it stands in `now.sequence`."""
    route: Ints
    """[position] The station of the step there."""
    waiting: Ints
    next_ready: Ints
    first_ready: Ints
    visits: Ints
    """Room for `routes.reroute` to work in."""

    best_load: float = np.inf
    best_value: float = np.inf
    batch_time: float = 0.0
    spares: int = 0
    feeders_over: int = 0
    slots_over: int = 0
    clashes: int = 0
    moved: int = 0
    forbidden_trips: int = 0


def new_layout(model: Model) -> Layout:
    """A layout with every cluster `nowhere`, and every product in its default sequence."""
    return Layout(
        station=np.full(model.clusters + 1, model.stations),
        choice=model.first_sequence[:-1].copy(),
        sequence=np.arange(len(model.step_cluster)),
    )


def new_state(model: Model, rng: Rng) -> State:
    """A state that `rules.reload` must fill in before its first use."""
    steps, stations, products = len(model.step_cluster), model.stations + 1, len(model.listed_demand)
    first_tie = starts_of(np.minimum(np.diff(model.first_touch), model.clusters))

    def ints(size: int, *names: str) -> dict[str, Any]:
        return {name: np.zeros(size, np.int32) for name in names}

    # One trial shifts each cluster, and chooses for each product, at most twice.
    journal = Journal(
        load=np.zeros(stations),
        product_load=np.zeros((model.products, stations)),
        **ints(model.products, "touched", "is_touched"),
        **ints(2 * model.clusters, "cluster", "cluster_station"),
        **ints(2 * products, "product", "product_choice"),
        **ints(2 * steps, "step", "step_position", "step_station", "sequence"),
    )
    return State(
        model=model,
        rng=rng,
        now=new_layout(model),
        best=new_layout(model),
        journal=journal,
        load=np.zeros(stations),
        used=np.zeros(stations, np.int64),
        crowd=np.zeros((model.group_count, stations), np.int32),
        sharing=np.zeros((len(model.most_feeders), stations), np.int32),
        feeders=np.zeros(len(model.most_feeders), np.int32),
        product_load=np.zeros((model.products, stations)),
        peak=np.zeros(model.products),
        first_tie=first_tie,
        last_tie=first_tie[:-1].copy(),
        tie_out=np.zeros(first_tie[-1]),
        tie_in=np.zeros(first_tie[-1]),
        **ints(first_tie[-1], "tie_cluster", "tie_hops_out", "tie_hops_in"),
        **ints(steps, "position", "route", "waiting", "next_ready", "visits"),
        **ints(stations, "first_ready", "held"),
    )


def to_plan(cell: Cell, layout: Layout) -> Plan:
    problem, first = cell.problem, cell.problem.first_operation
    sequences = problem.default_order.copy()
    rows = layout.choice - cell.model.first_sequence[:-1]
    for index in np.flatnonzero(rows).tolist():
        product = cell.listed[index]
        sequences[first[product] : first[product + 1]] = problem.sequences[product][rows[index]]
    operations = cell.step_operation[layout.sequence]
    sequences[np.isin(problem.operation_product, cell.free, kind="table")] = operations[operations >= 0]
    if cell.by_reach.any():
        reach = np.append(cell.model.reach, 0)[layout.station[cell.operation_cluster[sequences]]]
        sequences = sequences[
            np.lexsort((-reach * cell.by_reach[problem.operation_product], problem.operation_product))
        ]
    if Feature.SPARE_FEEDERS in problem.features:
        return plan_of_pieces(problem, layout.station[cell.part_cluster], sequences)
    return Plan(layout.station[cell.part_cluster], sequences)


def read_plan(cell: Cell, plan: Plan, layout: Layout) -> None:
    """Fill in a layout from a plan whose sequences are valid."""
    has_spares = Feature.SPARE_FEEDERS in cell.problem.features
    layout.station[cell.part_cluster] = stations_of_pieces(cell.problem, plan) if has_spares else plan.stations
    if len(cell.listed):
        table = derived.listed(cell.problem)
        first = table.first_sequence[np.searchsorted(table.products, cell.listed)]
        followed = np.flatnonzero(table.followed_by(plan.order))
        layout.choice[:] = cell.model.first_sequence[:-1] + followed[np.searchsorted(followed, first)] - first
    steps = np.flatnonzero(cell.step_operation >= 0)
    step_of = np.full(len(plan.order), -1)
    step_of[cell.step_operation[steps]] = steps
    in_turn = step_of[plan.order]
    layout.sequence[steps] = in_turn[in_turn >= 0]
