"""Turns a timetable into the graph that ruin and repair works on, and the best schedule found back into a timetable."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fas_solvers.jit.random_numbers import Rng
from fas_solvers.problem import IntArray
from fas_solvers.problem.runs import owners_of, starts_of
from fas_solvers.searches.schedule.floor.model import FAR_BELOW, FloorModel
from fas_solvers.searches.schedule.floor.resources import NO_PRODUCT, UNLIMITED, buffer_of, pallet_pool
from fas_solvers.searches.schedule.floor.score import new_scorecard
from fas_solvers.searches.schedule.floor.ticks import TickedProblem
from fas_solvers.searches.schedule.floor.timetable import Timetable
from fas_solvers.searches.schedule.ruin_and_repair.annealing import MOST_LIFTED, RuinAndRepair
from fas_solvers.searches.schedule.ruin_and_repair.gap_search import LABEL_FIELDS, WIDTH, GapSearch
from fas_solvers.searches.schedule.ruin_and_repair.resource_graph import Paths, ResourceGraph

_SPARE_PLACES = 2
"""A large buffer is searched with only this many more places than the first schedule takes."""


def new_search(ticked: TickedProblem, table: Timetable, rng: Rng) -> RuinAndRepair:
    """The graph is empty until `anneal_units` is called with no effort."""
    floor = ticked.floor
    _, station, work, trip = ticked.visits(table)
    count, first_node = 2 * len(station), 2 * table.first_visit + 1
    unit = np.append(0, owners_of(np.diff(first_node)))

    def at_starts(values: IntArray, others: int = 0) -> IntArray:
        by_node = np.full(count + 1, others)
        by_node[1::2] = values
        return by_node

    def paths() -> Paths:
        least = np.full(count + 1, FAR_BELOW)
        to, weight = np.zeros((count + 1, 3), np.int32), np.zeros((count + 1, 3), np.int64)
        return Paths(to=to, weight=weight, least=least, length=least.copy())

    time = at_starts(table.start)
    time[2::2] = table.depart
    turns, first_place, room = _first_turns(floor, table, station, at_starts(ticked.ranks(table)))
    graph = ResourceGraph(
        floor=floor,
        heads=paths(),
        tails=paths(),
        kinds=2 + (floor.resources.pallets < UNLIMITED),
        first_node=first_node,
        unit=unit,
        product=np.append(NO_PRODUCT, floor.lot_product[table.lot][unit[1:]]),
        station=at_starts(station, -1),
        span=at_starts(work + trip),
        trip=at_starts(trip),
        place=np.full((count + 1, 3), -1),
        first_holder=starts_of(room)[:-1],
        holder_count=np.zeros(len(room), np.int32),
        holders=np.zeros(room.sum(), np.int32),
        first_place=first_place,
        by_time=1 + np.argsort(time[1:], kind="stable"),
        flags=np.zeros(count + 1, np.int32),
        stack=np.zeros(count + 1, np.int32),
    )
    graph.heads.least[first_node[:-1]] = floor.lot_release[table.lot]
    gaps = GapSearch(
        graph=graph,
        rng=rng,
        labels=np.zeros((1 + WIDTH * np.diff(first_node).max(), LABEL_FIELDS), np.int64),
        label_of=np.zeros(room.sum(), np.int32),
        seen=np.zeros(count + 1, np.int32),
    )
    return RuinAndRepair(
        graph=graph,
        gaps=gaps,
        lot=table.lot,
        old_turns=turns,
        new_turns=turns.copy(),
        lifted=np.zeros(MOST_LIFTED, np.int32),
        time=time,
        best_time=time.copy(),
        lot_end=np.zeros(len(floor.lot_size), np.int64),
        card=new_scorecard(floor),
    )


def best_timetable(search: RuinAndRepair, table: Timetable) -> Timetable:
    """The timetable that the search began with, with the best times that it has found."""
    return replace(table, start=search.best_time[1::2].copy(), depart=search.best_time[2::2].copy())


def _claims(floor: FloorModel, table: Timetable, station: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """[node] The resource that it holds, or -1, and from when until when. A unit's last node stands for its pallet."""
    resources, firsts, lasts = floor.resources, table.first_visit[:-1], table.first_visit[1:] - 1
    resource, since, until = np.full((3, 2 * len(station) + 1), -1)
    resource[1::2], since[1::2], until[1::2] = station, table.start, table.depart
    since[2::2], until[2::2] = table.depart, np.roll(table.start, -1)
    resource[2::2] = np.where(until[2::2] > since[2::2], buffer_of(resources, 0) + np.roll(station, -1), -1)
    ends = 2 * lasts + 2
    resource[ends], since[ends], until[ends] = pallet_pool(resources), table.start[firsts], table.depart[lasts]
    return resource, since, until


def _first_turns(
    floor: FloorModel, table: Timetable, station: IntArray, rank: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Each node's place and turn in the timetable, each resource's first place, and how many may hold each place."""
    resources, (resource, since, until) = floor.resources, _claims(floor, table, station)
    place, first_place = np.where(resource < floor.stations, resource, -1), list(range(floor.stations + 1))
    for number, capacity in enumerate(resources.capacity.tolist()[floor.stations :], floor.stations):
        places = 0
        if 0 < capacity < UNLIMITED:
            nodes, is_pool = np.flatnonzero(resource == number), number == pallet_pool(resources)
            taken = _share_out(since[nodes], until[nodes], capacity, in_rotation=is_pool)
            place[nodes] = first_place[-1] + taken
            places = capacity if is_pool else min(capacity, taken.max(initial=0) + 1 + _SPARE_PLACES)
        first_place.append(first_place[-1] + places)
    calls = np.bincount(station, minlength=floor.stations)
    room = 1 + np.repeat(np.concatenate([calls, calls, [floor.units]]), np.diff(first_place))
    # Nodes are put in from the last, so each goes behind those with higher numbers that come before it.
    turns, by_place = np.stack([place, np.zeros_like(place)], axis=1), np.lexsort((until, since, rank, place))
    for nodes in np.split(by_place, np.flatnonzero(np.diff(place[by_place])) + 1)[1:]:
        turns[nodes, 1] = [np.count_nonzero(nodes[:index] > node) for index, node in enumerate(nodes.tolist())]
    return turns, np.array(first_place), room


def _share_out(since: IntArray, until: IntArray, count: int, *, in_rotation: bool) -> IntArray:
    """Give each span of time the first of this many places that is free, or in rotation the one longest free."""
    free, places = np.zeros(count, np.int64), np.zeros(len(since), np.int64)
    for span in np.lexsort((until, since)).tolist():
        places[span] = place = (free if in_rotation else np.maximum(free, since[span])).argmin()
        free[place] = until[span]
    return places
