"""The annealer's energy for the batch time: each product's bottleneck, blended with a soft maximum."""

from __future__ import annotations

import math

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Floats, FloatTable, Ints, Record
from fas_solvers.problem.runs import owners_of, runs
from fas_solvers.state.batches import batch_time
from fas_solvers.state.search_state import State


class Softness(Record):
    state: State
    soft: Floats
    """[product] The 4-norm of its loads before the open trial. `total` is the sum of these."""
    first_cluster: Ints
    clusters: Ints
    """The clusters of each product."""
    listed: Ints
    """[product] Its number among the listed ones, or -1."""
    rows: FloatTable
    """Room to work in."""
    total: float = 0.0
    share: float = 0.0
    """The share of the energy that comes from the norms."""


def new_softness(state: State) -> Softness:
    model = state.model
    owner = owners_of(np.diff(model.first_share))
    first_cluster, clusters = runs(model.share_product, owner, model.products)
    listed = np.full(model.products, -1)
    listed[model.listed_product[: model.products]] = np.arange(min(model.products, len(model.listed_product)))
    rows = np.zeros((2, model.stations + 1))
    return Softness(
        state=state,
        soft=np.zeros(model.products),
        first_cluster=first_cluster,
        clusters=clusters,
        listed=listed,
        rows=rows,
    )


@helper
def _norm(state: State, product: int) -> float:
    total = 0.0
    for station in range(state.model.stations):
        square = state.product_load[product, station] * state.product_load[product, station]
        total += square * square
    return math.sqrt(math.sqrt(total))


@helper
def batch_energy(softness: Softness) -> float:
    state, total = softness.state, softness.total
    for entry in range(state.journal.touches):
        product = state.journal.touched[entry]
        total += _norm(state, product) - softness.soft[product]
    return softness.share * total + (1 - softness.share) * batch_time(state)


@helper
def keep_softness(softness: Softness) -> None:
    for entry in range(softness.state.journal.touches):
        _renew(softness, softness.state.journal.touched[entry])


@helper
def rebuild_softness(softness: Softness) -> None:
    for product in range(softness.state.model.products):
        _renew(softness, product)


@helper
def _renew(softness: Softness, product: int) -> None:
    norm = _norm(softness.state, product)
    softness.total += norm - softness.soft[product]
    softness.soft[product] = norm
