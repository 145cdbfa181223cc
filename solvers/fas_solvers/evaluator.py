"""The plain evaluator: a plan's figures and the rules that it breaks, worked out from nothing but the plan."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fas_solvers.derived import listed, trips
from fas_solvers.findings import Finding
from fas_solvers.problem import FloatArray, IntArray, Plan, Problem
from fas_solvers.wording import counted, named, place, quote


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The figures of a plan. Each array has one entry for each station."""

    max_load: float
    """Infinite if the plan does not have the problem's shape."""
    loads: FloatArray
    assembly: FloatArray
    transport: FloatArray
    """A forbidden trip adds nothing here; it is a broken rule."""
    slots_used: IntArray
    broken_rules: tuple[Finding, ...]
    """Empty if the plan can be built."""


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Score a plan and check it against every rule."""
    count, stations = problem.station_count, plan.stations
    if fault := _malformed(problem, plan):
        return Evaluation(math.inf, np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, int), (fault,))
    cells = np.arange(0, stations.size * count, count) + stations
    assembly = _sums(stations, problem.work.take(cells), count)
    slots_used = np.bincount(stations, problem.part_slots, count).astype(np.int64)
    route = stations.take(problem.operation_part.take(plan.order))
    pairs, demand = trips(problem, route)
    times = problem.travel.take(pairs)
    forbidden = np.isinf(times).nonzero()[0]
    times[forbidden] = 0.0
    transport = _sums(route[:-1], times * demand, count)
    loads = assembly + transport
    broken = (
        *_misplaced(problem, stations, cells),
        *_overfull(problem, slots_used),
        *_not_together(problem, stations),
        *_not_apart(problem, stations),
        *_too_many_moves(problem, stations),
        *_out_of_order(problem, plan.order),
        *(_no_path(problem, plan.order, route, position) for position in forbidden.tolist()),
    )
    return Evaluation(max(loads.tolist()), loads, assembly, transport, slots_used, broken)


def _sums(stations: IntArray, values: FloatArray, count: int) -> FloatArray:
    return np.bincount(stations, values, count).astype(np.float64, copy=False)


def _malformed(problem: Problem, plan: Plan) -> Finding | None:
    operations = len(problem.operation_ids)
    for field, values, length, limit, of in (
        ("plan.stations", plan.stations, problem.part_count, problem.station_count, "part"),
        ("plan.order", plan.order, operations, operations, "operation"),
    ):
        if values.shape != (length,):
            return Finding(field, f"has the shape {values.shape}; give one index for each {of}, {length} in all")
        if (outside := (values.view(np.uint64) >= limit).nonzero()[0]).size:  # unsigned, a negative index is huge
            return Finding(f"{field}[{outside[0]}]", f"is {values[outside[0]]}; give an index from 0 to {limit - 1}")
    product = problem.operation_product
    if (foreign := (product.take(plan.order) != product).nonzero()[0]).size:
        at = foreign[0]
        owner = quote(problem.product_ids[product[at]])
        return Finding(f"plan.order[{at}]", f"is {plan.order[at]}, which is not an operation of the product {owner}")
    uses = np.bincount(plan.order, minlength=operations)
    if np.count_nonzero(uses) < operations:
        return Finding("plan.order", f"repeats the operation {uses.argmax()} and lacks {uses.argmin()}; give each once")
    return None


def _misplaced(problem: Problem, stations: IntArray, cells: IntArray) -> Iterator[Finding]:
    for part in (~problem.allowed.take(cells)).nonzero()[0]:
        station = stations[part]
        why = "which is down" if problem.down[station] else "where it is not allowed"
        if (choices := np.flatnonzero(problem.allowed[part])).size:
            why += f"; it may stand at {named(problem.station_ids, choices, ' or ')}"
        yield Finding(place("parts", problem.part_ids[part]), f"is at {quote(problem.station_ids[station])}, {why}")


def _overfull(problem: Problem, slots_used: IntArray) -> Iterator[Finding]:
    for station in (slots_used > problem.feeder_slots).nonzero()[0]:
        yield Finding(
            f"{place('stations', problem.station_ids[station])}.feeder_slots",
            f"its feeders need {counted(slots_used[station], 'slot')} and it has {problem.feeder_slots[station]}",
        )


def _not_together(problem: Problem, stations: IntArray) -> Iterator[Finding]:
    station_of = stations.tolist() if problem.together else []
    for group in problem.together:
        if len(used := {station_of[part] for part in group}) > 1:
            where = named(problem.station_ids, sorted(used))
            yield Finding("together", f"{named(problem.part_ids, group)} must be together, but are at {where}")


def _not_apart(problem: Problem, stations: IntArray) -> Iterator[Finding]:
    station_of = stations.tolist() if problem.apart else []
    for group in problem.apart:
        if len({station_of[part] for part in group}) == len(group):
            continue
        parts_at = defaultdict(list)
        for part in group:
            parts_at[problem.station_ids[station_of[part]]].append(part)
        for station, parts in parts_at.items():
            if len(parts) > 1:
                yield Finding("apart", f"{named(problem.part_ids, parts)} must be apart, but share {quote(station)}")


def _too_many_moves(problem: Problem, stations: IntArray) -> Iterator[Finding]:
    if (limit := problem.max_feeder_moves) is not None:
        moves = int(np.count_nonzero((problem.current_station >= 0) & (problem.current_station != stations)))
        if moves > limit:
            yield Finding(
                "max_feeder_moves", f"the plan moves {counted(moves, 'feeder')}, and at most {limit} may move"
            )


def _out_of_order(problem: Problem, order: IntArray) -> Iterator[Finding]:
    """A product that breaks a precedence is not also said to be off its list, which follows from that."""
    faulty = set()
    if len(problem.precedences):
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        earlier, later = position.take(problem.precedences).T
        for first, second in problem.precedences[earlier > later]:
            faulty.add(product := problem.operation_product[first])
            names = problem.operation_ids
            yield Finding(_route(problem, product), f"{quote(names[second])} must come after {quote(names[first])}")
    table = listed(problem)
    if len(table.products):
        matches = np.logical_and.reduceat(order.take(table.positions) == table.operations, table.starts)
        for product in table.products[~np.logical_or.reduceat(matches, table.first_sequence)].tolist():
            if product not in faulty:
                yield Finding(_route(problem, product), "its order is not one of the product's listed sequences")


def _no_path(problem: Problem, order: IntArray, route: IntArray, position: int) -> Finding:
    here, there = (
        f"{quote(problem.operation_ids[order[at]])} at {quote(problem.station_ids[route[at]])}"
        for at in (position, position + 1)
    )
    return Finding(_route(problem, problem.operation_product[position]), f"no links lead from {here} to {there}")


def _route(problem: Problem, product: int) -> str:
    return place("plan.routes", problem.product_ids[product])
