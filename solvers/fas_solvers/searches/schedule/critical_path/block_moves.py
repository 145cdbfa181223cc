"""Finds the best move on a critical path.

A *block* is a stretch of the path at one station. A move takes a visit to the edge of its block or from there inwards
(Zhang's neighbourhood N7), or else to another station. Its effect is estimated from heads and tails alone, after Balas
and Vazacopoulos, and Mastrolilli and Gambardella.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.schedule.critical_path.station_graph import (
    StationGraph,
    may_lead,
    onward_from,
    ready_at,
    separation,
)
from fas_solvers.searches.schedule.floor.model import NEVER
from fas_solvers.searches.schedule.floor.rules import changeover_time, hold_time, operation_time, trip_time
from fas_solvers.state.rules import breach, seat

TABU_SLOTS = 1 << 15
_FARTHEST = 24


@helper
def find_move(graph: StationGraph) -> None:
    count, last = _trace_path(graph), 0
    graph.move, graph.move_length, graph.ties = 0, NEVER, 0
    for index in range(count):
        if graph.operation[graph.path[index]] >= 0:
            _try_stations(graph, graph.path[index])
        if index + 1 < count and graph.path[index + 1] == graph.previous[graph.path[index]]:
            continue
        # The block runs from `index` back to `last`, and the path is in reverse.
        for inner in range(last, index):
            if index - inner <= _FARTHEST:
                _try_shift(graph, graph.path[index], graph.path[inner], True)
                if index - inner > 1:
                    _try_shift(graph, graph.path[inner], graph.path[index], False)
            if last < inner <= last + _FARTHEST:
                _try_shift(graph, graph.path[inner], graph.path[last], True)
                if inner - last > 1:
                    _try_shift(graph, graph.path[last], graph.path[inner], False)
        last = index + 1


@helper
def _trace_path(graph: StationGraph) -> int:
    """Write a random one of the critical paths into `path`, from its end backwards. Gives its number of visits."""
    visit = count = 0
    for unit in range(len(graph.ends)):
        last = graph.ends[unit]
        if graph.head[last] + graph.span[last] + graph.closing[last] == graph.length:
            count += 1
            visit = last if pick(graph.state.rng, count) == 0 else visit
    count = 0
    while visit:
        graph.path[count], count = visit, count + 1
        before, previous = graph.before[visit], graph.previous[visit]
        is_queued = graph.head[previous] + separation(graph, previous, visit) == graph.head[visit]
        is_prompt = graph.head[before] + graph.span[before] == graph.head[visit]
        visit = previous if is_queued and not (is_prompt and pick(graph.state.rng, 2)) else before * is_prompt
    return count


@helper
def tabu_slot(one: int, other: int) -> int:
    return (one * 40503 + other * 1117 + (one * other << 3)) & (TABU_SLOTS - 1)


@helper
def _try_shift(graph: StationGraph, visit: int, mark: int, onward: bool) -> None:
    """Consider moving a visit just behind a later one of its block, or just ahead of an earlier one."""
    after, before = graph.after[visit], graph.before[visit]
    if graph.kind[visit] == graph.kind[mark] or after == mark or before == mark:
        return
    if may_lead(graph, after, mark) if onward else may_lead(graph, mark, before):
        return
    # The stretch in its new sequence, with the heads that it would have.
    low, high = (visit, mark) if onward else (mark, visit)
    outside, count, is_tabu = graph.previous[low], 0, False
    each, ahead, head = graph.next[visit] if onward else visit, outside, graph.head[outside]
    while each:
        head = max(ready_at(graph, each), head + separation(graph, ahead, each))
        graph.marks[count], graph.spare[count], ahead, count = each, head, each, count + 1
        if each != visit:
            is_tabu |= graph.tabu[tabu_slot(each, visit) if onward else tabu_slot(visit, each)] > graph.iteration
        if onward:
            each = 0 if each == visit else visit if each == mark else graph.next[each]
        else:
            each = mark if each == visit else 0 if graph.next[each] == visit else graph.next[each]
    behind, length = graph.next[high], -NEVER
    tail = graph.tail[behind]
    for index in range(count - 1, -1, -1):
        each = graph.marks[index]
        tail, behind = max(onward_from(graph, each), tail + separation(graph, each, behind)), each
        length = max(length, graph.spare[index] + tail)
    if _is_better(graph, length, is_tabu):
        graph.move, graph.move_station, graph.move_onward = visit, graph.station[visit], onward
        graph.move_previous = mark if onward else outside


@helper
def _is_better(graph: StationGraph, length: int, is_tabu: bool) -> bool:
    """A tabu move that sets no record is taken only if there is no other, and then at random."""
    length = NEVER - 1 if is_tabu and length >= graph.shortest else length
    if length > graph.move_length:
        return False
    graph.ties, graph.move_length = 1 + graph.ties * (length == graph.move_length), length
    return pick(graph.state.rng, graph.ties) == 0


@helper
def _try_stations(graph: StationGraph, visit: int) -> None:
    """Consider moving a visit, with its feeder, to the best place at each other station that may take it."""
    floor, model, cluster = graph.floor, graph.state.model, graph.cluster[visit]
    before, after, home = graph.before[visit], graph.after[visit], graph.station[visit]
    for option in range(model.option_count[cluster]):
        station = model.options[cluster, option]
        inward, outward = graph.station[before] if before else station, graph.station[after] if after else station
        if station == home or model.forbidden[inward, station] or model.forbidden[station, outward]:
            continue
        work, trip = operation_time(floor, graph.operation[visit], station), trip_time(floor, station, outward)
        ready = max(graph.release[visit], graph.head[before] + graph.work[before] + trip_time(floor, inward, station))
        onward = work + trip + max(graph.closing[visit], graph.tail[after])
        if ready + onward > graph.move_length:
            continue
        hold, product = hold_time(floor, work, trip), graph.product[visit]
        previous, following, best, least = 0, graph.first[station], -1, NEVER
        while True:
            # Not ahead of what its unit's last visit waits for, nor behind what waits for its next.
            if not following or not (following == before or may_lead(graph, following, before)):
                head = graph.head[previous] + graph.hold[previous]
                head += changeover_time(floor, station, graph.product[previous], product)
                tail = graph.tail[following] + hold + changeover_time(floor, station, product, graph.product[following])
                length = max(ready, head) + max(onward, tail)
                if length < least:
                    best, least = previous, length
                if tail <= onward:
                    break
            if not following or following == after or may_lead(graph, after, following):
                break
            previous, following = following, graph.next[following]
        is_tabu = graph.tabu[tabu_slot(visit, -1 - station)] > graph.iteration
        if (
            best >= 0
            and least <= graph.move_length
            and _keeps_rules(graph, cluster, station)
            and _is_better(graph, least, is_tabu)
        ):
            graph.move, graph.move_station, graph.move_previous = visit, station, best


@helper
def _keeps_rules(graph: StationGraph, cluster: int, station: int) -> bool:
    home = graph.state.now.station[cluster]
    seat(graph.state, cluster, station)
    broken = breach(graph.state)
    seat(graph.state, cluster, home)
    return not broken
