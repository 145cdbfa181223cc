"""Taking a unit out of the graph, and finding the gaps in which it fits best. Other units may have to give way.

The search goes through the unit's nodes in turn, with a *label* for each gap that a node can take: its earliest time
there, and the longest path that runs through the unit so far. It cannot see a path that leaves the unit and comes
back to it, so `resource_graph.stretch` checks what it has found.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import Rng, pick
from fas_solvers.jit.records import Ints, IntTable, LongTable, Record
from fas_solvers.searches.schedule.floor.model import FAR_BELOW, NEVER
from fas_solvers.searches.schedule.floor.resources import UNLIMITED, buffer_of, buffer_places, pallet_pool
from fas_solvers.searches.schedule.floor.rules import conveyed_time
from fas_solvers.searches.schedule.ruin_and_repair.resource_graph import (
    HANDOVER,
    PALLET,
    ROUTE,
    ResourceGraph,
    give_up,
    handover,
    holder,
    join,
    take,
)

WIDTH = 48
"""The most labels for a node."""
LABEL_FIELDS = 12
_NODE, _PLACE, _INDEX, _PARENT, _TIME, _LENGTH, _SCORE, _FREED, _NEXT, _LATEST, _PUSHED, _PUSH = range(LABEL_FIELDS)
"""`_FREED` is the node that frees the gap, `_NEXT` the one that ends it, `_LATEST` the last head of any `_FREED`."""
_MOST_GAPS = 8
_BLINK = 64
"""One gap in this many is overlooked at random, so that a unit does not always go back to where it was."""


class GapSearch(Record):
    graph: ResourceGraph
    rng: Rng
    labels: LongTable
    count: int = 0
    label_of: Ints
    """[gap] Its last label, which counts only if it belongs to the node in hand."""
    limit: int = 0
    """No path through the unit may be longer than this."""
    noise: int = 0
    """Up to this many ticks are added to each choice, at random."""
    is_wary: bool = False
    """Whether to guess how far pushing one unit aside delays those that the next gap waits for."""
    barred_node: int = 0
    barred_next: int = 0
    """This node may not come just before that one."""
    seen: Ints
    stamp: int = 0


@helper
def lift(graph: ResourceGraph, unit: int, turns: IntTable) -> None:
    """Take a unit out. `turns` gets each node's place and its turn there, and for the last node those of the pallet."""
    first, last = graph.first_node[unit], graph.first_node[unit + 1] - 1
    for node in range(first, last + 1):
        kind, owner = (PALLET, first) if node == last else (HANDOVER, node)
        turns[node, 0] = graph.place[owner, kind]
        if turns[node, 0] >= 0:
            turns[node, 1] = give_up(graph, kind, owner)
    for node in range(first + 1, last, 2):
        _route(graph, node, False)


@helper
def put(graph: ResourceGraph, unit: int, turns: IntTable) -> None:
    """The reverse of `lift`."""
    first, last = graph.first_node[unit], graph.first_node[unit + 1] - 1
    for node in range(first + 1, last, 2):
        _route(graph, node, turns[node, 0] >= 0)
    join(graph, ROUTE, last - 1, last, graph.span[last - 1])
    for node in range(last, first - 1, -1):
        kind, owner = (PALLET, first) if node == last else (HANDOVER, node)
        if turns[node, 0] >= 0:
            take(graph, kind, owner, turns[node, 0], turns[node, 1])


@helper
def _route(graph: ResourceGraph, arrival: int, waits: bool) -> None:
    """Join a unit's route through the node of an arrival if it waits in the buffer, and otherwise past that node."""
    waits = waits or buffer_places(graph.floor.resources, graph.station[arrival + 1]) == UNLIMITED
    join(graph, ROUTE, arrival - 1, arrival + 1 - waits, graph.span[arrival - 1])
    join(graph, ROUTE, arrival, (arrival + 1) * waits, 0)
    if not waits:
        graph.tails.to[arrival, ROUTE] = 0


