"""The problem as kernels see it.

- Parts that must stand together are merged into one *unit*, so that no search can part them.
- There is one station more than the cell has, `nowhere`, with no work and no travel. Units wait there until they are
  placed, and every freely ordered route begins and ends there, which spares the kernels their edge cases.
- A product is *listed* (it has sequences to choose from), *free* (the search orders it), or left out because no order
  of it costs or breaks anything.
- Times are divided by a power of two, which is exact, so that loads fit single precision whatever the user's unit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas_solvers import derived
from fas_solvers.kernels.records import Floats, FloatTable, Ints, IntTable, Longs, Record
from fas_solvers.problem import FloatArray, IntArray, Problem


class Model(Record):
    """A `first_x` array cuts the array `x` into one run for each unit, product, sequence or operation."""

    units: int
    stations: int
    """Also the index of `nowhere`."""
    capacity: Longs
    travel: FloatTable
    """Finite: a forbidden trip costs nothing here, and counts in `forbidden`."""
    forbidden: IntTable
    any_forbidden: bool
    detour: FloatTable
    """Travel, with a forbidden trip dearer than any route that avoids it."""
    reach: Ints
    """[station] How many stations can be reached from it: upstream stations reach more."""

    slots: Longs
    work: FloatTable
    allowed: IntTable
    option_count: Ints
    options: IntTable
    """[unit] Its allowed stations first, those where it takes least work foremost."""
    home: Ints
    """[unit] Where most of its feeders stand today, or `nowhere`."""
    moves: IntTable
    """[unit, station] How many of its feeders would leave their current station."""
    max_moves: int
    first_group: Ints
    groups: Ints
    """The `apart` groups that a unit is in."""
    group_count: int
    any_side_rules: bool
    """Whether there are `apart` groups or current stations at all."""

    listed_demand: Floats
    first_sequence: Ints
    sequence_product: Ints
    first_hop: Ints
    hop_from: Ints
    hop_to: Ints
    """A hop joins consecutive operations of a listed sequence that are in different units."""
    hop_sequence: Ints
    first_touch: Ints
    touches: Ints
    """The hops that leave or enter a unit, in the order of their sequences."""
    first_user: Ints
    users: Ints
    """The listed products that have such a hop."""

    free_demand: Floats
    first_step: Ints
    """A step is an operation of a free product, or the blank that stands before and after each product."""
    step_unit: Ints
    step_product: Ints
    first_earlier: Ints
    earlier: Ints
    first_later: Ints
    later: Ints
    first_use: Ints
    uses: Ints
    """The steps of a unit."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A model, with what it takes to translate between it and the problem."""

    problem: Problem
    model: Model
    scale: float
    """A load in the model times this is the load in the problem."""
    part_unit: IntArray
    listed: IntArray
    free: IntArray
    step_operation: IntArray
    """[step] Its operation, or -1 for a blank. Steps are numbered in an order that keeps the precedences."""


@lru_cache(maxsize=1)
def cell_of(problem: Problem) -> Cell:
    """The last cell is kept, since a solver's phases and threads all ask for the same one."""
    return build_cell(problem, derived.units(problem).of_part)


def build_cell(problem: Problem, part_unit: IntArray) -> Cell:
    finite = np.isfinite(problem.travel)
    longest = float(problem.travel[finite].max())
    size = float(problem.work.max(initial=0.0)) + longest * float(problem.demand.max(initial=0.0))
    scale = math.ldexp(1.0, math.frexp(size)[1] - 1) if size else 1.0
    hop = math.ldexp(1.0, math.frexp(longest)[1] - 1) if longest else 1.0
    demand = problem.demand * hop / scale if longest else np.zeros(problem.product_count)

    matters = (np.diff(problem.first_operation) > 1) & ((demand > 0) | (not finite.all()))
    has_list = np.array([len(rows) > 0 for rows in problem.sequences], bool)
    listed, free = np.flatnonzero(matters & has_list), np.flatnonzero(matters & ~has_list)
    units = int(part_unit.max(initial=-1)) + 1
    operation_unit = part_unit[problem.operation_part]
    step_operation = _steps(problem, free)
    model = Model(
        **_station_fields(problem, hop),
        **_unit_fields(problem, part_unit, units, scale),
        **_listed_fields(problem, listed, operation_unit, units),
        **_free_fields(problem, free, step_operation, operation_unit, units),
        listed_demand=demand[listed],
        free_demand=demand[free],
    )
    return Cell(problem, model, scale, part_unit, listed, free, step_operation)


def least_work(model: Model) -> FloatArray:
    """[unit] Its work at the allowed station where that is least."""
    return model.work[np.arange(model.units), model.options[:, 0]]


def usable_stations(model: Model) -> int:
    """How many stations can take any load; at least 1."""
    return max(1, int(model.allowed.any(axis=0).sum()))


def runs(keys: NDArray[Any], values: NDArray[Any], count: int) -> tuple[IntArray, NDArray[Any]]:
    """The values grouped by their keys, which are below `count`, and where each key's run begins."""
    return _starts(np.bincount(keys, minlength=count)), values[np.argsort(keys, kind="stable")]


def _starts(lengths: Any) -> IntArray:
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = np.cumsum(lengths)
    return starts


def _with_nowhere(table: NDArray[Any], rows: int = 0) -> NDArray[Any]:
    wider = np.zeros((table.shape[0] + rows, table.shape[1] + 1), table.dtype)
    wider[: table.shape[0], :-1] = table
    return wider


