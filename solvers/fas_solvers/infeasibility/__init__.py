"""Why a cell has no plan, in the planner's words. Each reason is a proof; finding none proves nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from fas_solvers import abilities
from fas_solvers.infeasibility.crowding import crowded
from fas_solvers.infeasibility.dead_ends import dead_ends
from fas_solvers.infeasibility.forced_moves import too_few_moves
from fas_solvers.infeasibility.overloads import overloads
from fas_solvers.messages.wording import counted, named
from fas_solvers.problem import Feature, IntArray, Problem
from fas_solvers.problem.derived import clusters

_MOST_REASONS = 20
_MOST_WIDTHS = 6
_UNEVEN = frozenset({Feature.ALLOWED_STATIONS, Feature.PART_SLOTS, Feature.TOGETHER})
"""The rules that make slots unequal. Without them every part fits every free slot, so counting the slots is enough."""


def reasons(problem: Problem) -> tuple[str, ...]:
    if not problem.part_count or not abilities.INFEASIBILITY.covers(problem):
        return ()
    if problem.down.all():
        return (f"every station is down, so there is no place for the {counted(problem.part_count, 'part')}",)
    found = chain(_too_few_slots(problem), _together_and_apart(problem))
    if clusters(problem).fits.any(axis=1).all():
        found = chain(
            found,
            _crowded(problem),
            _apart_without_room(problem),
            dead_ends(problem),
            too_few_moves(problem),
            overloads(problem),
        )
    elif problem.feeder_slots[~problem.down].any() or not problem.part_slots.any():
        found = chain(found, _homeless(problem))
    else:  # with no slots anywhere, naming each part would add nothing
        found = chain(found, islice(_homeless(problem), 1))
    return tuple(islice(found, _MOST_REASONS))


def _too_few_slots(problem: Problem) -> Iterator[str]:
    need, have = problem.part_slots.sum(), problem.feeder_slots[~problem.down].sum()
    if need > have:
        stations = "the stations in use" if problem.down.any() else "the stations"
        yield f"the parts need {counted(need, 'slot')} and {stations} have {have}"


def _together_and_apart(problem: Problem) -> Iterator[str]:
    cluster_of = clusters(problem).of_part.tolist() if problem.together else []
    for group in problem.apart if problem.together else ():
        members = defaultdict(list)
        for part in group:
            members[cluster_of[part]].append(part)
        for parts in members.values():
            if len(parts) > 1:
                yield f"{named(problem.part_ids, parts)} must be both together and apart"


def _homeless(problem: Problem) -> Iterator[str]:
    table = clusters(problem)
    for cluster in np.flatnonzero(~table.fits.any(axis=1)):
        parts = np.flatnonzero(table.of_part == cluster)
        who = named(problem.part_ids, parts)
        if (stranded := parts[~problem.allowed[parts].any(axis=1)]).size:
            yield f"every station that is allowed for {named(problem.part_ids, stranded)} is down"
        elif not table.allowed[cluster].any():
            yield f"{who} must be together, but no station in use is allowed for all of them"
        else:
            need, most = counted(table.slots[cluster], "slot"), problem.feeder_slots[table.allowed[cluster]].max()
            if len(parts) == 1:
                yield f"{who} needs {need}, and no station that it may use has more than {most}"
            else:
                yield f"{who} must be together and need {need}, and no station that they may use has more than {most}"


def _crowded(problem: Problem) -> Iterator[str]:
    table, room = clusters(problem), np.where(problem.down, 0, problem.feeder_slots)
    if table.slots.sum() > room.sum() or not problem.features & _UNEVEN:
        return
    if found := crowded(table.fits, table.slots, room):
        members, stations = found
        parts, have = _parts_of(problem, members), "has" if len(stations) == 1 else "have"
        yield (
            f"these {len(parts)} parts fit only at {named(problem.station_ids, stations)}, which {have} "
            f"{counted(room[stations].sum(), 'slot')}, and they need {table.slots[members].sum()}: "
            f"{named(problem.part_ids, parts)}"
        )
        return
    for width in sorted(set(table.slots[table.slots > 1].tolist()), reverse=True)[:_MOST_WIDTHS]:
        if found := crowded(table.fits, table.slots // width, room // width):
            members, stations = found
            yield (
                f"{named(problem.part_ids, _parts_of(problem, members))} need "
                f"{counted((table.slots[members] // width).sum(), 'block')} of {width} slots, each within one station, "
                f"and there is room for {(room[stations] // width).sum()} at {named(problem.station_ids, stations)}"
            )
            return


def _parts_of(problem: Problem, members: IntArray) -> IntArray:
    return np.flatnonzero(np.isin(clusters(problem).of_part, members))


def _apart_without_room(problem: Problem) -> Iterator[str]:
    table = clusters(problem)
    choices = table.fits.sum(axis=1)[table.of_part].tolist() if problem.apart else []
    for group in problem.apart:
        if all(choices[part] >= len(group) for part in group):
            continue
        parts = np.array(group)
        if found := crowded(table.fits[table.of_part[parts]], np.ones_like(parts), np.ones_like(problem.feeder_slots)):
            members, stations = found
            yield (
                f"the {len(members)} parts {named(problem.part_ids, parts[members])} must be apart, but fit at only "
                f"{counted(len(stations), 'station')}: {named(problem.station_ids, stations)}"
            )
