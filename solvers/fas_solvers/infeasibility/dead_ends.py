"""Finds products that cannot get from one operation to the next, wherever the feeders stand.

A trip may follow any path of links. So in a plan, each operation's station reaches those of all the later ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fas_solvers.messages.wording import counted, named, quote
from fas_solvers.problem import BoolArray, Feature, IntArray, Problem
from fas_solvers.problem.derived import clusters, distinct_rows, most_along_a_route

_MOST_KINDS = 500


def dead_ends(problem: Problem) -> Iterator[str]:
    if Feature.FORBIDDEN_TRIPS not in problem.features:
        return
    table, reaches = clusters(problem), np.isfinite(problem.travel)
    places = table.fits[table.of_part[problem.operation_part]]
    room = most_along_a_route(problem, np.where(problem.down, 0, problem.feeder_slots))
    for product, (first, end) in enumerate(pairwise(problem.first_operation.tolist())):
        name = quote(problem.product_ids[product])
        need = table.slots[list(set(table.of_part[problem.operation_part[first:end]].tolist()))].sum()
        if room < need <= problem.feeder_slots[~problem.down].sum():
            yield f"the parts of {name} need {counted(need, 'slot')}, and no route passes more than {room}"
        elif places[first:end].all(axis=0).any():
            continue  # one station could do it all
        elif len(rows := problem.sequences[product]):
            stuck = [_first_gap(problem, places, reaches, row) for row in rows]
            if all(stuck):
                which = f" in any of its {len(rows)} sequences; in the first," if len(rows) > 1 else ":"
                yield f"{name} cannot be built{which} {stuck[0]}"
        elif gap := _free_gap(problem, places, reaches, first, end):
            yield f"{name} cannot be built: {gap}"


def _first_gap(problem: Problem, places: BoolArray, reaches: BoolArray, sequence: IntArray) -> str | None:
    here = places[sequence[0]]
    for earlier, later in pairwise(sequence.tolist()):
        there = reaches[here].any(axis=0) & places[later]
        if not there.any():
            return f"no links lead from {_at(problem, earlier, here)} to {_at(problem, later, places[later])}"
        here = there
    return None


def _free_gap(problem: Problem, places: BoolArray, reaches: BoolArray, first: int, end: int) -> str | None:
    rules = problem.precedences[(first <= problem.precedences[:, 0]) & (problem.precedences[:, 0] < end)] - first
    left = places[first:end].copy()
    rank = np.argsort(problem.default_order[first:end])
    for earlier, later in rules[np.argsort(rank[rules[:, 1]], kind="stable")].tolist():
        there = reaches[left[earlier]].any(axis=0) & left[later]
        if not there.any():
            origin, destination = (_at(problem, first + at, left[at]) for at in (earlier, later))
            return f"no links lead from {origin} to {destination}, which must come after it"
        left[later] = there
    kinds, kind = distinct_rows(left)
    kinds = kinds[:_MOST_KINDS]
    joined = kinds.astype(np.float32) @ (reaches | reaches.T).astype(np.float32) @ kinds.T.astype(np.float32)
    if len(cut_off := np.argwhere(joined == 0)):
        one, other = (_at(problem, first + int(np.argmax(kind == k)), kinds[k]) for k in cut_off[0])
        return f"no links lead either way between {one} and {other}"
    return None


def _at(problem: Problem, operation: int, stations: BoolArray) -> str:
    return (
        f"{quote(problem.operation_ids[operation])} at {named(problem.station_ids, np.flatnonzero(stations), ' or ')}"
    )
