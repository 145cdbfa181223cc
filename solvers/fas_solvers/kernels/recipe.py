"""The annealer's settings, derived from the cell. The constants were tuned on generated cells of several kinds."""

from __future__ import annotations

import numpy as np

from fas_solvers.kernels.coarsen import expected_flows
from fas_solvers.kernels.model import Model
from fas_solvers.kernels.records import Ints, Record
from fas_solvers.problem import FloatArray

MIX = 10_000
X: dict[str, float] = {}


class Recipe(Record):
    hot: float
    cold: float
    """The temperatures at a progress of 0 and 1, before the final quench."""
    first_weight: float
    last_weight: float
    """The weight on load above the target, at a progress of 0 and 1."""
    slack: float
    """The share by which the target exceeds the mean load at a progress of 0."""
    near: float
    """The target stays within this many temperatures of the best max load."""
    floor: float
    """A lower bound, below which no target makes sense."""
    step: float
    usable: int
    """How many stations share the load."""
    boost: float
    decay: float

    # Out of MIX moves, those below each mark in turn are of its kind; the rest are aimed.
    blind: int
    sequence: int
    route: int
    exchange: int
    urn: Ints
    """Units to draw from for aimed moves, the strongly tied ones more often."""
    chain: int
    """The longest chain that moves."""
    relief: float
    """The share of its station's penalty that a move may hope to save."""
    partners: int
    """How many chains are considered for making room."""
    onward: int
    """The percentage of those that look for a third station rather than go back."""
    rechoose: int
    """The percentage of blind moves after which a product is ordered anew."""


def recipe_for(model: Model, *, floor: float = 0.0, step: float = 0.0, coarse: bool = False, grain: float) -> Recipe:
    """`grain` is from `grain_of` the whole cell, so that a coarse cell cools on the same scale."""
    free = len(model.uses) / max(1, len(model.uses) + expected_hops(model))
    hard_rules = model.any_forbidden or model.group_count or model.max_moves < model.units
    blind = max(0.4 if hard_rules else X.get("blind", 0.03), X.get("fblind", 0.8) * free**0.5)
    choices = len(model.sequence_product) - len(model.listed_demand)
    sequence = min(0.15, X.get("seq", 0.2) * choices / max(1, model.units)) * (1 - free)
    exchange = X.get("cexch", 0.02) if coarse else X.get("exch", 0.002)
    marks = np.cumsum([blind * (1 - sequence), sequence, X.get("route", 0.15) * free, exchange * (1 - 0.9 * free)])
    tied = len(model.hop_from) + len(model.uses) > 0
    loose = X.get("cw", 0.35) if coarse else 1.0 if tied else X.get("uw", 3.0)
    return Recipe(
        hot=X.get("t0", 1.6) * grain,
        cold=X.get("t1", 0.1) * grain,
        first_weight=X.get("w0", 0.5) * loose,
        last_weight=X.get("w1", 2.0) * loose,
        slack=X.get("slack", 0.035),
        near=X.get("near", 1000),
        floor=floor,
        step=step,
        usable=max(1, int(model.allowed.any(axis=0).sum())),
        boost=X.get("eta", 0.055),
        decay=X.get("decay", 0.01),
        **dict(zip(("blind", "sequence", "route", "exchange"), marks * MIX, strict=True)),
        urn=_urn(model, X.get("calpha", 0.55) if coarse else X.get("alpha", 0.25)),
        chain=X.get("cchain", 2) if coarse else X.get("chain", 4) if tied else 1,
        relief=X.get("relief", 0.5),
        partners=X.get("tries", 6),
        onward=X.get("third", 15),
        rechoose=X.get("rechoose", 20),
    )


def expected_hops(model: Model) -> float:
    return float((np.diff(model.first_hop) / np.diff(model.first_sequence)[model.sequence_product]).sum())


def grain_of(model: Model) -> float:
    """The size of a typical step in the energy: from transport, from unequal stations, or from the work alone."""
    if not model.units or model.stations < 2:
        return 1.0
    travel = model.travel[:-1, :-1]
    nearest = np.where(travel > 0, travel, np.inf).min(axis=1)
    hop = nearest[np.isfinite(nearest)].mean() if travel.any() else 0.0
    free_flow = model.free_demand[model.step_product[model.uses]].sum()
    transport = hop * (expected_flows(model).sum() + X.get("ff", 0.3) * free_flow) / model.units
    units = np.arange(model.units)
    least = model.work[units, model.options[:, 0]]
    regret = model.work[units, model.options[units, np.minimum(1, model.option_count - 1)]] - least
    return float(max(transport, X.get("rg", 0.5) * regret.mean(), X.get("wk", 0.05) * least.mean())) or 1.0


def _urn(model: Model, power: float) -> Ints:
    flows = expected_flows(model)
    volume: FloatArray = np.bincount(model.hop_from, flows, model.units) + np.bincount(model.hop_to, flows, model.units)
    tickets = np.ceil(8 * (volume / (volume.mean() or 1.0) + 0.05) ** power) if model.units else volume
    return np.repeat(np.arange(model.units), np.where(model.option_count > 1, tickets, 1).astype(np.int64))
