"""Bringing every load under the load limit, with few moves and no other rule broken.

The load above the limit is weighed by station. A station that can shed none gets heavier, until it pays to overload a
neighbour instead, which passes the excess on in its turn: down a line, as far as the first station with time to spare.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Floats, Record
from fas_solvers.state.rules import begin, breach, shift, total_load, undo, value
from fas_solvers.state.search_state import State

_HEAVIEST = 1e30


class Relief(Record):
    state: State
    weight: Floats
    """[station]"""
    effort: int = 0
    """The effort spent so far. One shift counts as about 1."""

    cluster: int = -1
    target: int = -1
    partner: int = -1
    """The best step so far: a cluster goes to the target, and a partner, if any, comes from there."""
    excess: float = 0.0
    cost: float = 0.0
    """What that step leaves: the weighed excess, and to break a tie, the stations in use and then their load."""


@kernel
def relieve(relief: Relief, until: int) -> bool:
    """Take steps until this much effort is spent.

    Returns False if more would be of no use, as when no load is too high.
    """
    state, model = relief.state, relief.state.model
    while relief.effort < until:
        worst = 0
        for station in range(model.stations):
            if _excess_at(relief, station) > _excess_at(relief, worst):
                worst = station
        if not _excess_at(relief, worst) or relief.weight[worst] > _HEAVIEST:
            return False
        relief.cluster, relief.excess, relief.cost = -1, _excess(relief) * (1 - 1e-9), 0.0
        relief.effort += model.clusters // 8 + 1
        for trades in range(2):
            for cluster in range(model.clusters if relief.cluster < 0 else 0):
                if state.now.station[cluster] == worst:
                    _try_cluster(relief, cluster, trades > 0)
        if relief.cluster < 0:
            relief.weight[worst] *= 2
        else:
            _step(state, relief.cluster, relief.target, relief.partner)
    return True


@helper
def _excess_at(relief: Relief, station: int) -> float:
    return float(relief.weight[station] * max(0.0, relief.state.load[station] - relief.state.model.load_limit))


@helper
def _excess(relief: Relief) -> float:
    total = 0.0
    for station in range(relief.state.model.stations):
        total += _excess_at(relief, station)
    return total


@helper
def _try_cluster(relief: Relief, cluster: int, trades: bool) -> None:
    model, origin = relief.state.model, relief.state.now.station[cluster]
    for other in range(model.clusters if trades else model.stations):
        target = relief.state.now.station[other] if trades else other
        if target != origin and model.allowed[cluster, target] and (not trades or model.allowed[other, origin]):
            _try_step(relief, cluster, target, other if trades else -1)


@helper
def _try_step(relief: Relief, cluster: int, target: int, partner: int) -> None:
    state = relief.state
    _step(state, cluster, target, partner)
    relief.effort += 1 + 4 * state.journal.steps + state.model.stations // 8
    broken, excess = breach(state), _excess(relief)
    for station in range(state.model.stations):
        broken -= state.load[station] > state.model.load_limit
    if not broken and excess <= relief.excess:
        cost = value(state) + 1 - 1 / (1 + total_load(state))
        if excess < relief.excess or cost < relief.cost:
            relief.cluster, relief.target, relief.partner = cluster, target, partner
            relief.excess, relief.cost = excess, cost
    undo(state)


@helper
def _step(state: State, cluster: int, target: int, partner: int) -> None:
    origin = state.now.station[cluster]
    begin(state)
    shift(state, cluster, target)
    if partner >= 0:
        shift(state, partner, origin)
