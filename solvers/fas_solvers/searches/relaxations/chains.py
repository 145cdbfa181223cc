"""Chains of clusters, and the passes along them that the relaxations make.

A *bundle* is some chains over the same clusters, of which a plan takes one: a listed product, or a single precedence. A
*member* is a cluster as one bundle sees it, and a *visit* is its place in a chain.
"""

from __future__ import annotations

import math

import numpy as np

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Floats, FloatTable, Ints, Record
from fas_solvers.problem import FloatArray, IntArray
from fas_solvers.problem.runs import owners_of, starts_of
from fas_solvers.state.model import Cell


class Chains(Record):
    demand: Floats
    """[bundle]"""
    first_chain: Ints
    first_visit: Ints
    member: Ints
    """[visit]"""
    is_first: Ints
    """[visit] Whether the chain comes to its cluster for the first time. Only such a visit pays the member's price."""
    first_member: Ints
    cluster: Ints
    """[member]"""


def chains_of(cell: Cell, arcs: IntArray) -> Chains:
    """The chains of a cell: those of the listed products that have a hop, and then one for each arc."""
    model = cell.model
    lengths = np.diff(model.first_hop)
    has_hops = lengths > 0
    visits = np.insert(model.hop_to, model.first_hop[:-1][has_hops], model.hop_from[model.first_hop[:-1][has_hops]])
    products, counts = np.unique(model.sequence_product[has_hops], return_counts=True)
    return bundled(
        np.concatenate([visits, arcs.ravel()]),
        np.concatenate([lengths[has_hops] + 1, np.full(len(arcs), 2)]),
        np.concatenate([counts, np.ones(len(arcs), np.int64)]),
        np.concatenate([model.listed_demand[products], np.zeros(len(arcs))]),
    )


def bundled(clusters: IntArray, lengths: IntArray, counts: IntArray, demand: FloatArray) -> Chains:
    """Build chains from each visit's cluster, each chain's length, and each bundle's number of chains."""
    chain = owners_of(lengths)
    members, member = np.unique(owners_of(counts)[chain] << 32 | clusters, return_inverse=True)
    is_first = np.zeros(len(clusters), bool)
    is_first[np.unique(chain << 32 | clusters, return_index=True)[1]] = True
    return Chains(
        demand=demand,
        first_chain=starts_of(counts),
        first_visit=starts_of(lengths),
        member=member,
        is_first=is_first,
        first_member=np.searchsorted(members >> 32, np.arange(len(counts) + 1)),
        cluster=members & 0xFFFFFFFF,
    )


class Placing(Record):
    """Each bundle places its own members, at a price for each station, and pays for its trips."""

    chains: Chains
    price: FloatTable
    """[member, station]"""
    fare: FloatTable
    """[origin, destination] The price of the trip for one unit of demand. It is infinite if the trip is forbidden."""
    travel: FloatTable

    # With a temperature, each way to place them has odds that fall exponentially with its cost.
    odds: FloatTable
    """[member, station]"""
    kind: Ints
    """[bundle] Its block of rows in `trip_odds`."""
    trip_odds: FloatTable
    """[kind * stations + origin, destination]"""
    arc_heat: float = 1.0
    chance: FloatTable
    """[member, station] The result: how likely it is to stand there."""
    transport: Floats
    """[station] The other result: the travel that the station can expect."""

    forward: FloatTable
    """[visit of the bundle, station] Room to work in, as are the next two."""
    rows: FloatTable
    chain_odds: Floats


