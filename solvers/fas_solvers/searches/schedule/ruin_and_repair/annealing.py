"""Annealing by ruin and repair: take a few units out of a schedule, and put each back where it fits best."""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.records import Ints, IntTable, Longs, Record
from fas_solvers.searches.schedule.floor.model import NEVER
from fas_solvers.searches.schedule.floor.score import Scorecard, clear_card, count_end, lot_cost, note_if_best
from fas_solvers.searches.schedule.ruin_and_repair.gap_search import GapSearch, find_turns, lift, put
from fas_solvers.searches.schedule.ruin_and_repair.resource_graph import HANDOVER, ROUTE, ResourceGraph, stretch

MOST_LIFTED = 3
_MAKESPAN_BESIDE_LATENESS = 0.05


class RuinAndRepair(Record):
    graph: ResourceGraph
    gaps: GapSearch
    lot: Ints
    """[unit]"""
    old_turns: IntTable
    new_turns: IntTable
    lifted: Ints
    time: Longs
    """[node] In the schedule that the search stands on; a node that is passed over has the time of the next."""
    lot_end: Longs
    makespan: int = 0
    lateness: float = 0.0
    """The figures of that schedule."""
    temperature: float = 0.0
    card: Scorecard
    """For the schedule that is being tried, and the best so far."""
    best_time: Longs


@kernel
def anneal_units(search: RuinAndRepair, effort: int) -> bool:
    """Search for this much effort. With none, put all the units in at `old_turns`; False if those deadlock."""
    graph = search.graph
    graph.effort = 0
    if not effort:
        for unit in range(len(search.lot) - 1, -1, -1):
            put(graph, unit, search.old_turns)
        if not stretch(graph, True, -1, NEVER):
            return False
        _judge(search, math.inf)
    while graph.effort < effort:
        _ruin_and_repair(search)
    return True


@helper
def _ruin_and_repair(search: RuinAndRepair) -> None:
    graph, gaps, rng = search.graph, search.gaps, search.gaps.rng
    allowance = -search.temperature * math.log((1 + pick(rng, 1 << 30)) / (1 << 30))
    count = _choose_units(search)
    first = graph.first_node[search.lifted[count - 1]]
    gaps.barred_node = first + 2 * pick(rng, (graph.first_node[search.lifted[count - 1] + 1] - first) // 2)
    gaps.barred_next = graph.heads.to[graph.heads.to[gaps.barred_node, ROUTE], HANDOVER]
    gaps.is_wary = pick(rng, 4) == 0
    _set_deadlines(search, count, int(allowance))
    for index in range(count):
        lift(graph, search.lifted[index], search.old_turns)
    out, is_sound, unit = count, True, -1
    while is_sound:
        is_sound = stretch(graph, True, unit, gaps.limit if unit >= 0 else NEVER)
        if not (is_sound and out):
            break
        stretch(graph, False, unit, NEVER)
        unit = search.lifted[out - 1]
        is_sound = find_turns(gaps, unit, search.new_turns)
        if is_sound:
            put(graph, unit, search.new_turns)
            out -= 1
    if is_sound and _judge(search, allowance):
        return
    for index in range(out, count):
        lift(graph, search.lifted[index], search.new_turns)
    for index in range(count - 1, -1, -1):
        put(graph, search.lifted[index], search.old_turns)


@helper
def _choose_units(search: RuinAndRepair) -> int:
    """Choose a few units that are in the cell at about one time, often around a late one. Gives their number."""
    graph, rng, nodes = search.graph, search.gaps.rng, len(search.graph.by_time)
    wanted, count = min(len(search.lot), 1 + pick(rng, MOST_LIFTED)), 0
    centre, reach = pick(rng, nodes), (1 + pick(rng, 8)) * (4 + 2 * nodes // len(search.lot))
    for _ in range(8 * pick(rng, 2) if search.lateness else 0):
        lot = search.lot[graph.unit[graph.by_time[centre]]]
        if not lot_cost(graph.floor, lot, search.lot_end[lot]):
            centre = pick(rng, nodes)
    at = centre
    for _ in range(4 * wanted):
        unit, is_new = graph.unit[graph.by_time[at]], count < wanted
        for index in range(count):
            is_new &= search.lifted[index] != unit
        if is_new:
            search.lifted[count] = unit
            other = pick(rng, count + 1)
            search.lifted[count], search.lifted[other], count = search.lifted[other], unit, count + 1
        at = (centre + pick(rng, 2 * reach) - reach) % nodes
    return count


@helper
def _set_deadlines(search: RuinAndRepair, count: int, allowance: int) -> None:
    """Give each unit a deadline to measure tails against, so that a path longer than 0 means a worse schedule."""
    graph, floor = search.graph, search.graph.floor
    last = search.makespan + (search.makespan // 16 if search.lateness else 0)
    search.gaps.limit = allowance
    for unit in range(len(search.lot)):
        lot = search.lot[unit]
        deadline = min(last, max(floor.lot_due[lot], search.lot_end[lot])) if floor.by_lateness else last
        graph.tails.least[graph.first_node[unit + 1] - 1] = -deadline
    for index in range(count if search.lateness else 0):
        unit = search.lifted[index]
        end = graph.first_node[unit + 1] - 1
        late = search.lot_end[search.lot[unit]] - floor.lot_due[search.lot[unit]]
        if late > 0:
            gain = late * pick(search.gaps.rng, 5) // 4
            graph.tails.least[end] += gain
            search.gaps.limit = max(search.gaps.limit, allowance + gain)


@helper
def _judge(search: RuinAndRepair, allowance: float) -> bool:
    """Take the heads for the schedule, unless they are worse by more than the allowance."""
    graph, card, heads = search.graph, search.card, search.graph.heads.length
    clear_card(card)
    for unit in range(len(search.lot)):
        count_end(card, search.lot[unit], heads[graph.first_node[unit + 1] - 1])
    weight = _MAKESPAN_BESIDE_LATENESS if search.lateness else 1.0
    if card.lateness - search.lateness + weight * (card.makespan - search.makespan) > allowance:
        return False
    search.makespan, search.lateness = card.makespan, card.lateness
    for lot in range(len(search.lot_end)):
        search.lot_end[lot] = card.lot_end[lot]
    for node in range(len(graph.by_time), 0, -1):
        is_passed = not (graph.tails.to[node, ROUTE] or graph.heads.to[node, ROUTE])
        search.time[node] = heads[node + is_passed]
    for position in range(1, len(graph.by_time)):
        node, at = graph.by_time[position], position
        while at and search.time[graph.by_time[at - 1]] > search.time[node]:
            graph.by_time[at], at = graph.by_time[at - 1], at - 1
        graph.by_time[at] = node
    if note_if_best(card):
        for node in range(len(search.time)):
            search.best_time[node] = search.time[node]
    return True
