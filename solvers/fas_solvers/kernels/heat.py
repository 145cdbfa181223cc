"""The annealer's own state: its energy, and the tables that let it aim its moves.

The max load alone is a plateau, so the energy is the total load, plus a weight on what stands above a target, plus a
weight on broken rules.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.kernels.compiler import helper
from fas_solvers.kernels.recipe import Recipe
from fas_solvers.kernels.records import Floats, FloatTable, Ints, IntTable, Record, RowTable
from fas_solvers.kernels.rules import breach, keep, note_best, undo
from fas_solvers.kernels.state import State
from fas_solvers.kernels.vectors import add_rows, new_rows

CHAIN = 8
"""The most units that move as one."""
BARRED = 1e30
LUCK = 1024
SUM, _OUT, _IN = range(3)


class Heat(Record):
    state: State
    recipe: Recipe
    pull: RowTable
    """[unit, station] Its work there, plus the travel of its ties if it stood there. Where it is not allowed, BARRED.

    The difference of two entries is what a move adds to the total load. This only selects moves, so single precision
    will do: the state values each move exactly before it is accepted.
    """
    base_pull: RowTable
    leaving: RowTable
    arriving: RowTable
    round_trip: RowTable
    rows: RowTable
    """Room to work in."""
    chain: IntTable
    """[unit] Itself, then always the unit most strongly tied to those before; at the end the blank unit."""
    bond: FloatTable
    """[unit] The flow between each link of its chain and those before."""
    tied: Floats
    members: IntTable
    """[station] The units there."""
    member_count: Ints
    member_index: Ints
    candidates: Ints
    boost: Floats
    """[station] Multiplies the weight there. It grows while the station is the bottleneck, so none stays stuck."""
    luck: Floats
    """Draws from the exponential distribution: times the temperature, how much a move may add to the energy."""

    energy: float = 0.0
    temperature: float = 0.0
    target: float = 0.0
    weight: float = 0.0
    breach_weight: float = 0.0
    firmness: float = 1.0
    """Multiplies the recipe's weights. It rises on cells where rounds end with uneven loads."""
    record: float = np.inf
    """The best max load known from elsewhere."""
    progress: float = 0.0
    """From 0, the hottest, to 1."""
    pace: float = 0.0
    """What each move adds to the progress."""
    moves: int = 0
    """Since the last restart."""


def new_heat(state: State, recipe: Recipe) -> Heat:
    model, units, stations = state.model, state.model.units, state.model.stations

    def rows(values: RowTable, filler: float = 0.0) -> RowTable:
        table = new_rows(len(values), stations, filler)
        table[:, :stations] = values[:, :stations]
        return table

    base_pull = rows(np.where(model.allowed, model.work[:, :-1], BARRED), BARRED)
    return Heat(
        state=state,
        recipe=recipe,
        pull=rows(base_pull),
        base_pull=base_pull,
        leaving=rows(model.travel),
        arriving=rows(model.travel.T),
        round_trip=rows(model.travel + model.travel.T),
        rows=rows(np.zeros((3, stations))),
        chain=np.zeros((units, CHAIN), np.int32),
        bond=np.zeros((units, CHAIN)),
        tied=np.zeros(units),
        members=np.zeros((stations, units), np.int32),
        member_count=np.zeros(stations, np.int32),
        member_index=np.zeros(units, np.int32),
        candidates=np.zeros(stations + 1, np.int32),
        boost=np.ones(stations),
        luck=-np.log((np.arange(LUCK) + 0.5) / LUCK),
    )


@helper
def strain(heat: Heat, station: int, load: float) -> float:
    """What a station with this load adds to the energy."""
    above = load - heat.target
    return float(load + heat.weight * heat.boost[station] * (above if above > 0.0 else 0.0))


@helper
def energy(heat: Heat) -> float:
    state = heat.state
    total = heat.breach_weight * breach(state)
    for station in range(state.model.stations):
        total += strain(heat, station, state.load[station])
    return total


