"""Branch and bound: is there a plan whose max load, or batch time, is at most `limit`?

No load is above the batch time, so whatever cuts the tree for the one cuts it for the other.

The tree has a level for each cluster (its station), then for each listed product (its sequence), then for each position
in the free products (the step there). The walk keeps its own stack, so that it can pause after any node.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import scramble
from fas_solvers.jit.records import Floats, FloatTable, Ints, IntTable, Longs, Record
from fas_solvers.state.batches import add_shares
from fas_solvers.state.rules import breach, copy_layout, max_load, overflow, seat, slots_added, total_load, value
from fas_solvers.state.search_state import State
from fas_solvers.state.trips import add_sequence, add_trips

PAUSED, FOUND, EXHAUSTED = range(3)
_SPLIT_DEPTH = 6


class Tree(Record):
    state: State
    """The state, which holds the decisions above `depth`. Its loads count the sequences of decided products only."""
    clusters: Ints
    """[level] The cluster that is placed there."""
    work_below: Floats
    """[level] The least work of the clusters from that level on."""
    usable: int
    """How many stations can take any load."""
    shortest_trip: float
    mirror: IntTable
    """[symmetry, station] Relabellings of the stations that change nothing."""
    unbroken: Longs
    """[level] A bit for each symmetry that leaves the stations chosen above it in place."""
    cost: FloatTable
    """[sequence, station] The transport that it would add there, by its hops between placed clusters."""
    length: Floats
    """[sequence] The sum of its row in `cost`."""
    forbidden_hops: Ints
    stops: IntTable
    """[free product, station] How many of its steps are placed there and not yet taken."""
    stop_count: Ints
    seen: Longs
    """Hashes of the loads met between free products. Many sequences of a product give the same ones."""
    tried: Ints
    """[level] The branch being explored, counted from 0."""
    share: int
    shares: int
    """This walk takes the part numbered `share`, of `shares` parts of the tree."""
    limit: float = math.inf
    depth: int = 0
    era: int = 0
    """A number that changes with the placement and with the limit, so that older entries of `seen` no longer match."""


@kernel
def explore(tree: Tree, nodes: int) -> tuple[int, int]:
    """Walk on for at most this many nodes.

    Returns why the walk paused, and the nodes visited. A plan that it has found is in `state.best`.
    """
    state = tree.state
    levels = len(tree.tried) - 1
    for visited in range(nodes):
        if tree.depth == levels:
            found = value(state) <= tree.limit
            if found:
                state.best_value, state.best_load = value(state), max_load(state)
                copy_layout(state.now, state.best)
            _retreat(tree)
            if found:
                return FOUND, visited + 1
        elif tree.depth < 0:
            return EXHAUSTED, visited
        elif not _next_branch(tree):
            _retreat(tree)
        else:
            _decide(tree, 1)
            if _hopeless(tree) or _seen_before(tree):
                _decide(tree, -1)
            else:
                tree.depth += 1
                tree.tried[tree.depth] = -1
    return PAUSED, nodes


@helper
def _retreat(tree: Tree) -> None:
    tree.depth -= 1
    if tree.depth >= 0:
        _decide(tree, -1)


@helper
def _next_branch(tree: Tree) -> bool:
    model, level = tree.state.model, tree.depth
    product = level - model.clusters
    tree.tried[level] += 1
    if product < 0:
        return _next_station(tree, level)
    if product < len(model.listed_demand):
        return bool(tree.tried[level] < model.first_sequence[product + 1] - model.first_sequence[product])
    return _next_step(tree, level, product - len(model.listed_demand))


@helper
def _next_station(tree: Tree, level: int) -> bool:
    state, model, cluster = tree.state, tree.state.model, tree.clusters[level]
    while tree.tried[level] < model.option_count[cluster]:
        station = model.options[cluster, tree.tried[level]]
        fits = state.load[station] + model.work[cluster, station] <= tree.limit
        if (
            fits
            and not overflow(state, station, slots_added(state, cluster, station))
            and _is_ours(tree, level, station)
        ):
            return True
        tree.tried[level] += 1
    return False


@helper
def _is_ours(tree: Tree, level: int, station: int) -> bool:
    """Whether this walk takes a branch.

    Of plans that mirror each other only the first is walked, and of those only this walk's share.
    """
    unbroken = tree.unbroken[level]
    for symmetry in range(len(tree.mirror) if unbroken else 0):
        if unbroken >> symmetry & 1 and tree.mirror[symmetry, station] != station:
            if tree.mirror[symmetry, station] < station:
                return False
            unbroken ^= 1 << symmetry
    tree.unbroken[level + 1] = unbroken
    if level != min(_SPLIT_DEPTH, tree.state.model.clusters - 1):
        return True
    path = 0
    for above in range(level + 1):
        path = (path * 7919 + tree.tried[above]) % 10007
    return bool(path % tree.shares == tree.share)


@helper
def _next_step(tree: Tree, level: int, position: int) -> bool:
    """Go on to the next step that may stand at a position.

    Steps in a row at one station are taken in one sequence only, as no other changes any load.
    """
    state, model = tree.state, tree.state.model
    if model.step_cluster[position] == model.clusters:
        return bool(tree.tried[level] == 0)
    product = model.step_product[position]
    first, previous = model.first_step[product], state.now.sequence[position - 1]
    for step in range(first + tree.tried[level], model.first_step[product + 1] - 1):
        in_turn = step > previous or state.now.station[model.step_cluster[step]] != state.route[position - 1]
        if state.waiting[step] == 0 and in_turn:
            tree.tried[level] = step - first
            return True
    return False


@helper
def _decide(tree: Tree, sign: int) -> None:
    """Take the branch at `depth`, or with a sign of -1 take it back."""
    state, model, branch = tree.state, tree.state.model, tree.tried[tree.depth]
    product = tree.depth - model.clusters
    if product < 0:
        cluster = tree.clusters[tree.depth]
        _place(tree, cluster, model.options[cluster, branch], sign)
    elif product < len(model.listed_demand):
        state.now.choice[product] = model.first_sequence[product] + branch
        add_sequence(state, state.now.choice[product], sign)
    elif model.step_cluster[product - len(model.listed_demand)] != model.clusters:
        _take_step(tree, product - len(model.listed_demand), branch, sign)


@helper
def _place(tree: Tree, cluster: int, station: int, sign: int) -> None:
    state, model = tree.state, tree.state.model
    tree.era += 1
    if sign > 0:
        seat(state, cluster, station)
    state.load[station] += sign * model.work[cluster, station]
    add_shares(state, cluster, station, sign)
    for touch in range(model.first_touch[cluster], model.first_touch[cluster + 1]):
        hop = model.touches[touch]
        origin, destination = state.now.station[model.hop_from[hop]], state.now.station[model.hop_to[hop]]
        sequence = model.hop_sequence[hop]
        cost = sign * model.listed_demand[model.sequence_product[sequence]] * model.travel[origin, destination]
        tree.cost[sequence, origin] += cost
        tree.length[sequence] += cost
        if model.any_forbidden:
            tree.forbidden_hops[sequence] += sign * model.forbidden[origin, destination]
    for use in range(model.first_use[cluster], model.first_use[cluster + 1]):
        _add_stop(tree, model.uses[use], station, sign)
    if sign < 0:
        seat(state, cluster, model.stations)


@helper
def _add_stop(tree: Tree, step: int, station: int, sign: int) -> None:
    """Count a step in or out at a station.

    A precedence needs a way from the earlier station to the later one, whatever lies between.
    """
    state, model = tree.state, tree.state.model
    product = model.free_product[model.step_product[step]]
    _count_stop(tree, model.step_product[step], station, sign)
    for link in range(model.first_earlier[step], model.first_earlier[step + 1]):
        add_trips(state, product, state.now.station[model.step_cluster[model.earlier[link]]], station, 0.0, sign)
    for link in range(model.first_later[step], model.first_later[step + 1]):
        add_trips(state, product, station, state.now.station[model.step_cluster[model.later[link]]], 0.0, sign)


@helper
def _count_stop(tree: Tree, product: int, station: int, sign: int) -> None:
    tree.stop_count[product] -= tree.stops[product, station] > 0
    tree.stops[product, station] += sign
    tree.stop_count[product] += tree.stops[product, station] > 0


@helper
def _take_step(tree: Tree, position: int, branch: int, sign: int) -> None:
    state, model = tree.state, tree.state.model
    product = model.step_product[position]
    step = state.now.sequence[position] = model.first_step[product] + branch
    station = state.route[position] = state.now.station[model.step_cluster[step]]
    add_trips(
        state, model.free_product[product], state.route[position - 1], station, sign * model.free_demand[product], sign
    )
    _count_stop(tree, product, station, -sign)
    state.waiting[step] -= sign
    for link in range(model.first_later[step], model.first_later[step + 1]):
        state.waiting[model.later[link]] -= sign


@helper
def _hopeless(tree: Tree) -> bool:
    """Whether a rule is broken, or the least transport of the undecided products overloads the cell or a station."""
    state, model = tree.state, tree.state.model
    if breach(state) or (model.by_product and value(state) > tree.limit):
        return True
    listed = len(model.listed_demand)
    undecided = max(0, tree.depth + 1 - model.clusters)
    total = total_load(state) + tree.work_below[min(tree.depth + 1, model.clusters)]
    for product in range(undecided, listed):
        least = math.inf
        for sequence in range(model.first_sequence[product], model.first_sequence[product + 1]):
            if tree.length[sequence] < least and not tree.forbidden_hops[sequence]:
                least = tree.length[sequence]
        total += least
    for product in range(len(model.free_demand)):
        total += _least_transport(tree, product)
    if total > tree.limit * tree.usable or total == math.inf:
        return True
    for station in range(model.stations):
        load = state.load[station]
        for product in range(undecided, listed):
            least = math.inf
            for sequence in range(model.first_sequence[product], model.first_sequence[product + 1]):
                least = tree.cost[sequence, station] if tree.cost[sequence, station] < least else least
            load += least
        if load > tree.limit:
            return True
    return False


@helper
def _least_transport(tree: Tree, product: int) -> float:
    """The least transport that a free product must still add, as it leaves every stop but its last.

    It is infinite if two of its stops cannot bear a departure.
    """
    state, model = tree.state, tree.state.model
    trip, trips, unable = model.free_demand[product] * tree.shortest_trip, tree.stop_count[product] - 1, 0
    if trips < 0:
        return 0.0
    position = tree.depth - model.clusters - len(model.listed_demand)
    if model.first_step[product] <= position and not tree.stops[product, state.route[position]]:
        trips += 1
    for station in range(model.stations):
        unable += tree.stops[product, station] > 0 and state.load[station] + trip > tree.limit
    return math.inf if unable > 1 else float(trips * trip)


@helper
def _seen_before(tree: Tree) -> bool:
    state, model = tree.state, tree.state.model
    position = tree.depth - model.clusters - len(model.listed_demand)
    if position <= 0 or model.step_cluster[position] != model.clusters:
        return False
    key = scramble(scramble(tree.era) ^ position)
    for station in range(1 if model.by_product else model.stations):
        figure = value(state) if model.by_product else state.load[station]
        key = scramble(key ^ int(figure / tree.limit * 1e10 + 0.5))
    known = tree.seen[key % len(tree.seen)] == key
    tree.seen[key % len(tree.seen)] = key
    return bool(known)