@helper
def find_turns(search: GapSearch, unit: int, turns: IntTable) -> bool:
    """Find turns for a unit that is out, from heads and tails that are up to date. False if none keep the limit."""
    graph, labels, resources = search.graph, search.labels, search.graph.floor.resources
    first, last = graph.first_node[unit], graph.first_node[unit + 1] - 1
    for field in range(LABEL_FIELDS):
        labels[0, field] = 0
    labels[0, _TIME], labels[0, _LENGTH], labels[0, _LATEST] = graph.heads.least[first], FAR_BELOW, FAR_BELOW
    closing = _choose_pallet(search, first, last, turns)
    low, search.count = 0, 1
    for node in range(first, last, 2):
        station, high = graph.station[node], search.count
        ahead = graph.tails.length[node] + closing
        if node > first:
            buffer, is_unlimited = buffer_of(resources, station), buffer_places(resources, station) == UNLIMITED
            for parent in range(low, high):
                if is_unlimited:
                    _extend(search, parent, node - 1, -1, high, ahead)
                for place in range(graph.first_place[buffer], graph.first_place[buffer + 1]):
                    _extend(search, parent, node - 1, place, high, ahead)
            low, high = high if is_unlimited else low, search.count
        for parent in range(low, high):
            _extend(search, parent, node, station, high, ahead)
        low = high
    best, least = 0, NEVER
    for label in range(low, search.count):
        score = labels[label, _SCORE] + (search.noise * pick(search.rng, 1024) >> 10)
        if score < least:
            best, least = label, score
    for node in range(first, last):
        turns[node, 0] = -1
    while best:
        turns[labels[best, _NODE], 0], turns[labels[best, _NODE], 1] = labels[best, _PLACE], labels[best, _INDEX]
        best = labels[best, _PARENT]
    graph.effort += 8 * search.count
    return least < NEVER


@helper
def _choose_pallet(search: GapSearch, first: int, last: int, turns: IntTable) -> int:
    """Give the unit about the roomiest gap on any pallet, and write the time of its entry into the first label.

    Gives what the units behind it on that pallet add to its tails.
    """
    graph, heads, tails = search.graph, search.graph.heads.length, search.graph.tails.length
    least, closing, release = NEVER, 0, graph.heads.least[first]
    turns[last, 0] = -1
    pool = pallet_pool(graph.floor.resources)
    for pallet in range(graph.first_place[pool], graph.first_place[pool + 1]):
        for index in range(graph.holder_count[pallet] + 1):
            before = holder(graph, pallet, index - 1)
            entry = max(release, heads[graph.first_node[graph.unit[before] + 1] - 1] if before else 0)
            added = max(0, tails[holder(graph, pallet, index)] - tails[last])
            score = entry + added + (search.noise * pick(search.rng, 1024) >> 8)
            if score < least:
                least, closing, search.labels[0, _TIME] = score, added, entry
                turns[last, 0], turns[last, 1] = pallet, index
    return closing


