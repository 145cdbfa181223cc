"""Loading one station of a one-way line: the sets of ready units that fill it, for each way of loading those before.

Units are numbered so that each comes after those that it must follow, and a set of them is a row of bits.
"""

from __future__ import annotations

import math

from fas_solvers.kernels.compiler import helper, kernel
from fas_solvers.kernels.records import Floats, Ints, Longs, LongTable, Record
from fas_solvers.kernels.vectors import lowest_bit

BITS = 62
"""Units in one word of a set."""


class Loader(Record):
    slots: Longs
    least_work: Floats
    """[unit] Its work at the station that suits it best."""
    merit: Floats
    """[unit] What placing it is worth when loadings are ranked."""
    bulk: Floats
    """[unit] A share of a station such that no station can hold more than 1."""
    mark: Longs
    """[unit] Random bits, whose sum over a set identifies it."""
    first_later: Ints
    later: Ints
    first_product: Ints
    products: Ints

    # The station being loaded, and what the stations after it can take.
    work: Floats
    """[unit] Infinite where it is not allowed."""
    due: Ints
    """[unit] Whether no later station will do."""
    toll: Floats
    """[product] The transport that it adds by stopping here."""
    limit: float = 0.0
    room: int = 0
    work_after: float = 0.0
    room_after: int = 0
    stations_after: int = 0

    parents: LongTable
    children: LongTable
    child_merit: Floats
    child_mark: Longs
    child_parent: Ints
    child_count: int = 0
    tried: int = 0
    """Loadings tried by the last call."""
    complete: bool = True
    """Whether no loading has been passed over."""

    # The loading being built.
    placed: Longs
    ready: Longs
    waiting: Ints
    stops: Ints
    chosen: Ints
    load: float = 0.0
    used: int = 0
    work_left: float = 0.0
    slots_left: int = 0
    bulk_left: float = 0.0
    total_merit: float = 0.0
    total_mark: int = 0


@kernel
def branch_out(loader: Loader, first: int, end: int, keep: int, effort: int) -> None:
    """For each of these parents, try about `effort` loadings, and add the best `keep` of them to the children."""
    loader.tried = 0
    for parent in range(first, end):
        _open(loader, parent)
        begin, depth, unit, worst, left = loader.child_count, 0, 0, 0, effort
        grown = True
        while depth >= 0:
            unit = _next_fitting(loader, unit)
            if unit >= 0:
                _add(loader, unit, 1)
                loader.chosen[depth] = unit
                depth, unit, grown = depth + 1, unit + 1, True
                continue
            if grown and _worth_keeping(loader, unit):
                worst = _keep(loader, parent, begin, keep, worst)
            grown, unit, left = False, -1, left - 1
            while depth >= 0 and unit < 0:
                depth -= 1
                if depth >= 0:
                    _add(loader, loader.chosen[depth], -1)
                    unit = -1 if loader.due[loader.chosen[depth]] or left <= 0 else loader.chosen[depth] + 1
        loader.complete &= left > 0
        loader.tried += effort - left


@helper
def _open(loader: Loader, parent: int) -> None:
    loader.load = loader.work_left = loader.bulk_left = loader.total_merit = 0.0
    loader.used = loader.slots_left = loader.total_mark = 0
    for word in range(len(loader.placed)):
        loader.placed[word], loader.ready[word] = loader.parents[parent, word], 0
    for unit in range(len(loader.slots)):
        loader.waiting[unit] = 0
    for unit in range(len(loader.slots)):
        if loader.placed[unit // BITS] >> unit % BITS & 1:
            continue
        loader.work_left += loader.least_work[unit]
        loader.slots_left += loader.slots[unit]
        loader.bulk_left += loader.bulk[unit]
        loader.total_merit -= loader.merit[unit]
        loader.total_mark ^= loader.mark[unit]
        if loader.waiting[unit] == 0:
            _flip(loader.ready, unit)
        for link in range(loader.first_later[unit], loader.first_later[unit + 1]):
            loader.waiting[loader.later[link]] += 1


@helper
def _flip(bits: Longs, unit: int) -> None:
    bits[unit // BITS] ^= 1 << unit % BITS


@helper
def _next_fitting(loader: Loader, start: int) -> int:
    """The first ready unit from `start` on that fits; -1 if there is none, and -2 if one that is due does not fit."""
    for word in range(start // BITS, len(loader.ready)):
        skip = max(0, start - word * BITS)
        bits = loader.ready[word] >> skip << skip
        while bits:
            unit = word * BITS + lowest_bit(bits)
            load = loader.load + loader.work[unit]
            if load <= loader.limit and loader.used + loader.slots[unit] <= loader.room:
                for link in range(loader.first_product[unit], loader.first_product[unit + 1]):
                    load += 0.0 if loader.stops[loader.products[link]] else loader.toll[loader.products[link]]
                if load <= loader.limit:
                    return unit
            if loader.due[unit]:
                return -2
            bits &= bits - 1
    return -1


@helper
def _add(loader: Loader, unit: int, sign: int) -> None:
    loader.load += sign * loader.work[unit]
    loader.used += sign * loader.slots[unit]
    loader.work_left -= sign * loader.least_work[unit]
    loader.slots_left -= sign * loader.slots[unit]
    loader.bulk_left -= sign * loader.bulk[unit]
    loader.total_merit += sign * loader.merit[unit]
    loader.total_mark ^= loader.mark[unit]
    _flip(loader.placed, unit)
    _flip(loader.ready, unit)
    for link in range(loader.first_later[unit], loader.first_later[unit + 1]):
        later = loader.later[link]
        loader.waiting[later] -= sign
        if loader.waiting[later] == (sign < 0):
            _flip(loader.ready, later)
    for link in range(loader.first_product[unit], loader.first_product[unit + 1]):
        product = loader.products[link]
        loader.stops[product] += sign
        if loader.stops[product] == (sign > 0):
            loader.load += sign * loader.toll[product]


@helper
def _worth_keeping(loader: Loader, verdict: int) -> bool:
    """The rest must fit the later stations, and nothing more may fit this one: adding it could only help."""
    if verdict == -2 or loader.work_left > loader.work_after or loader.slots_left > loader.room_after:
        return False
    return loader.bulk_left <= loader.stations_after + 1e-6 and _next_fitting(loader, 0) == -1


@helper
def _keep(loader: Loader, parent: int, begin: int, keep: int, worst: int) -> int:
    """Add the loading to the parent's children, in place of the worst one if need be. Give the new worst."""
    if loader.child_count < begin + keep:
        child = loader.child_count
        loader.child_count += 1
    else:
        loader.complete, child = False, worst
        if loader.total_merit <= loader.child_merit[worst]:
            return worst
    for word in range(len(loader.placed)):
        loader.children[child, word] = loader.placed[word]
    loader.child_merit[child] = loader.total_merit
    loader.child_mark[child] = loader.total_mark
    loader.child_parent[child] = parent
    least = math.inf
    for sibling in range(begin, loader.child_count if loader.child_count == begin + keep else begin):
        if loader.child_merit[sibling] < least:
            worst, least = sibling, loader.child_merit[sibling]
    return worst
