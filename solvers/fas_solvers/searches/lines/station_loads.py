"""The loads of one station of a line: the sets of ready tasks that fill it, after each way to fill those before.

Tasks are numbered so that each comes after those that it must follow, and a set of them is a row of bits.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.records import Floats, Ints, Longs, LongTable, Record
from fas_solvers.jit.vectors import lowest_bit

BITS = 62
"""Tasks in one word of a set."""


class Enumerator(Record):
    slots: Longs
    least_work: Floats
    """[task] The least that it leaves to later stations if it is not placed.

    That is its least work, or its burden if there is a guide.
    """
    merit: Floats
    """[task] What placing it is worth when loads are ranked."""
    bulk: Floats
    """[task] A share of a station such that no station can hold more than 1."""
    mark: Longs
    """[task] Random bits, whose sum over a set identifies it."""
    first_later: Ints
    later: Ints
    first_product: Ints
    products: Ints
    first_group: Ints
    groups: Ints
    """The `apart` groups that a task is in."""
    conflict: Ints
    """[task] As `Conflicts.of_task`."""
    is_plain: bool
    """Whether there are no groups, no moves to count and no limit on waste, which spares their upkeep."""
    counts_moves: bool
    max_moves: int
    most_haste: int
    """The most moves that one load may spend on tasks from later stations.

    A low limit leaves more effort for the other loads.
    """
    most_waste: float
    """The most by which one load may exceed the least work of its tasks."""
    move_price: float = 0.0
    """What a feeder move takes from the merit."""

    # The station being loaded, and what the stations after it can take.
    work: Floats
    """[task] Its work at this station, which is infinite where it is not allowed."""
    due: Ints
    """[task] Whether no later station will do."""
    haste: Ints
    """[task] The moves that it adds by standing here, beyond the fewest that it could still take."""
    delay: Ints
    """[task] The moves that it adds by going to a later station."""
    conflicts: int = 0
    """The conflicts below this number lie at later stations. Each costs a move, unless a task of it is placed."""
    toll: Floats
    """[product] The transport that it adds by stopping here."""
    limit: float = 0.0
    room: int = 0
    work_after: float = 0.0
    room_after: int = 0
    stations_after: int = 0

    parents: LongTable
    parent_moves: Ints
    """[parent] The moves that it has made, and those that its remaining tasks cannot avoid."""
    children: LongTable
    child_moves: Ints
    child_merit: Floats
    child_mark: Longs
    child_parent: Ints
    child_count: int = 0
    tried: int = 0
    """Loads tried by the last call."""
    complete: bool = True
    """Whether every possible load has been tried and kept so far."""

    # The load being built.
    placed: Longs
    ready: Longs
    waiting: Ints
    stops: Ints
    crowd: Ints
    placed_of: Ints
    """[conflict] How many of its tasks are placed."""
    chosen: Ints
    least_load: float = 0.0
    moves: int = 0
    moves_of_delay: int = 0
    open_conflicts: int = 0
    load: float = 0.0
    used: int = 0
    work_left: float = 0.0
    slots_left: int = 0
    bulk_left: float = 0.0
    total_merit: float = 0.0
    total_mark: int = 0


@kernel
def branch_out(enumerator: Enumerator, first: int, end: int, keep: int, effort: int) -> None:
    """For each of these parents, try about `effort` loads, and add the best `keep` of them to the children."""
    enumerator.tried = 0
    for parent in range(first, end):
        _open(enumerator, parent)
        begin, depth, task, worst, left = enumerator.child_count, 0, 0, 0, effort
        most_moves = min(enumerator.max_moves, enumerator.moves + enumerator.most_haste)
        grown = True
        while depth >= 0:
            task = _next_fitting(enumerator, task, most_moves - enumerator.moves)
            if task >= 0:
                _add(enumerator, task, 1)
                enumerator.chosen[depth] = task
                depth, task, grown = depth + 1, task + 1, True
                continue
            if (grown or enumerator.counts_moves) and _worth_keeping(enumerator, task):
                worst = _keep(enumerator, parent, begin, keep, worst)
            grown, task, left = False, -1, left - 1
            while depth >= 0 and task < 0:
                depth -= 1
                if depth >= 0:
                    _add(enumerator, enumerator.chosen[depth], -1)
                    task = -1 if enumerator.due[enumerator.chosen[depth]] or left <= 0 else enumerator.chosen[depth] + 1
        enumerator.complete &= left > 0
        enumerator.tried += effort - left


@helper
def _open(enumerator: Enumerator, parent: int) -> None:
    enumerator.least_load = 0.0
    enumerator.load = enumerator.work_left = enumerator.bulk_left = enumerator.total_merit = 0.0
    enumerator.used = enumerator.slots_left = enumerator.total_mark = enumerator.moves_of_delay = 0
    enumerator.moves = enumerator.parent_moves[parent]
    for word in range(len(enumerator.placed)):
        enumerator.placed[word], enumerator.ready[word] = enumerator.parents[parent, word], 0
    for task in range(len(enumerator.slots)):
        enumerator.waiting[task] = 0
    enumerator.open_conflicts = enumerator.conflicts
    for conflict in range(enumerator.conflicts):
        enumerator.placed_of[conflict] = 0
    for task in range(len(enumerator.slots)):
        if enumerator.placed[task // BITS] >> task % BITS & 1:
            _count_conflict(enumerator, task, 1)
            continue
        enumerator.work_left += enumerator.least_work[task]
        enumerator.slots_left += enumerator.slots[task]
        enumerator.bulk_left += enumerator.bulk[task]
        enumerator.moves_of_delay += enumerator.delay[task]
        enumerator.total_merit -= enumerator.merit[task]
        enumerator.total_mark ^= enumerator.mark[task]
        if enumerator.waiting[task] == 0:
            _flip(enumerator.ready, task)
        for link in range(enumerator.first_later[task], enumerator.first_later[task + 1]):
            enumerator.waiting[enumerator.later[link]] += 1


@helper
def _count_conflict(enumerator: Enumerator, task: int, sign: int) -> None:
    conflict = enumerator.conflict[task]
    if conflict < enumerator.conflicts:
        enumerator.placed_of[conflict] += sign
        enumerator.open_conflicts -= sign * (enumerator.placed_of[conflict] == (sign > 0))


@helper
def _flip(bits: Longs, task: int) -> None:
    bits[task // BITS] ^= 1 << task % BITS


@helper
def _next_fitting(enumerator: Enumerator, start: int, spare_moves: int) -> int:
    """The first ready task from `start` on that fits.

    The answer is -1 if there is none, and -2 if a task that is due does not fit.
    """
    for word in range(start // BITS, len(enumerator.ready)):
        skip = max(0, start - word * BITS)
        bits = enumerator.ready[word] >> skip << skip
        while bits:
            task = word * BITS + lowest_bit(bits)
            load = enumerator.load + enumerator.work[task]
            has_room = load <= enumerator.limit and enumerator.used + enumerator.slots[task] <= enumerator.room
            if has_room and (enumerator.is_plain or _may_join(enumerator, task, spare_moves)):
                for link in range(enumerator.first_product[task], enumerator.first_product[task + 1]):
                    load += (
                        0.0
                        if enumerator.stops[enumerator.products[link]]
                        else enumerator.toll[enumerator.products[link]]
                    )
                if load <= enumerator.limit:
                    return task
            if enumerator.due[task]:
                return -2
            bits &= bits - 1
    return -1


@helper
def _may_join(enumerator: Enumerator, task: int, spare_moves: int) -> bool:
    waste = enumerator.load + enumerator.work[task] - enumerator.least_load - enumerator.least_work[task]
    if waste > enumerator.most_waste or enumerator.haste[task] > spare_moves:
        return False
    link, end = enumerator.first_group[task], enumerator.first_group[task + 1]
    while link < end and not enumerator.crowd[enumerator.groups[link]]:
        link += 1
    return bool(link == end)


@helper
def _add(enumerator: Enumerator, task: int, sign: int) -> None:
    enumerator.load += sign * enumerator.work[task]
    enumerator.used += sign * enumerator.slots[task]
    enumerator.work_left -= sign * enumerator.least_work[task]
    enumerator.slots_left -= sign * enumerator.slots[task]
    enumerator.bulk_left -= sign * enumerator.bulk[task]
    enumerator.total_merit += sign * enumerator.merit[task]
    enumerator.total_mark ^= enumerator.mark[task]
    if not enumerator.is_plain:
        enumerator.least_load += sign * enumerator.least_work[task]
        enumerator.moves += sign * enumerator.haste[task]
        enumerator.moves_of_delay -= sign * enumerator.delay[task]
        _count_conflict(enumerator, task, sign)
        for link in range(enumerator.first_group[task], enumerator.first_group[task + 1]):
            enumerator.crowd[enumerator.groups[link]] += sign
    _flip(enumerator.placed, task)
    _flip(enumerator.ready, task)
    for link in range(enumerator.first_later[task], enumerator.first_later[task + 1]):
        later = enumerator.later[link]
        enumerator.waiting[later] -= sign
        if enumerator.waiting[later] == (sign < 0):
            _flip(enumerator.ready, later)
    for link in range(enumerator.first_product[task], enumerator.first_product[task + 1]):
        product = enumerator.products[link]
        enumerator.stops[product] += sign
        if enumerator.stops[product] == (sign > 0):
            enumerator.load += sign * enumerator.toll[product]


@helper
def _worth_keeping(enumerator: Enumerator, verdict: int) -> bool:
    """Whether the load may be part of a best plan.

    The remaining tasks must fit the later stations. No further task may fit this station without a move, since adding
    it could only help.
    """
    if verdict == -2 or enumerator.work_left > enumerator.work_after or enumerator.slots_left > enumerator.room_after:
        return False
    if enumerator.moves + enumerator.moves_of_delay + enumerator.open_conflicts > enumerator.max_moves:
        return False
    return enumerator.bulk_left <= enumerator.stations_after + 1e-6 and _next_fitting(enumerator, 0, 0) == -1


@helper
def _keep(enumerator: Enumerator, parent: int, begin: int, keep: int, worst: int) -> int:
    """Add the load to the parent's children, in place of the worst one if need be. Give the new worst."""
    moves = enumerator.moves + enumerator.moves_of_delay
    merit = enumerator.total_merit - enumerator.move_price * (moves + enumerator.open_conflicts)
    if enumerator.child_count < begin + keep:
        child = enumerator.child_count
        enumerator.child_count += 1
    else:
        enumerator.complete, child = False, worst
        if merit <= enumerator.child_merit[worst]:
            return worst
    for word in range(len(enumerator.placed)):
        enumerator.children[child, word] = enumerator.placed[word]
    enumerator.child_merit[child] = merit
    enumerator.child_moves[child] = moves
    enumerator.child_mark[child] = enumerator.total_mark
    enumerator.child_parent[child] = parent
    least = math.inf
    for sibling in range(begin, enumerator.child_count if enumerator.child_count == begin + keep else begin):
        if enumerator.child_merit[sibling] < least:
            worst, least = sibling, enumerator.child_merit[sibling]
    return worst