def _station_fields(problem: Problem, hop: float) -> dict[str, Any]:
    forbidden = np.isinf(problem.travel)
    travel = _with_nowhere(np.where(forbidden, 0.0, problem.travel) / hop, rows=1)
    return {
        "stations": problem.station_count,
        "capacity": np.append(problem.feeder_slots, problem.part_slots.sum()),
        "travel": travel,
        "forbidden": _with_nowhere(forbidden, rows=1),
        "any_forbidden": forbidden.any(),
        "detour": travel + 1024.0 * _with_nowhere(forbidden, rows=1),
        "reach": (~forbidden).sum(axis=1),
    }


def _unit_fields(problem: Problem, part_unit: IntArray, units: int, scale: float) -> dict[str, Any]:
    table = derived.grouped(problem, part_unit)
    moves, allowed, work = table.moves, table.allowed, table.work / scale
    placed = np.bincount(part_unit[problem.current_station >= 0], minlength=units)
    home = np.where(allowed, moves, problem.part_count + 1).argmin(axis=1)
    at_home = (np.arange(units), home)
    members = np.array([part for group in problem.apart for part in group], np.int64)
    group_of = np.repeat(np.arange(len(problem.apart)), np.array([len(group) for group in problem.apart], np.int64))
    first_group, groups = runs(part_unit[members], group_of, units)
    return {
        "units": units,
        "slots": table.slots,
        "work": _with_nowhere(work),
        "allowed": allowed,
        "option_count": allowed.sum(axis=1),
        "options": np.argsort(np.where(allowed, work, np.inf), axis=1, kind="stable"),
        "home": np.where(allowed[at_home] & (moves[at_home] < placed), home, problem.station_count),
        "moves": _with_nowhere(moves),
        "max_moves": problem.part_count if problem.max_feeder_moves is None else problem.max_feeder_moves,
        "first_group": first_group,
        "groups": groups,
        "group_count": len(problem.apart),
        "any_side_rules": len(members) > 0 or placed.any(),
    }


def _listed_fields(problem: Problem, listed: IntArray, operation_unit: IntArray, units: int) -> dict[str, Any]:
    tables = [problem.sequences[product] for product in listed]
    counts = np.array([len(table) for table in tables], np.int64)
    lengths = np.repeat(np.diff(problem.first_operation)[listed], counts)
    visits = operation_unit[np.concatenate([np.zeros(0, np.int64), *(table.ravel() for table in tables)])]
    sequence = np.repeat(np.arange(len(lengths)), lengths)
    hops = np.flatnonzero((sequence[1:] == sequence[:-1]) & (visits[1:] != visits[:-1]))
    ends = np.stack([visits[hops], visits[hops + 1]], axis=1)
    first_touch, touches = runs(ends.ravel(), np.arange(ends.size) // 2, units)
    sequence_product = np.repeat(np.arange(len(listed)), counts)
    unit, user = np.repeat(np.arange(units), np.diff(first_touch)), sequence_product[sequence[hops]][touches]
    new = (np.diff(unit, prepend=-1) != 0) | (np.diff(user, prepend=-1) != 0)
    return {
        "first_sequence": _starts(counts),
        "sequence_product": sequence_product,
        "first_user": _starts(np.bincount(unit[new], minlength=units)),
        "users": user[new],
        "first_hop": _starts(np.bincount(sequence[hops], minlength=len(lengths))),
        "hop_from": ends[:, 0],
        "hop_to": ends[:, 1],
        "hop_sequence": sequence[hops],
        "first_touch": first_touch,
        "touches": touches,
    }


def _steps(problem: Problem, free: IntArray) -> IntArray:
    blank, first = np.array([-1]), problem.first_operation
    orders = (problem.default_order[first[product] : first[product + 1]] for product in free)
    return np.concatenate([blank, *(piece for order in orders for piece in (order, blank))])


def _free_fields(
    problem: Problem, free: IntArray, step_operation: IntArray, operation_unit: IntArray, units: int
) -> dict[str, Any]:
    steps, count = np.flatnonzero(step_operation >= 0), len(step_operation)
    step_of = np.full(len(operation_unit), -1)
    step_of[step_operation[steps]] = steps
    step_unit = np.full(count, units)
    step_unit[steps] = operation_unit[step_operation[steps]]
    first_step = np.flatnonzero(step_operation < 0) + 1
    step_product = np.cumsum(step_operation < 0) - 1
    pairs = step_of[problem.precedences].reshape(-1, 2)
    pairs = _without_implied(pairs[pairs[:, 0] >= 0], first_step[step_product])
    first_earlier, earlier = runs(pairs[:, 1], pairs[:, 0], count)
    first_later, later = runs(pairs[:, 0], pairs[:, 1], count)
    first_use, uses = runs(step_unit[steps], steps, units)
    return {
        "first_step": first_step,
        "step_unit": step_unit,
        "step_product": step_product,
        "first_earlier": first_earlier,
        "earlier": earlier,
        "first_later": first_later,
        "later": later,
        "first_use": first_use,
        "uses": uses,
    }


def _without_implied(pairs: IntArray, base: IntArray) -> IntArray:
    """Drop each precedence that follows from others. `base` gives each step the first step of its product."""
    kept, ancestors, offset = [], [0] * len(base), base.tolist()
    for before, after in pairs[np.lexsort((-pairs[:, 0], pairs[:, 1]))].tolist():
        bit = 1 << (before - offset[before])
        if not ancestors[after] & bit:
            ancestors[after] |= ancestors[before] | bit
            kept.append((before, after))
    return np.array(kept, np.int64).reshape(-1, 2)