@helper
def _extend(search: GapSearch, parent: int, node: int, place: int, layer: int, ahead: int) -> None:
    """Label the gaps of a place that can follow a label. The node's labels begin at `layer`."""
    graph, labels, limit = search.graph, search.labels, search.limit
    heads, tails = graph.heads.length, graph.tails.length
    last, waiting = labels[parent, _NODE], labels[parent, _NEXT]
    ready = labels[parent, _TIME] + graph.span[last]
    behind = tails[waiting] + handover(graph, last, waiting)
    hold, index, end = graph.span[node] - conveyed_time(graph.floor, graph.trip[node]), 0, 0
    if place >= 0:
        top = end = graph.holder_count[place]
        while index < top:
            middle = (index + top) // 2
            if ready + hold + tails[holder(graph, place, middle)] > limit:
                index = middle + 1
            else:
                top = middle
        if not parent and end - index > WIDTH:
            index += pick(search.rng, end - index - WIDTH + 1)
    for gap in range(index, min(end, index + (_MOST_GAPS if parent else WIDTH)) + 1):
        before = holder(graph, place, gap - 1) if place >= 0 else 0
        following = holder(graph, place, gap) if place >= 0 else 0
        freed, pushed = graph.heads.to[before, ROUTE], labels[parent, _PUSHED]
        time = heads[freed]
        if search.is_wary and pushed and heads[pushed] <= time and tails[pushed] >= tails[freed]:
            time = max(time, labels[parent, _PUSH] + min(time - heads[pushed], tails[pushed] - tails[freed]))
        time = max(ready, time + handover(graph, before, node))
        length = max(labels[parent, _LENGTH], time + behind)
        if max(length, time + ahead) > limit:
            return
        score = max(length, time + max(ahead, graph.span[node] + tails[following] + handover(graph, node, following)))
        is_barred = node == search.barred_node and following == search.barred_next
        if score > limit or is_barred or pick(search.rng, _BLINK) == 0:
            continue
        slot = graph.first_holder[place] + gap if place >= 0 else 0
        label = search.label_of[slot]
        is_known = place >= 0 and layer <= label < search.count and labels[label, _PLACE] == place
        if not (is_known and labels[label, _INDEX] == gap):
            label = search.count
        elif score + time >= labels[label, _SCORE] + labels[label, _TIME]:
            continue
        if label - layer >= WIDTH or _deadlocks(search, parent, freed, following):
            continue
        search.count, search.label_of[slot] = max(search.count, label + 1), label
        labels[label, _NODE], labels[label, _PLACE], labels[label, _INDEX] = node, place, gap
        labels[label, _PARENT], labels[label, _TIME], labels[label, _LENGTH] = parent, time, length
        labels[label, _SCORE], labels[label, _FREED], labels[label, _NEXT] = score, freed, following
        labels[label, _LATEST] = max(labels[parent, _LATEST], heads[freed])
        push = time + behind - tails[waiting]
        if not waiting or push - heads[waiting] <= (labels[parent, _PUSH] - heads[pushed] if pushed else 0):
            waiting_now, push = pushed, labels[parent, _PUSH]
        else:
            waiting_now = waiting
        labels[label, _PUSHED], labels[label, _PUSH] = waiting_now, push


@helper
def _deadlocks(search: GapSearch, parent: int, freed: int, following: int) -> bool:
    """Whether the unit would wait for a node that waits for the unit."""
    labels, heads, tails = search.labels, search.graph.heads.length, search.graph.tails.length
    waiting = labels[parent, _NEXT]
    if heads[waiting] < heads[freed] and tails[waiting] > tails[freed] and _leads(search, waiting, freed):
        return True
    if _leads(search, following, freed):
        return True
    while parent and following and heads[following] <= labels[parent, _LATEST]:
        if _leads(search, following, labels[parent, _FREED]):
            return True
        parent = labels[parent, _PARENT]
    return False


@helper
def _leads(search: GapSearch, origin: int, target: int) -> bool:
    """Whether arcs lead from one node to another. Heads and tails rule out most of the graph."""
    graph, heads, tails = search.graph, search.graph.heads.length, search.graph.tails.length
    if not (origin and target) or heads[origin] > heads[target] or tails[origin] < tails[target]:
        return False
    search.stamp = (search.stamp + 1) & 0x3FFFFFFF
    graph.stack[0], size = origin, 1
    while size:
        size -= 1
        node = graph.stack[size]
        if node == target:
            return True
        for kind in range(graph.kinds):
            each = graph.heads.to[node, kind]
            is_new = each and search.seen[each] != search.stamp
            if is_new and heads[each] <= heads[target] and tails[each] >= tails[target]:
                search.seen[each], graph.stack[size], size = search.stamp, each, size + 1
    return False
