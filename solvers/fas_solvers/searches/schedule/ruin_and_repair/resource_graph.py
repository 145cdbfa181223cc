"""A schedule as a graph: the sequence in which units hold each place of the floor's resources.

A *node* is a moment on a unit's way: the start of a visit, its arrival in a buffer, or its end. A unit holds a station
or a buffer place until its next node, and a pallet until its last. Arcs say how much later one node is than another.
Units that trade stations make a circle of length 0, which is allowed; a longer circle is a deadlock.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, IntTable, Longs, LongTable, Record
from fas_solvers.searches.schedule.floor.model import FloorModel
from fas_solvers.searches.schedule.floor.rules import changeover_time, conveyed_time

ROUTE, HANDOVER, PALLET = range(3)
"""The kinds of arc: along a unit's route, to the next holder of a station or a buffer place, and to that of a pallet.

A node has at most one arc of each kind each way. Node 0 stands for none.
"""


class Paths(Record):
    """The longest paths one way: from the beginning (*heads*), or to the end (*tails*)."""

    to: IntTable
    weight: LongTable
    """[node, kind of arc]"""
    least: Longs
    length: Longs
    """[node] The least that its path may be, such as its release, and the length of its longest path."""


class ResourceGraph(Record):
    floor: FloorModel
    heads: Paths
    tails: Paths
    kinds: int
    """How many kinds of arc are in use."""
    first_node: Ints
    """[unit + 1] A visit has two nodes: its start, and then its end or its arrival in a buffer, which may go unused."""
    unit: Ints
    product: Ints
    station: Ints
    """[node] The station is -1 for a node that is not the start of a visit."""
    span: Longs
    trip: Longs
    """[node] The least time to the next node, and how much of that is a trip."""
    place: IntTable
    """[node, kind of arc] The place that it holds, or -1."""
    first_holder: Ints
    holder_count: Ints
    holders: Ints
    """The nodes that hold each place, in their sequence there."""
    first_place: Ints
    """[resource + 1] The places of each resource. One that no unit ever waits for has none."""
    by_time: Ints
    """All the nodes, roughly by time. Nothing depends on that but the speed of `stretch`."""
    flags: Ints
    stack: Ints
    effort: int = 0


@helper
def last_node(graph: ResourceGraph, node: int) -> int:
    return int(graph.first_node[graph.unit[node] + 1] - 1)


@helper
def holder(graph: ResourceGraph, place: int, index: int) -> int:
    """The node that has this turn at a place; 0 beyond either end."""
    is_there = 0 <= index < graph.holder_count[place]
    return int(graph.holders[graph.first_holder[place] + index]) if is_there else 0


@helper
def handover(graph: ResourceGraph, one: int, other: int) -> int:
    """How long after the node that follows `one` the other node may take over its station or its buffer place."""
    floor, station = graph.floor, graph.station[one]
    if station < 0:
        return 0
    change = changeover_time(floor, station, graph.product[one], graph.product[other])
    return change - conveyed_time(floor, graph.trip[one])


@helper
def join(graph: ResourceGraph, kind: int, origin: int, target: int, weight: int) -> None:
    heads, tails = graph.heads, graph.tails
    if origin:
        heads.to[origin, kind], heads.weight[origin, kind] = target, weight
    if target:
        tails.to[target, kind], tails.weight[target, kind] = origin, weight


@helper
def _hand_over(graph: ResourceGraph, kind: int, one: int, other: int) -> None:
    if kind == PALLET:
        join(graph, kind, last_node(graph, one) if one else 0, other, 0)
    else:
        join(graph, kind, graph.heads.to[one, ROUTE], other, handover(graph, one, other))


@helper
def take(graph: ResourceGraph, kind: int, node: int, place: int, index: int) -> None:
    """Give a node this turn at a place. The arcs along its unit's route must already be there."""
    first = graph.first_holder[place]
    _hand_over(graph, kind, holder(graph, place, index - 1), node)
    _hand_over(graph, kind, node, holder(graph, place, index))
    for at in range(first + graph.holder_count[place], first + index, -1):
        graph.holders[at] = graph.holders[at - 1]
    graph.holders[first + index], graph.place[node, kind] = node, place
    graph.holder_count[place] += 1


@helper
def give_up(graph: ResourceGraph, kind: int, node: int) -> int:
    """Take a node out of the sequence at its place. Gives the turn that it had."""
    place, index = graph.place[node, kind], 0
    first = graph.first_holder[place]
    while graph.holders[first + index] != node:
        index += 1
    _hand_over(graph, kind, node, 0)
    graph.tails.to[node, kind], graph.place[node, kind] = 0, -1
    graph.holder_count[place] -= 1
    for at in range(first + index, first + graph.holder_count[place]):
        graph.holders[at] = graph.holders[at + 1]
    _hand_over(graph, kind, holder(graph, place, index - 1), holder(graph, place, index))
    return index


_STALE, _PASSED = 1, 2


@helper
def stretch(graph: ResourceGraph, onward: bool, unit: int, limit: int) -> bool:
    """Lengthen the paths one way for a unit that has been put in, or with -1 find them all afresh.

    False if a head and its tail then pass the limit, or if there is a deadlock.
    """
    paths, others = (graph.heads, graph.tails) if onward else (graph.tails, graph.heads)
    flags, stack, length, count, size = graph.flags, graph.stack, paths.length, len(graph.by_time), 0
    for node in range(1, count + 1):
        flags[node] = _STALE * (unit < 0)
        if unit < 0:
            length[node] = paths.least[node]
    for node in range(graph.first_node[max(0, unit)], graph.first_node[unit + 1] if unit >= 0 else 0):
        length[node] = paths.least[node]
        for kind in range(1, graph.kinds):
            if others.to[node, kind]:
                length[node] = max(length[node], length[others.to[node, kind]] + others.weight[node, kind])
        flags[node] = _STALE | _PASSED
        stack[size], size = node, size + 1
    for index in range(size // 2 * onward):
        stack[index], stack[size - 1 - index] = stack[size - 1 - index], stack[index]
    position, step, left = (0 if onward else count - 1), 2 * onward - 1, 30 * count
    graph.effort += count
    while True:
        if size:
            size -= 1
            node = stack[size]
        elif 0 <= position < count:
            node, position = graph.by_time[position], position + step
            if not flags[node] & _STALE:
                flags[node] = _PASSED
                continue
        else:
            return True
        flags[node], left = _PASSED, left - 1
        if not left or length[node] + others.length[node] > limit:
            return False
        for kind in range(graph.kinds):
            target = paths.to[node, kind]
            if target and length[node] + paths.weight[node, kind] > length[target]:
                length[target] = length[node] + paths.weight[node, kind]
                if flags[target] == _PASSED:
                    stack[size], size = target, size + 1
                flags[target] |= _STALE
