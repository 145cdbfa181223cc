"""Tabu search on the critical path."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.schedule.critical_path.block_moves import find_move, tabu_slot
from fas_solvers.searches.schedule.critical_path.station_graph import (
    StationGraph,
    attach,
    detach,
    link,
    mend_sorting,
    retime,
)
from fas_solvers.searches.schedule.floor.model import NEVER
from fas_solvers.searches.schedule.floor.score import clear_card, count_end, note_if_best
from fas_solvers.state.rules import breach


@kernel
def search_critical_path(graph: StationGraph, iterations: int) -> bool:
    """Make this many moves. With none, begin a new search from what is in `sorted` and `station`.

    False if the visits' stations then break a rule for feeders, or need a forbidden trip.
    """
    low, high = 1, graph.visits
    if not iterations:
        link(graph)
    for _ in range(max(1, iterations)):
        if iterations:
            graph.iteration += 1
            graph.stalled += 1
            find_move(graph)
            if not graph.move:
                graph.stalled += 16
                continue
            low, high = _make_move(graph)
        if low <= high:
            retime(graph, low, high)
            _note_best(graph)
    forbidden = 0
    for visit in range(1, graph.visits + 1):
        forbidden += (
            graph.after[visit] and graph.state.model.forbidden[graph.station[visit], graph.station[graph.after[visit]]]
        )
    return not (forbidden or breach(graph.state))


@helper
def _note_best(graph: StationGraph) -> None:
    clear_card(graph.card)
    graph.length = -NEVER
    for unit in range(len(graph.ends)):
        last = graph.ends[unit]
        end = graph.head[last] + graph.span[last]
        count_end(graph.card, graph.lot[unit], end)
        graph.length = max(graph.length, end + graph.closing[last])
    if graph.length < graph.shortest:
        graph.shortest, graph.stalled = graph.length, 0
    if note_if_best(graph.card):
        graph.stalled = 0
        for visit in range(graph.visits + 1):
            graph.best_head[visit], graph.best_position[visit] = graph.head[visit], graph.position[visit]
            graph.best_station[visit] = graph.station[visit]


@helper
def _make_move(graph: StationGraph) -> tuple[int, int]:
    """Gives the first and the last position whose times may change. A move that would close a circle is dropped."""
    visit, station, previous = graph.move, graph.station[graph.move], graph.previous[graph.move]
    following, until = graph.next[visit], graph.iteration + graph.tenure + pick(graph.state.rng, graph.tenure)
    if graph.move_station != station:
        graph.tabu[tabu_slot(visit, -1 - station)] = until
    else:
        each = (
            following
            if graph.move_onward
            else graph.next[graph.move_previous]
            if graph.move_previous
            else graph.first[station]
        )
        while each != (graph.next[graph.move_previous] if graph.move_onward else visit):
            graph.tabu[tabu_slot(visit, each) if graph.move_onward else tabu_slot(each, visit)] = until
            each = graph.next[each]
    detach(graph, visit)
    attach(graph, visit, graph.move_station, graph.move_previous)
    here = graph.position[visit]
    low = min(here, graph.position[graph.next[visit]] if graph.next[visit] else here)
    high = max(here, graph.position[graph.previous[visit]])
    if not mend_sorting(graph, visit, low, high):
        detach(graph, visit)
        attach(graph, visit, station, previous)
        graph.tabu[tabu_slot(visit, -1 - graph.move_station)] = until
        for each in (previous, following):
            graph.tabu[tabu_slot(each, visit)] = graph.tabu[tabu_slot(visit, each)] = until
        return 1, 0
    if graph.move_station != station and graph.before[visit]:
        low = min(low, graph.position[graph.before[visit]])
    return low, high