@kernel
def cheapest_placing(placing: Placing) -> float:
    """The sum over the bundles of the least that each can pay."""
    chains, rows, stations, total = placing.chains, placing.rows, len(placing.fare), 0.0
    for bundle in range(len(chains.demand)):
        least, demand = math.inf, chains.demand[bundle]
        for chain in range(chains.first_chain[bundle], chains.first_chain[bundle + 1]):
            for visit in range(chains.first_visit[chain], chains.first_visit[chain + 1]):
                is_start = visit == chains.first_visit[chain]
                for station in range(stations):
                    cost = 0.0 if is_start else math.inf
                    for origin in range(0 if is_start else stations):
                        if placing.fare[origin, station] < math.inf:
                            cost = min(cost, rows[0, origin] + demand * placing.fare[origin, station])
                    rows[1, station] = (
                        cost + placing.price[chains.member[visit], station] if chains.is_first[visit] else cost
                    )
                for station in range(stations):
                    rows[0, station] = rows[1, station]
            for station in range(stations):
                least = min(least, rows[0, station])
        total += least
    return total


@kernel
def weigh_placings(placing: Placing) -> None:
    """Add to `chance` and `transport`, by the forward-backward algorithm."""
    chains = placing.chains
    for bundle in range(len(chains.demand)):
        first, end = chains.first_chain[bundle], chains.first_chain[bundle + 1]
        if end - first == 1 and chains.demand[bundle] == 0 and chains.first_visit[end] - chains.first_visit[first] == 2:
            _weigh_arc(placing, chains.member[chains.first_visit[first]], chains.member[chains.first_visit[first] + 1])
            continue
        greatest, total = -math.inf, 0.0
        for chain in range(first, end):
            placing.chain_odds[chain] = _forward(placing, bundle, chain)
            greatest = max(greatest, placing.chain_odds[chain])
        for chain in range(first, end):
            placing.chain_odds[chain] = math.exp(placing.chain_odds[chain] - greatest)
            total += placing.chain_odds[chain]
        for chain in range(first, end):
            if placing.chain_odds[chain] > 0.003 * total:
                _backward(placing, bundle, chain, placing.chain_odds[chain] / total)


@helper
def _weigh_arc(placing: Placing, earlier: int, later: int) -> None:
    """Weigh the placings of one arc from the prices themselves.

    The prices of a precedence carry the push of all the work behind it, which is too large to be turned into odds.
    """
    price, stations, least, total = placing.price, len(placing.fare), math.inf, 1e-300
    for origin in range(stations):
        for station in range(stations):
            if placing.fare[origin, station] < math.inf:
                least = min(least, price[earlier, origin] + price[later, station])
    for origin in range(stations):
        for station in range(stations):
            above = (price[earlier, origin] + price[later, station] - least) / placing.arc_heat
            if above < 12 and placing.fare[origin, station] < math.inf:
                odds = math.exp(-above)
                placing.chance[earlier, origin] += odds
                placing.chance[later, station] += odds
                total += odds
    for station in range(stations):
        placing.chance[earlier, station] /= total
        placing.chance[later, station] /= total


@helper
def _forward(placing: Placing, bundle: int, chain: int) -> float:
    """Make the forward pass along a chain. Returns the logarithm of the chain's odds."""
    chains, forward, stations = placing.chains, placing.forward, len(placing.fare)
    base, block = chains.first_visit[chains.first_chain[bundle]], placing.kind[bundle] * stations
    log_odds = 0.0
    for visit in range(chains.first_visit[chain], chains.first_visit[chain + 1]):
        row, total, is_start = visit - base, 1e-300, visit == chains.first_visit[chain]
        for station in range(stations):
            odds = 1.0 if is_start else 0.0
            for origin in range(0 if is_start else stations):
                odds += forward[row - 1, origin] * placing.trip_odds[block + origin, station]
            forward[row, station] = (
                odds * placing.odds[chains.member[visit], station] if chains.is_first[visit] else odds
            )
            total += forward[row, station]
        for station in range(stations):
            forward[row, station] *= 1 / total
        log_odds += math.log(total)
    return log_odds