@helper
def settle(heat: Heat, allowance: float) -> None:
    """End the open trial: keep it if it adds less than the allowance to the energy."""
    after = energy(heat)
    if after - heat.energy < allowance:
        heat.energy = after
        _accept(heat)
    else:
        undo(heat.state)


@helper
def _accept(heat: Heat) -> None:
    """A trial of the annealer shifts no unit twice."""
    state, journal = heat.state, heat.state.journal
    for entry in range(journal.units):
        unit, origin = journal.unit[entry], journal.unit_station[entry]
        target = state.now.station[unit]
        _leave(heat, unit, origin)
        _join(heat, unit, target)
        add_rows(heat.rows, _OUT, heat.arriving, target, heat.arriving, origin, -1.0)
        add_rows(heat.rows, _IN, heat.leaving, target, heat.leaving, origin, -1.0)
        for tie in range(state.first_tie[unit], state.last_tie[unit]):
            other = state.tie_unit[tie]
            add_rows(heat.pull, other, heat.pull, other, heat.rows, _OUT, state.tie_in[tie])
            add_rows(heat.pull, other, heat.pull, other, heat.rows, _IN, state.tie_out[tie])
    for entry in range(journal.products):
        _pull_sequence(heat, journal.product_choice[entry], -1.0)
        _pull_sequence(heat, state.now.choice[journal.product[entry]], 1.0)
    keep(state)
    note_best(state)


@helper
def _leave(heat: Heat, unit: int, station: int) -> None:
    heat.member_count[station] -= 1
    last = heat.members[station, heat.member_index[unit]] = heat.members[station, heat.member_count[station]]
    heat.member_index[last] = heat.member_index[unit]


@helper
def _join(heat: Heat, unit: int, station: int) -> None:
    heat.member_index[unit] = heat.member_count[station]
    heat.members[station, heat.member_count[station]] = unit
    heat.member_count[station] += 1


@helper
def _pull_sequence(heat: Heat, sequence: int, sign: float) -> None:
    model, station = heat.state.model, heat.state.now.station
    flow = sign * model.listed_demand[model.sequence_product[sequence]]
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        one, other = model.hop_from[hop], model.hop_to[hop]
        add_rows(heat.pull, one, heat.pull, one, heat.arriving, station[other], flow)
        add_rows(heat.pull, other, heat.pull, other, heat.leaving, station[one], flow)


@helper
def rebuild_tables(heat: Heat) -> None:
    state, model = heat.state, heat.state.model
    for station in range(model.stations):
        heat.member_count[station] = 0
    for unit in range(model.units):
        _join(heat, unit, state.now.station[unit])
        add_rows(heat.pull, unit, heat.base_pull, unit, heat.base_pull, unit, 0.0)
        _link_chain(heat, unit)
    for product in range(len(model.listed_demand)):
        _pull_sequence(heat, state.now.choice[product], 1.0)


@helper
def _link_chain(heat: Heat, unit: int) -> None:
    state, link, length = heat.state, unit, 0
    while link >= 0 and length < CHAIN:
        heat.chain[unit, length] = link
        heat.bond[unit, length] = heat.tied[link]
        heat.tied[link] = -BARRED
        length += 1
        for tie in range(state.first_tie[link], state.last_tie[link]):
            heat.tied[state.tie_unit[tie]] += state.tie_out[tie] + state.tie_in[tie]
        link, strongest = -1, 0.0
        for index in range(length):
            member = heat.chain[unit, index]
            for tie in range(state.first_tie[member], state.last_tie[member]):
                if heat.tied[state.tie_unit[tie]] > strongest:
                    link, strongest = state.tie_unit[tie], heat.tied[state.tie_unit[tie]]
    for index in range(length):
        member = heat.chain[unit, index]
        heat.tied[member] = 0.0
        for tie in range(state.first_tie[member], state.last_tie[member]):
            heat.tied[state.tie_unit[tie]] = 0.0
    if length < CHAIN:
        heat.chain[unit, length] = state.model.units
