"""The annealer's settings, derived from the cell. The constants were tuned on generated cells of several kinds."""

from __future__ import annotations

import numpy as np

from fas_solvers.kernels.coarsen import expected_flows
from fas_solvers.kernels.model import Model, least_work, usable_stations
from fas_solvers.kernels.records import Ints, Record

MIX = 10_000


class Recipe(Record):
    hot: float
    cold: float
    """The temperatures at a progress of 0 and 1, before the final quench."""
    first_weight: float
    last_weight: float
    """The weight on load above the target, at a progress of 0 and 1."""
    near: float
    """The target stays within this many temperatures of the best max load."""
    floor: float
    """A lower bound, below which no target makes sense."""
    step: float
    usable: int
    """How many stations share the load."""

    # Out of MIX moves, those below each mark in turn are of its kind; the rest are aimed.
    blind: int
    sequence: int
    route: int
    exchange: int
    urn: Ints
    """Units to draw from for aimed moves, the strongly tied ones more often."""
    chain: int
    """The longest chain that moves."""


def recipe_for(model: Model, *, floor: float = 0.0, step: float = 0.0, coarse: bool = False, grain: float) -> Recipe:
    """`grain` is from `grain_of` the whole cell, so that a coarse cell cools on the same scale."""
    free = len(model.uses) / max(1, len(model.uses) + _expected_hops(model))
    tied = len(model.hop_from) + len(model.uses) > 0
    # Aimed moves know of work, slots and listed sequences only, so other rules call for more blind ones.
    other_rules = model.any_forbidden or model.group_count or model.max_moves < model.units
    blind = max(0.4 if other_rules else 0.03, 0.55 * free**0.5)
    choices = len(model.sequence_product) - len(model.listed_demand)
    sequence = min(0.15, 0.2 * choices / max(1, model.units)) * (1 - free)
    # An exchange costs as much as shifting two stations' units.
    exchange = (0.02 if coarse else 0.002) * (1 - 0.9 * free) * min(1.0, 8 * model.stations / max(1, model.units))
    marks = (MIX * np.cumsum([blind * (1 - sequence), sequence, 0.15 * free, exchange])).astype(int)
    # A loose balance lets the layout at large form. Without transport, balance is all there is.
    firmness = 0.35 if coarse else 1.0 if tied else 3.0
    return Recipe(
        hot=1.6 * grain,
        cold=(0.08 - 0.045 * free) * grain,
        first_weight=0.5 * firmness,
        last_weight=2.0 * firmness,
        near=20.0,
        floor=floor,
        step=step,
        usable=usable_stations(model),
        blind=marks[0],
        sequence=marks[1],
        route=marks[2],
        exchange=marks[3],
        urn=_urn(model, 0.55 if coarse else 0.25),
        chain=2 if coarse else round(4 + 2 * free) if tied else 1,
    )


def _expected_hops(model: Model) -> float:
    return float((np.diff(model.first_hop) / np.diff(model.first_sequence)[model.sequence_product]).sum())


def grain_of(model: Model) -> float:
    """The size of a typical step in the energy: from transport, from unequal stations, or from the work alone."""
    if not model.units or model.stations < 2:
        return 1.0
    travel = model.travel[:-1, :-1]
    nearest = np.where(travel > 0, travel, np.inf).min(axis=1)
    hop = nearest[np.isfinite(nearest)].mean() if travel.any() else 0.0
    free_flow = model.free_demand[model.step_product[model.uses]].sum()
    transport = hop * (expected_flows(model).sum() + 0.9 * free_flow) / model.units
    units = np.arange(model.units)
    least = least_work(model)
    regret = model.work[units, model.options[units, np.minimum(1, model.option_count - 1)]] - least
    return float(max(transport, 0.5 * regret.mean(), 0.05 * least.mean())) or 1.0


def _urn(model: Model, power: float) -> Ints:
    flows = expected_flows(model)
    volume = np.bincount(model.hop_from, flows, model.units) + np.bincount(model.hop_to, flows, model.units)
    tickets = np.ceil(8 * (volume / (volume.sum() / max(1, model.units) or 1.0) + 0.05) ** power)
    return np.repeat(np.arange(model.units), np.where(model.option_count > 1, tickets, 1).astype(np.int64))
