"""The annealer's own state: its energy, and the tables that let it aim its moves.

The max load alone is a plateau, so the energy is the total load at each station's price, plus a weight on what stands
above a target, plus prices on scarce slots and moves, plus weights on broken rules.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Floats, FloatTable, Ints, IntTable, Record, RowTable
from fas_solvers.jit.vectors import LANES, add_rows, new_rows
from fas_solvers.searches.anneal.batch_energy import (
    Softness,
    batch_energy,
    keep_softness,
    new_softness,
    rebuild_softness,
)
from fas_solvers.searches.anneal.tuning import Tuning
from fas_solvers.state.rules import keep, note_best, overflow, spares_over, undo
from fas_solvers.state.search_state import State

CHAIN = 8
"""The most clusters that move as one."""
BARRED = 1e30
LUCK = 1024
_MOST_SLOTS = 2**31 - 1
SUM, _OUT, _IN = range(3)


class Annealing(Record):
    state: State
    tuning: Tuning
    softness: Softness
    pull: RowTable
    """[cluster, station] The price of its work there, plus the travel of its ties if it stood there.

    It is BARRED where the cluster is not allowed. The difference of two entries is what a move adds to the total load.
    The table only selects moves, so single precision will do: the state values each move exactly before it is accepted.
    """
    base_pull: RowTable
    leaving: RowTable
    arriving: RowTable
    round_trip: RowTable
    rows: RowTable
    """Room to work in."""
    chain: IntTable
    """[cluster] The clusters that may move with it.

    The row starts with the cluster itself, goes on with the one most strongly tied to those before, and ends with the
    blank cluster.
    """
    bond: FloatTable
    """[cluster] The flow between each link of its chain and those before."""
    tied: Floats
    members: IntTable
    """[station] The clusters there."""
    member_count: Ints
    member_index: Ints
    member_of: Ints
    """[cluster + 1] The station whose `members` list it, which is where it stood before the open trial."""
    candidates: Ints
    """[block of LANES stations] Room for a bit for each station that a move may go to."""
    boost: Floats
    """[station] A factor on the weight of its excess.

    It grows while the station is the bottleneck, so that none stays stuck.
    """
    price: Floats
    """[station] The price of its load. It rises where load gathers, as at a fast station."""
    is_usable: Ints
    slot_price: Floats
    """[station] The price of each slot in use there. It rises while the station lacks slots."""
    slot_weight: Floats
    """[station] The penalty for each slot that it lacks."""
    stops: IntTable
    """[free product, station] How many of its steps are done there."""
    is_loose: Ints
    """[step] Whether it has no precedence."""
    luck: Floats
    """Draws from the exponential distribution: times the temperature, how much a move may add to the energy."""

    move_price: float = 0.0
    """The price of each feeder that is away from its current station. It rises while too many are."""
    spare_price: float = 0.0
    """The price of each spare feeder. It never falls to nothing, so that no spare is kept for no gain."""
    repriced: int = 0
    """The cluster whose pull took in the prices last."""
    energy: float = 0.0
    temperature: float = 0.0
    target: float = 0.0
    weight: float = 0.0
    curve: float = 0.0
    """By how much the weight grows with the excess."""
    clash_weight: float = 0.0
    move_weight: float = 0.0
    spare_weight: float = 0.0
    trip_weight: float = 0.0
    """The penalties for each clash, for each move or spare too many, and for each forbidden trip."""
    record: float = np.inf
    """The best max load known from elsewhere."""
    progress: float = 0.0
    """How far the round has cooled, from 0, the hottest, to 1."""
    pace: float = 0.0
    """What each move adds to the progress."""
    moves: int = 0
    """The moves tried since the last restart."""


def new_annealing(state: State, tuning: Tuning) -> Annealing:
    model, clusters, stations = state.model, state.model.clusters, state.model.stations

    def rows(values: RowTable, filler: float = 0.0) -> RowTable:
        table = new_rows(len(values), stations, filler)
        table[:, :stations] = values[:, :stations]
        return table

    base_pull = rows(np.where(model.allowed, model.work[:, :-1], BARRED), BARRED)
    return Annealing(
        state=state,
        tuning=tuning,
        softness=new_softness(state),
        pull=rows(base_pull),
        base_pull=base_pull,
        leaving=rows(model.travel),
        arriving=rows(model.travel.T),
        round_trip=rows(model.travel + model.travel.T),
        rows=rows(np.zeros((3, stations))),
        chain=np.zeros((clusters, CHAIN), np.int32),
        bond=np.zeros((clusters, CHAIN)),
        tied=np.zeros(clusters),
        members=np.zeros((stations, clusters), np.int32),
        member_count=np.zeros(stations, np.int32),
        member_index=np.zeros(clusters, np.int32),
        member_of=np.full(clusters + 1, stations, np.int32),
        candidates=np.zeros(stations // LANES + 1, np.int32),
        boost=np.ones(stations),
        price=np.ones(stations),
        is_usable=np.count_nonzero(model.allowed, axis=0) > 0,
        slot_price=np.zeros(stations),
        slot_weight=np.zeros(stations),
        stops=np.zeros((len(model.free_demand), stations), np.int32),
        is_loose=np.diff(model.first_earlier) + np.diff(model.first_later) == 0,
        luck=-np.log((np.arange(LUCK) + 0.5) / LUCK),
    )


@helper
def excess(annealing: Annealing, station: int, load: float) -> float:
    """What a station with this load adds to the energy for standing above the target."""
    above = load - annealing.target
    return float(
        annealing.weight * annealing.boost[station] * (above * (1 + above * annealing.curve) if above > 0.0 else 0.0)
    )


@helper
def lack(annealing: Annealing, station: int, slots: int) -> float:
    """What a station adds to the energy for the slots that it lacks, with so many more in use."""
    return float(annealing.slot_weight[station] * _counted(overflow(annealing.state, station, slots)))


@helper
def _counted(slots: int) -> float:
    """A number of slots as the energy weighs it. Most processors convert only 32-bit integers in their vectors."""
    return float(np.int32(min(slots, _MOST_SLOTS)))


@helper
def energy(annealing: Annealing) -> float:
    state = annealing.state
    total = annealing.trip_weight * state.forbidden_trips if state.model.any_forbidden else 0.0
    if state.model.any_side_rules:
        total += annealing.clash_weight * state.clashes + annealing.move_price * state.moved
        total += annealing.move_weight * max(0, state.moved - state.model.max_moves)
    for station in range(state.model.stations if state.slots_over else 0):
        total += lack(annealing, station, 0)
    if state.model.any_shared:
        total += annealing.spare_weight * spares_over(state) + annealing.spare_price * state.spares
    if state.model.by_product:
        total += batch_energy(annealing.softness)
    for station in range(0 if state.model.by_product else state.model.stations):
        total += annealing.price[station] * state.load[station] + excess(annealing, station, state.load[station])
    for station in range(state.model.stations if annealing.tuning.prices_slots else 0):
        total += annealing.slot_price[station] * _counted(state.used[station])
    return total


@helper
def settle(annealing: Annealing, after: float, allowance: float) -> None:
    """End the open trial, whose energy is `after`. It is kept if it adds less than the allowance."""
    if after - annealing.energy < allowance:
        annealing.energy = after
        _accept(annealing)
    else:
        undo(annealing.state)


@helper
def _accept(annealing: Annealing) -> None:
    """Keep the open trial, and bring the tables up to date. A trial of the annealer shifts no cluster twice."""
    state, journal = annealing.state, annealing.state.journal
    for entry in range(journal.clusters):
        cluster, origin = journal.cluster[entry], journal.cluster_station[entry]
        target = state.now.station[cluster]
        leave(annealing, cluster, origin)
        join(annealing, cluster, target)
        add_rows(annealing.rows, _OUT, annealing.arriving, target, annealing.arriving, origin, -1.0)
        add_rows(annealing.rows, _IN, annealing.leaving, target, annealing.leaving, origin, -1.0)
        for tie in range(state.first_tie[cluster], state.last_tie[cluster]):
            other = state.tie_cluster[tie]
            add_rows(annealing.pull, other, annealing.pull, other, annealing.rows, _OUT, state.tie_in[tie])
            add_rows(annealing.pull, other, annealing.pull, other, annealing.rows, _IN, state.tie_out[tie])
    for entry in range(journal.products):
        _pull_sequence(annealing, journal.product_choice[entry], -1.0)
        _pull_sequence(annealing, state.now.choice[journal.product[entry]], 1.0)
    if state.model.by_product:
        keep_softness(annealing.softness)
    keep(state)
    note_best(state)


@helper
def leave(annealing: Annealing, cluster: int, station: int) -> None:
    _count_stops(annealing, cluster, station, -1)
    annealing.member_count[station] -= 1
    last = annealing.members[station, annealing.member_index[cluster]] = annealing.members[
        station, annealing.member_count[station]
    ]
    annealing.member_index[last] = annealing.member_index[cluster]


@helper
def join(annealing: Annealing, cluster: int, station: int) -> None:
    annealing.member_index[cluster] = annealing.member_count[station]
    annealing.members[station, annealing.member_count[station]] = cluster
    annealing.member_count[station] += 1
    annealing.member_of[cluster] = station
    _count_stops(annealing, cluster, station, 1)


@helper
def _count_stops(annealing: Annealing, cluster: int, station: int, sign: int) -> None:
    model = annealing.state.model
    if model.any_free:
        for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
            annealing.stops[model.step_product[model.uses[use]], station] += sign


@helper
def reprice(annealing: Annealing, cluster: int) -> None:
    """Bring a cluster's pull up to today's prices."""
    model = annealing.state.model
    for option in range(model.option_count[cluster]):
        station = model.options[cluster, option]
        base = annealing.price[station] * model.work[cluster, station]
        if not model.any_shared or model.shared[cluster] < 0:
            base += (
                annealing.slot_price[station] * model.slots[cluster]
                + annealing.move_price * model.moves[cluster, station]
            )
        annealing.pull[cluster, station] += base - annealing.base_pull[cluster, station]
        annealing.base_pull[cluster, station] = base


@helper
def _pull_sequence(annealing: Annealing, sequence: int, sign: float) -> None:
    model, station = annealing.state.model, annealing.state.now.station
    flow = sign * model.listed_demand[model.sequence_product[sequence]]
    for hop in range(model.first_hop[sequence], model.first_hop[sequence + 1]):
        one, other = model.hop_from[hop], model.hop_to[hop]
        add_rows(annealing.pull, one, annealing.pull, one, annealing.arriving, station[other], flow)
        add_rows(annealing.pull, other, annealing.pull, other, annealing.leaving, station[one], flow)


@helper
def rebuild_tables(annealing: Annealing) -> None:
    state, model = annealing.state, annealing.state.model
    if model.by_product:
        rebuild_softness(annealing.softness)
    for station in range(model.stations):
        annealing.member_count[station] = 0
        for product in range(len(model.free_demand)):
            annealing.stops[product, station] = 0
    for cluster in range(model.clusters):
        join(annealing, cluster, state.now.station[cluster])
        add_rows(annealing.pull, cluster, annealing.base_pull, cluster, annealing.base_pull, cluster, 0.0)
        _link_chain(annealing, cluster)
    for product in range(len(model.listed_demand)):
        _pull_sequence(annealing, state.now.choice[product], 1.0)


@helper
def _link_chain(annealing: Annealing, cluster: int) -> None:
    state, link, length = annealing.state, cluster, 0
    while link >= 0 and length < CHAIN:
        annealing.chain[cluster, length] = link
        annealing.bond[cluster, length] = annealing.tied[link]
        annealing.tied[link] = -BARRED
        length += 1
        for tie in range(state.first_tie[link], state.last_tie[link]):
            annealing.tied[state.tie_cluster[tie]] += state.tie_out[tie] + state.tie_in[tie]
        link, strongest = -1, 0.0
        for index in range(length):
            member = annealing.chain[cluster, index]
            for tie in range(state.first_tie[member], state.last_tie[member]):
                if annealing.tied[state.tie_cluster[tie]] > strongest:
                    link, strongest = state.tie_cluster[tie], annealing.tied[state.tie_cluster[tie]]
    for index in range(length):
        member = annealing.chain[cluster, index]
        annealing.tied[member] = 0.0
        for tie in range(state.first_tie[member], state.last_tie[member]):
            annealing.tied[state.tie_cluster[tie]] = 0.0
    if length < CHAIN:
        annealing.chain[cluster, length] = state.model.clusters
