"""What can stay of a plan that breaks rules, and the words for what became of it.

Such a plan gives -1 as the station of a part, or of an operation, that has none.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.messages.wording import counted, first_few, named, quote
from fas_solvers.problem import Feature, IntArray, Plan, Problem
from fas_solvers.problem.derived import clusters
from fas_solvers.problem.feeders import pieces, stations_of_operations


def is_legible(problem: Problem, plan: Plan) -> bool:
    """Whether the plan's arrays have the shapes that the problem calls for."""
    return evaluate(problem, _anywhere(plan)).max_load < math.inf


def salvage(problem: Problem, plan: Plan) -> Plan:
    """What can be kept of a plan that breaks rules.

    That is the feeders that keep the rules on where feeders stand, and the valid sequences that are closest to the
    plan's own.
    """
    of_part, stands = clusters(problem).of_part, _admitted(problem, plan)
    stations = np.array([(stands[cluster] or [-1])[0] for cluster in of_part.tolist()], np.int64)
    sequences = _closest_sequences(problem, plan.order)
    spares = [(part, station) for part, cluster in enumerate(of_part.tolist()) for station in stands[cluster][1:]]
    if not spares:
        return Plan(stations, sequences)
    uses = zip(of_part[problem.operation_part].tolist(), stations_of_operations(problem, plan).tolist(), strict=True)
    done_at = [station if station in stands[cluster] else (stands[cluster] or [-1])[0] for cluster, station in uses]
    return Plan(stations, sequences, spares=spares, operation_stations=done_at)


def account(problem: Problem, plan: Plan, mended: Plan | None) -> str:
    """The warning about a starting plan that breaks a rule."""
    is_whole = not (plan.stations < 0).any() or not is_legible(problem, plan)
    broken = evaluate(problem, plan).broken_rules if is_whole else ()
    if mended is None:
        why = f"it breaks a rule: {broken[0]}" if broken else "it lacks feeders"
        return f"not used, as no way was found to mend it, and {why}"
    changes = "; ".join(_changes(problem, plan, mended))
    return f"mended: {changes}" + (f". As given, it breaks a rule: {broken[0]}" if broken else "")


def feeders_in(plan: Plan) -> list[tuple[int, int]]:
    """The part and the station of each feeder of the plan, with the spares last."""
    return [each for each in (*enumerate(plan.stations.tolist()), *map(tuple, plan.spares.tolist())) if each[1] >= 0]


def _anywhere(plan: Plan) -> Plan:
    stations, done_at = (np.where(each == -1, 0, each) for each in (plan.stations, plan.operation_stations))
    return Plan(stations, plan.order, spares=plan.spares, operation_stations=done_at)


def _admitted(problem: Problem, plan: Plan) -> list[list[int]]:
    """[cluster] The stations at which it may stay.

    Where not all can stay, spares give way first, and then the clusters that are easiest to place.
    """
    table, has_spares = clusters(problem), Feature.SPARE_FEEDERS in problem.features
    of_part, size = table.of_part.tolist(), np.bincount(table.of_part).tolist()
    most = pieces(problem).most.tolist() if has_spares else [1] * len(size)
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for number, group in enumerate(problem.apart):
        for part in group:
            groups[of_part[part]].append(number)
    room, taken = problem.feeder_slots.tolist(), set[tuple[int, int]]()
    moves = math.inf if problem.max_feeder_moves is None else problem.max_feeder_moves
    spares = math.inf if problem.spare_feeders is None else problem.spare_feeders
    stands: list[list[int]] = [[] for _ in size]
    for cluster, station in _by_claim(problem, plan):
        seats, moved = {(group, station) for group in groups.get(cluster, ())}, int(table.moves[cluster, station])
        extra = size[cluster] if stands[cluster] else 0
        has_room = table.slots[cluster] <= room[station] and len(stands[cluster]) < most[cluster]
        if has_room and moved <= moves and extra <= spares and taken.isdisjoint(seats):
            stands[cluster].append(station)
            room[station] -= table.slots[cluster]
            moves, spares = moves - moved, spares - extra
            taken |= seats
    return stands


def _by_claim(problem: Problem, plan: Plan) -> list[tuple[int, int]]:
    """The clusters with their allowed stations. Parts that must now be together first try where most of them stand."""
    table, ranks = clusters(problem), Counter[int]()
    votes = Counter((int(table.of_part[part]), station) for part, station in feeders_in(plan))
    choices, claims = np.count_nonzero(table.fits, axis=1), []
    for (cluster, station), _ in votes.most_common():
        if table.fits[cluster, station]:
            ranks[cluster] += 1
            claims.append(
                (
                    ranks[cluster],
                    choices[cluster],
                    table.slots[cluster],
                    -table.work[cluster, station],
                    cluster,
                    station,
                )
            )
    return [claim[-2:] for claim in sorted(claims)]


def _closest_sequences(problem: Problem, sequences: IntArray) -> IntArray:
    closest, position = sequences.copy(), np.argsort(sequences)
    earlier, later = position[problem.precedences].reshape(-1, 2).T
    unsorted = set(problem.operation_product[earlier[earlier > later]].tolist())
    before: defaultdict[int, list[int]] = defaultdict(list)
    for first, second in problem.precedences[np.argsort(-earlier)].tolist() if unsorted else ():
        before[second].append(first)
    for product, (start, end) in enumerate(pairwise(problem.first_operation.tolist())):
        if len(rows := problem.sequences[product]):
            closest[start:end] = rows[np.argmin(np.abs(position[rows] - np.arange(start, end)).sum(axis=1))]
        elif product in unsorted:
            closest[start:end] = _pulled_forward(sequences[start:end].tolist(), before)
    return closest


def _pulled_forward(sequences: list[int], before: defaultdict[int, list[int]]) -> list[int]:
    """Mend a sequence. An operation that comes too late goes just before the first one that waits for it."""
    done: dict[int, None] = {}
    stack = sequences[::-1]
    while stack:
        if waiting := [each for each in before[stack[-1]] if each not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def _changes(problem: Problem, plan: Plan, mended: Plan) -> Iterator[str]:
    old, new = set(feeders_in(plan)), set(feeders_in(mended))
    left: defaultdict[int, list[str]] = defaultdict(list)
    for part, station in sorted(old - new):
        left[part].append(quote(problem.station_ids[station]))
    placed, moved = [], []
    for part, station in sorted(new - old):
        name, there = quote(problem.part_ids[part]), quote(problem.station_ids[station])
        if left[part]:
            moved.append(f"{name} from {left[part].pop()} to {there}")
        else:
            placed.append(f"{name} at {there}")
    removed = [f"{quote(problem.part_ids[part])} at {here}" for part, stations in left.items() for here in stations]
    for verb, phrases in (("placed", placed), ("moved", moved), ("took out", removed)):
        if phrases:
            yield f"{verb} {first_few(phrases)}"
    if len(resequenced := np.unique(problem.operation_product[plan.order != mended.order])):
        yield f"changed the order of {named(problem.product_ids, resequenced)}"
    yield f"kept {len(old & new)} of {counted(len(old), 'feeder')} in place"
