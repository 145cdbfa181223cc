"""Feeders, where a part may have several: those of a plan, those of today, and the problem in pieces.

A feeder is named by one number, `part * stations + station`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fas_solvers.problem import BoolArray, Feature, IntArray, Plan, Problem
from fas_solvers.problem.derived import clusters, per_problem


def feeders_of(problem: Problem, plan: Plan) -> IntArray:
    """The plan's feeders: each part's first one in turn, and then the spares."""
    first = np.arange(0, plan.stations.size * problem.station_count, problem.station_count) + plan.stations
    return (
        np.append(first, plan.spares[:, 0] * problem.station_count + plan.spares[:, 1]) if len(plan.spares) else first
    )


def todays_feeders(problem: Problem) -> IntArray:
    standing, (part, station) = np.flatnonzero(problem.current_station >= 0), problem.current_spares.T
    feeders: IntArray = np.append(standing, part) * problem.station_count
    return feeders + np.append(problem.current_station[standing], station)


def moved_feeders(problem: Problem, plan: Plan) -> IntArray:
    """The plan's feeders that have moved: their part stands somewhere today, but not at their station."""
    feeders = feeders_of(problem, plan)
    today = problem.current_station[feeders // problem.station_count]
    moved: IntArray = feeders[(today >= 0) & (today != feeders % problem.station_count)]
    return moved[~np.isin(moved, todays_feeders(problem))] if len(problem.current_spares) else moved


def stations_of_operations(problem: Problem, plan: Plan) -> IntArray:
    return plan.operation_stations if len(plan.operation_stations) else plan.stations.take(problem.operation_part)


class Pieces(NamedTuple):
    """What can be placed by itself: each operation of the parts that may have spares, and each other part."""

    relaxed: Problem
    """The problem with a part for each piece.

    It lacks the rules on the feeders that pieces share, so its bounds hold.
    """
    feeder: IntArray
    """[piece] The cluster of `derived.clusters` whose feeders it uses."""
    of_part: IntArray
    """[part] A piece that uses its feeders."""
    most: IntArray
    """[cluster] How many stations it may stand at."""


@per_problem
def pieces(problem: Problem) -> Pieces:
    """Split a problem that has `Feature.SPARE_FEEDERS` into its pieces."""
    assert problem.max_feeders is not None
    table = clusters(problem)
    most = np.full(len(table.slots), problem.station_count)
    np.minimum.at(most, table.of_part, problem.max_feeders)
    if problem.spare_feeders is not None:
        most = np.minimum(most, 1 + problem.spare_feeders // np.bincount(table.of_part))
    most = np.minimum(most, np.bincount(table.of_part[problem.operation_part], minlength=len(most)).clip(1))
    is_split = most[table.of_part] > 1
    parts, operations = np.flatnonzero(~is_split), np.flatnonzero(is_split[problem.operation_part])
    owner = np.append(parts, problem.operation_part[operations])
    some_piece = np.zeros(len(most), np.int64)
    some_piece[table.of_part[owner]] = np.arange(len(owner))
    of_part = np.where(is_split, some_piece[table.of_part], np.cumsum(~is_split) - 1)
    of_operation = of_part[problem.operation_part]
    of_operation[operations] = np.arange(len(parts), len(owner))
    relaxed = _relaxed(problem, is_split, of_part, owner, operations)
    return Pieces(replace(relaxed, operation_part=of_operation), table.of_part[owner], of_part, most)


def _relaxed(
    problem: Problem, is_split: BoolArray, of_part: IntArray, owner: IntArray, operations: IntArray
) -> Problem:
    table, stations = clusters(problem), np.arange(problem.station_count)
    work = np.concatenate([problem.work[~is_split], problem.operation_work(operations[:, None], stations)])
    is_bound = ~is_split
    is_bound[problem.current_spares[:, 0]] = False

    def kept(groups: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
        left = (tuple(int(of_part[part]) for part in group if not is_split[part]) for group in groups)
        return tuple(group for group in left if len(group) > 1)

    features = problem.features - {Feature.SPARE_FEEDERS} | {Feature.PART_SLOTS, Feature.ALLOWED_STATIONS}
    return replace(
        problem,
        part_ids=tuple(problem.part_ids[part] for part in owner.tolist()),
        part_slots=np.where(is_split, 0, problem.part_slots)[owner],
        allowed=np.where(is_split[:, None], table.fits[table.of_part], problem.allowed)[owner],
        work=work,
        current_station=np.where(is_bound, problem.current_station, -1)[owner],
        together=kept(problem.together),
        apart=kept(problem.apart),
        features=features | {Feature.STATION_TIMES} if (work != work[:, :1]).any() else features,
        max_feeders=None,
        spare_feeders=None,
        current_spares=problem.current_spares[:0],
    )


def relaxed(problem: Problem) -> Problem:
    """A problem with one feeder for each part, which has every plan of this one at the same loads."""
    return pieces(problem).relaxed if Feature.SPARE_FEEDERS in problem.features else problem


def plan_of_pieces(problem: Problem, stations: IntArray, sequences: IntArray) -> Plan:
    """The plan that has the pieces at these stations.

    Parts that stand together get a feeder wherever any of them is used.
    """
    table, count, cluster_of = pieces(problem), problem.station_count, clusters(problem).of_part
    first = stations[table.of_part]
    stands = np.zeros((len(table.most), count), bool)
    stands[table.feeder, stations] = True
    spares = np.argwhere(stands[cluster_of] & (np.arange(count) != first[:, None]))
    done_at = stations[table.relaxed.operation_part] if len(spares) else ()
    return Plan(first, sequences, spares=spares, operation_stations=done_at)


def stations_of_pieces(problem: Problem, plan: Plan) -> IntArray:
    """The reverse of `plan_of_pieces`. A feeder that no step uses is lost, if its part has another."""
    table = pieces(problem)
    stations = np.zeros(len(table.feeder), np.int64)
    stations[table.of_part] = plan.stations
    stations[table.relaxed.operation_part] = stations_of_operations(problem, plan)
    return stations