@helper
def _backward(placing: Placing, bundle: int, chain: int, share: float) -> None:
    """Make the backward pass along a chain.

    The three rows hold the odds of the rest of the chain: from the next visit, from this one, and multiplied by the
    trip's.
    """
    chains, forward, rows, stations = placing.chains, placing.forward, placing.rows, len(placing.fare)
    base, block = chains.first_visit[chains.first_chain[bundle]], placing.kind[bundle] * stations
    last = chains.first_visit[chain + 1] - 1
    for visit in range(last, chains.first_visit[chain] - 1, -1):
        row, member, total = visit - base, chains.member[visit], 1e-300
        for station in range(stations):
            rest, travel = 1.0 if visit == last else 0.0, 0.0
            for following in range(0 if visit == last else stations):
                odds = placing.trip_odds[block + station, following] * rows[0, following]
                rest += odds
                travel += odds * placing.travel[station, following]
            rows[1, station], rows[2, station] = rest, travel
            total += forward[row, station] * rest
        for station in range(stations):
            weight = forward[row, station] * (share / total)
            placing.transport[station] += weight * rows[2, station] * chains.demand[bundle]
            rows[0, station] = rows[1, station] * (1 / total)
            if chains.is_first[visit]:
                placing.chance[member, station] += weight * rows[1, station]
                rows[0, station] *= placing.odds[member, station]


class Cutting(Record):
    """Each bundle cuts a chain into runs. It pays for each cut, and for each pair of members within one run."""

    chains: Chains
    slots: Floats
    work: Floats
    """[cluster] The shares of a station's slots and of its load that it takes at least."""
    first_pair: Ints
    """[member] Where its pairs begin.

    Its pair with the bundle's `k`-th member, an earlier one, is `k` places further on.
    """
    price: Floats
    """[pair]"""
    is_joined: Floats
    """[pair] The result: 1 is added for each that is in a run of the cheapest way."""
    cost: Floats
    """[visit] Room to work in, as are the next two."""
    inside: Floats
    run_start: Ints


@kernel
def cheapest_cutting(cutting: Cutting) -> float:
    """The sum over the bundles of the least that each can pay. A cut costs the bundle's demand."""
    chains, total = cutting.chains, 0.0
    for bundle in range(len(chains.demand)):
        best, least = 0, math.inf
        for chain in range(chains.first_chain[bundle], chains.first_chain[bundle + 1]):
            cost = _cut(cutting, bundle, chain)
            if cost < least:
                best, least = chain, cost
        total += least
        last = chains.first_visit[best + 1] - 1
        while last >= chains.first_visit[best]:
            for one in range(cutting.run_start[last], last + 1):
                for other in range(cutting.run_start[last], one):
                    if chains.is_first[one] and chains.is_first[other]:
                        cutting.is_joined[_pair(cutting, bundle, one, other)] += 1
            last = cutting.run_start[last] - 1
    return total


@helper
def _pair(cutting: Cutting, bundle: int, visit: int, other: int) -> int:
    chains = cutting.chains
    low, high = min(chains.member[visit], chains.member[other]), max(chains.member[visit], chains.member[other])
    return int(cutting.first_pair[high] + low - chains.first_member[bundle])


@helper
def _cut(cutting: Cutting, bundle: int, chain: int) -> float:
    """Find the cheapest way to cut a chain.

    `cost` holds the least for the chain up to a visit, and `inside` the price of the run from a visit to the last.
    """
    chains, first = cutting.chains, cutting.chains.first_visit[chain]
    for last in range(first, chains.first_visit[chain + 1]):
        cutting.inside[last], least = 0.0, math.inf
        slots = work = added = 0.0
        for start in range(last, first - 1, -1):
            if chains.is_first[start]:
                slots += cutting.slots[chains.cluster[chains.member[start]]]
                work += cutting.work[chains.cluster[chains.member[start]]]
                if start < last and max(slots, work) > 1 + 1e-9:
                    break
                if start < last and chains.is_first[last]:
                    added += cutting.price[_pair(cutting, bundle, last, start)]
            cutting.inside[start] += added
            cost = cutting.inside[start] + (cutting.cost[start - 1] + chains.demand[bundle] if start > first else 0.0)
            if cost < least:
                cutting.run_start[last], least = start, cost
        cutting.cost[last] = least
    return float(cutting.cost[chains.first_visit[chain + 1] - 1])
