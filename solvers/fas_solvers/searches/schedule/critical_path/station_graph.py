"""A schedule as a graph: the sequence of the visits at each station, on a floor where no unit waits for room.

Each visit waits for the one before it in its unit's route, and for the previous one at its station. Its *head* is its
earliest start. Its *tail* is the longest path from its start to the end of any unit, less that unit's due time where
lateness counts. Index 0 stands for no visit: it takes no time, and its head and tail are far below any other's.
"""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.searches.schedule.floor.model import NEVER, FloorModel
from fas_solvers.searches.schedule.floor.rules import changeover_time, hold_time, operation_time, trip_time
from fas_solvers.searches.schedule.floor.score import Scorecard, forget_best
from fas_solvers.state.rules import seat
from fas_solvers.state.search_state import State


class StationGraph(Record):
    floor: FloorModel
    state: State
    """The shared search state, with the feeders where the visits are. Its loads are not kept up to date."""
    visits: int
    before: Ints
    after: Ints
    """[visit] Its neighbours in its unit's route."""
    previous: Ints
    next: Ints
    """[visit] Its neighbours at its station."""
    station: Ints
    first: Ints
    """[station] Its first visit."""
    product: Ints
    kind: Ints
    """[visit] Visits of one kind are the same step of the same lot, so it is no use to let them trade places."""
    cluster: Ints
    operation: Ints
    """[visit] The cluster of its part, and its operation if it may go to another station; otherwise -1."""
    work: Longs
    hold: Longs
    span: Longs
    """[visit] How long it holds its station, and how long until its unit is at the next."""
    release: Longs
    closing: Longs
    """[visit] Its least head, and the least tail after it. They are far below 0, except at the ends of a route."""
    ends: Ints
    lot: Ints
    """[unit] Its last visit, and its lot."""
    card: Scorecard

    sorted: Ints
    position: Ints
    """All the visits, from position 1 on, each after those that it waits for; and each visit's position there."""
    head: Longs
    tail: Longs
    length: int = 0
    """The length of the critical path, which is the longest."""
    path: Ints
    marks: Ints
    spare: Longs
    """Room to work in."""

    tabu: Longs
    """Until when one visit may not come before another again, by a hash of the pair."""
    iteration: int = 0
    tenure: int = 0
    move: int = 0
    move_station: int = 0
    move_previous: int = 0
    move_length: int = 0
    move_onward: bool = False
    ties: int = 0
    """The best move so far: a visit, and where it goes."""

    shortest: int = NEVER
    stalled: int = 0
    """The least `length` so far, and the moves since that or the score last improved."""
    best_head: Longs
    best_position: Ints
    best_station: Ints
    """The schedule with the best score on the card."""


@helper
def link(graph: StationGraph) -> None:
    """Give each station its visits in the sequence of `sorted`, and begin a new search from there."""
    for station in range(graph.floor.stations):
        graph.first[station] = 0
    for position in range(graph.visits, 0, -1):
        visit = graph.sorted[position]
        graph.position[visit] = position
        attach(graph, visit, graph.station[visit], 0)
    forget_best(graph.card)
    graph.shortest, graph.stalled = NEVER, 0
    graph.iteration += 1000


@helper
def attach(graph: StationGraph, visit: int, station: int, previous: int) -> None:
    """Put a visit at a station, just behind `previous`, and work out the times that depend on its station."""
    following = graph.next[previous] if previous else graph.first[station]
    graph.previous[visit], graph.next[visit], graph.station[visit] = previous, following, station
    if following:
        graph.previous[following] = visit
    if previous:
        graph.next[previous] = visit
    else:
        graph.first[station] = visit
    if graph.operation[visit] >= 0:
        graph.work[visit] = operation_time(graph.floor, graph.operation[visit], station)
        if graph.state.now.station[graph.cluster[visit]] != station:
            seat(graph.state, graph.cluster[visit], station)
    for each in (visit, graph.before[visit]):
        after, work = graph.after[each], graph.work[each]
        trip = trip_time(graph.floor, graph.station[each], graph.station[after]) if after else 0
        graph.hold[each], graph.span[each] = hold_time(graph.floor, work, trip), work + trip


@helper
def detach(graph: StationGraph, visit: int) -> None:
    previous, following = graph.previous[visit], graph.next[visit]
    if following:
        graph.previous[following] = previous
    if previous:
        graph.next[previous] = following
    else:
        graph.first[graph.station[visit]] = following


@helper
def separation(graph: StationGraph, one: int, other: int) -> int:
    """The least time from the start of one visit to that of the next at its station."""
    change = changeover_time(graph.floor, graph.station[one], graph.product[one], graph.product[other])
    return int(graph.hold[one] + change)


@helper
def ready_at(graph: StationGraph, visit: int) -> int:
    """The head that a visit would have if its station were free."""
    return int(max(graph.release[visit], graph.head[graph.before[visit]] + graph.span[graph.before[visit]]))


@helper
def onward_from(graph: StationGraph, visit: int) -> int:
    """The tail that a visit would have if no other waited for its station."""
    return int(graph.span[visit] + max(graph.closing[visit], graph.tail[graph.after[visit]]))


@helper
def retime(graph: StationGraph, low: int, high: int) -> None:
    """Work out the heads from position `low` onwards, and the tails from position `high` backwards."""
    for position in range(low, graph.visits + 1):
        visit = graph.sorted[position]
        graph.head[visit] = max(
            ready_at(graph, visit), graph.head[graph.previous[visit]] + separation(graph, graph.previous[visit], visit)
        )
    for position in range(high, 0, -1):
        visit = graph.sorted[position]
        graph.tail[visit] = max(
            onward_from(graph, visit), graph.tail[graph.next[visit]] + separation(graph, visit, graph.next[visit])
        )


@helper
def may_lead(graph: StationGraph, one: int, other: int) -> bool:
    """False if the other visit cannot be waiting for this one, directly or not."""
    if not (one and other):
        return False
    return bool(
        graph.head[one] + graph.hold[one] <= graph.head[other]
        and graph.tail[one] - graph.hold[one] >= graph.tail[other]
    )


@helper
def mend_sorting(graph: StationGraph, visit: int, low: int, high: int) -> bool:
    """Mend `sorted` after a move. False if the move has made visits wait for each other in a circle.

    The visit is at one end of the stretch of positions. It goes to the other end, with all that must stay beyond it.
    """
    onward = graph.position[visit] == low
    start, step = (low, 1) if onward else (high, -1)
    count, is_circle = high - low + 1, False
    for index in range(count):
        each = graph.sorted[start + step * index]
        one, other = (graph.before[each], graph.previous[each]) if onward else (graph.after[each], graph.next[each])
        graph.spare[index] = each
        is_circle = each != visit and (graph.position[one] < 0 or graph.position[other] < 0)
        if is_circle or each == visit:
            graph.position[each] = -1
    # Only the last of the stretch, the visit's new neighbour, can close a circle.
    at = start
    for sweep in range(2):
        for index in range(count):
            each = graph.spare[index]
            if sweep == (not is_circle and graph.position[each] < 0):
                graph.sorted[at], at = each, at + step
    for position in range(low, high + 1):
        graph.position[graph.sorted[position]] = position
    return not is_circle
