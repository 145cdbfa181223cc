"""What one unit's passage through the cell takes at least, under any plan that may be scheduled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.problem.derived import clusters, listed, shortest_trip
from fas_solvers.problem.feeders import stations_of_operations

_MOST_PRECEDENCES = 200_000


class Passage(NamedTuple):
    head: FloatArray
    """[operation] The time from the unit's first start until this operation starts."""
    hold: FloatArray
    """[operation] How long it occupies its station, with a carried trip that is sure to follow."""
    tail: FloatArray
    """[operation] The time from when the station is free again until the unit is done."""
    station: IntArray
    """[operation] Where it must be done, or -1."""
    length: FloatArray
    """[product] The time from a unit's first start to its last end."""
    load: FloatArray
    """[product] The load that a unit puts on all the stations together."""
    stations: IntArray
    """[product] How many stations a unit visits."""


def least_passage(problem: Problem, places: BoolArray) -> Passage:
    """The least that a unit of each product takes.

    `places` is [part, station] and says where a feeder could stand. Each part must have at least one place.
    """
    assert problem.floor is not None
    floor, product, count = problem.floor, problem.operation_product, problem.product_count
    if (kept := problem.kept_plan) is None:
        station = np.where(places.sum(axis=1) == 1, places.argmax(axis=1), -1)[problem.operation_part]
        time = _least_times(problem, places)
    else:
        station = stations_of_operations(problem, kept)
        time = problem.operation_time(np.arange(len(station)), station)
    work, stations = np.bincount(product, time, count).astype(np.float64), _fewest_stations(problem, station)
    usable = np.flatnonzero(places.any(axis=0))
    hop = shortest_trip(floor.travel[np.ix_(usable, usable)])
    length = work + np.maximum(stations - 1, 0) * hop

    operations, starts = _known_sequences(problem)
    here, there = station[operations], np.roll(station[operations], -1)
    there[starts - 1] = -1
    trips = np.where((here >= 0) & (there >= 0), floor.travel[here, there], 0.0)
    trips[np.isinf(trips)] = 0.0
    before, after = _sums_around(time[operations] + trips, starts)
    carried = trips * floor.is_carried
    head, tail = _longest_paths(problem, time, np.bincount(operations, minlength=len(time)) == 0)
    head = np.maximum(head, least_by(operations, before, len(time), 0.0))
    tail = np.maximum(tail, least_by(operations, after + (trips - carried), len(time), 0.0))
    totals = (after + time[operations] + trips)[starts]
    length = np.maximum(length, least_by(product[operations[starts]], totals, count, 0.0))
    hold = time + least_by(operations, carried, len(time), 0.0)
    return Passage(head, hold, tail, station, length, length if floor.is_carried else work, stations)


def least_by(groups: IntArray, values: FloatArray, count: int, default: float = np.inf) -> FloatArray:
    """[group] The least of its values, or the default."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return np.where(np.isinf(least), default, least)


def _least_times(problem: Problem, places: BoolArray) -> FloatArray:
    operation, station = np.divmod(problem._special_places, problem.station_count)
    counts = places[problem.operation_part[operation], station]
    special = np.bincount(operation[counts], minlength=len(problem.operation_ids))
    times = np.where(special < places.sum(axis=1)[problem.operation_part], problem._usual_times, np.inf)
    np.minimum.at(times, operation[counts], problem._special_times[counts])
    return times


def _fewest_stations(problem: Problem, station: IntArray) -> IntArray:
    """[product] The fewest stations that it visits: those that it is bound to, or as many as its feeders fill."""
    product, count, table = problem.operation_product, problem.product_count, clusters(problem)
    bound_to = np.bincount(np.unique((product << 32 | station)[station >= 0]) >> 32, minlength=count)
    owner, cluster = np.divmod(np.unique(product << 32 | table.of_part[problem.operation_part]), 1 << 32)
    slots = np.bincount(owner, table.slots[cluster], count).astype(np.int64)
    for_room = -(-slots // max(1, problem.feeder_slots[~problem.down].max()))
    return np.maximum(np.maximum(bound_to, for_room), np.diff(problem.first_operation) > 0)


def _known_sequences(problem: Problem) -> tuple[IntArray, IntArray]:
    """Every sequence that a product may take, end to end, and where each starts; for the products with few."""
    product = problem.operation_product
    if problem.kept_plan is not None:
        return problem.kept_plan.order, np.flatnonzero(np.diff(product, prepend=-1))
    table, position = listed(problem), np.argsort(problem.default_order)
    earlier, later = position[problem.precedences].T
    links = np.bincount(product[earlier[later == earlier + 1]], minlength=problem.product_count)
    is_chain = links == np.diff(problem.first_operation) - 1
    is_chain[table.products] = False
    chains = problem.default_order[is_chain[product]]
    starts = np.flatnonzero(np.diff(product[chains], prepend=-1))
    return np.append(table.operations, chains), np.append(table.starts, len(table.operations) + starts)


def _sums_around(times: FloatArray, starts: IntArray) -> tuple[FloatArray, FloatArray]:
    """[entry] The sum of the times before it in its sequence, and the sum of those after it."""
    lengths = np.diff(starts, append=len(times))
    rank = np.arange(len(times)) - np.repeat(starts, lengths)
    return _sums_before(times, rank), _sums_before(times[::-1], (np.repeat(lengths, lengths) - 1 - rank)[::-1])[::-1]


def _sums_before(times: FloatArray, rank: IntArray) -> FloatArray:
    """[entry] The sum of the times before it, found by doubling.

    In one running sum, a product with huge times would swallow the digits of the next.
    """
    sums, reach = np.where(rank > 0, np.roll(times, 1), 0.0), 1
    while reach < rank.max(initial=0):
        sums[reach:] += np.where(rank[reach:] >= reach, sums[:-reach], 0.0)
        reach *= 2
    return sums


def _longest_paths(problem: Problem, time: FloatArray, is_wanted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """[operation] The longest path of precedences that leads up to it, and the longest that leads on from it."""
    pairs = problem.precedences[is_wanted[problem.precedences[:, 0]]][:_MOST_PRECEDENCES]
    in_sequence = pairs[np.argsort(np.argsort(problem.default_order)[pairs[:, 0]])].tolist()
    times, head, tail = time.tolist(), [0.0] * len(time), [0.0] * len(time)
    for earlier, later in in_sequence:
        head[later] = max(head[later], head[earlier] + times[earlier])
    for earlier, later in reversed(in_sequence):
        tail[earlier] = max(tail[earlier], tail[later] + times[later])
    return np.array(head), np.array(tail)
