"""The annealer's settings, derived from the cell. The constants were tuned on generated cells of several kinds."""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.records import Ints, Record
from fas_solvers.problem.runs import owners_of
from fas_solvers.state.model import Model, expected_flows, least_work, usable_stations

MIX = 10_000


class Tuning(Record):
    hot: float
    cold: float
    """The temperatures at a progress of 0 and 1, before the final quench."""
    first_weight: float
    last_weight: float
    """The weight on load above the target, at a progress of 0 and 1."""
    first_softness: float
    last_softness: float
    """For the batch time, the share of the soft maximum in the energy."""
    boost: float
    """What the bottleneck's weight gains at each adjustment."""
    near: float
    """The target stays within this many temperatures of the best max load."""
    floor: float
    """A lower bound, below which no target makes sense."""
    step: float
    usable: int
    """How many stations share the load."""
    prices_slots: bool
    prices_moves: bool
    """Whether slots, and whether moves, are scarce enough to get a price."""

    # Out of MIX moves, those below each mark in turn are of its kind; the rest are guided.
    feeder: int
    random: int
    sequence: int
    route: int
    exchange: int
    urn: Ints
    """Clusters to draw from for guided moves, the strongly tied ones more often."""
    chain: int
    """The longest chain that moves."""


def tuning_for(model: Model, *, floor: float = 0.0, step: float = 0.0, coarse: bool = False, grain: float) -> Tuning:
    """The settings for a model. `grain` is `grain_of` the whole cell, so that a coarse cell cools on the same scale."""
    free = len(model.uses) / max(1, len(model.uses) + _expected_hops(model))
    tied = len(model.hop_from) + len(model.uses) > 0
    travels = tied and bool(model.travel.any())
    # A loose balance lets the layout at large form. Without transport, balance is all there is.
    firmness = 0.31 if coarse else 1.0 if travels else 2.0
    hot, cold = (2.6, 1.3) if model.any_shared else (1.0, 1.0)
    if model.by_product:  # Products of very different sizes settle at very different temperatures.
        hot, cold = (3.5, 3.0) if travels else (8.0, 1.3)
    marks = np.ceil(MIX * np.cumsum(_shares(model, free, coarse=coarse, travels=travels)) - 1e-6).astype(int)
    return Tuning(
        hot=1.4 * hot * grain,
        cold=(0.072 - 0.05 * free) * cold * grain,
        first_weight=0.09 * firmness,
        last_weight=(0.65 - 0.2 * free) * firmness,
        first_softness=0.9 if travels else 0.6,
        last_softness=0.4 if travels else 0.1,
        boost=0.04 + (0.15 if travels and not model.any_shared else 0.07) * (1 - free),
        near=30.0,
        floor=floor,
        step=step,
        usable=usable_stations(model),
        prices_slots=model.any_shared or model.capacity[:-1] @ model.allowed.any(axis=0) < 1.15 * model.slots.sum(),
        prices_moves=model.max_moves < model.clusters and bool(model.moves.any()),
        feeder=marks[0],
        random=marks[1],
        sequence=marks[2],
        route=marks[3],
        exchange=marks[4],
        urn=_urn(model, 0.55 if coarse else 0.25),
        chain=1 if not tied else 2 if coarse else 3 if model.by_product else round(5 + free),
    )


def _shares(model: Model, free: float, *, coarse: bool, travels: bool) -> list[float]:
    """The shares of five kinds of move: moves of feeders, random moves, changes of sequence, changes of route, and
    exchanges.
    """
    choices = len(model.sequence_product) - len(model.listed_demand)
    sequence = min(0.2, 0.28 * choices / max(1, model.clusters)) * (1 - free)
    # An exchange costs as much as shifting two stations' clusters.
    exchange = (0.06 if coarse else 0.006) * (1 - 0.96 * free) * min(1.0, 8 * model.stations / max(1, model.clusters))
    if model.by_product:  # Trades within a product do most, unless they tear its route apart.
        others = [0.15 * sequence, 0.12 * free, 0.5 * exchange]
        blind = (1 - sum(others)) * (1.0 if not len(model.share_product) else 0.85 if travels else 0.1)
        return [0.8 * blind * model.any_shared, blind * (1 - 0.8 * model.any_shared), *others]
    # Guided moves make room, but do not look for what mends other rules.
    other_rules = model.any_forbidden or model.group_count or model.max_moves < model.clusters
    random, feeder = max(0.12 if other_rules else 0.025, 0.07 * free**0.5), 0.45 * model.any_shared
    return [feeder, random * (1 - sequence), sequence * (1 - feeder), 0.12 * free, exchange]


def _expected_hops(model: Model) -> float:
    return float((np.diff(model.first_hop) / np.diff(model.first_sequence)[model.sequence_product]).sum())


def grain_of(model: Model) -> float:
    """The size of a typical step in the energy: from transport, from unequal stations, or from the work alone."""
    if not model.clusters or model.stations < 2:
        return 1.0
    if model.by_product and model.share_work.any():
        return 0.2 * float(model.share_work[:, :-1].mean())
    travel = model.travel[:-1, :-1]
    nearest = np.where(travel > 0, travel, np.inf).min(axis=1)
    hop = nearest[np.isfinite(nearest)].mean() if travel.any() else 0.0
    free_flow = model.free_demand[model.step_product[model.uses]].sum()
    transport = hop * (expected_flows(model).sum() + 0.9 * free_flow) / model.clusters
    clusters = np.arange(model.clusters)
    least = least_work(model)
    regret = model.work[clusters, model.options[clusters, np.minimum(1, model.option_count - 1)]] - least
    return float(max(transport, 0.5 * regret.mean(), 0.05 * least.mean())) or 1.0


def _urn(model: Model, power: float) -> Ints:
    flows = expected_flows(model)
    volume = np.bincount(model.hop_from, flows, model.clusters) + np.bincount(model.hop_to, flows, model.clusters)
    tickets = np.ceil(8 * (volume / (volume.sum() / max(1, model.clusters) or 1.0) + 0.05) ** power)
    return owners_of(np.where(model.option_count > 1, tickets, 1).astype(np.int64))
