"""The plain evaluator: a plan's figures and the rules that it breaks, worked out from nothing but the plan."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fas._findings import Code
from fas_solvers.evaluation.schedule_rules import broken_by
from fas_solvers.evaluation.timeline import Timeline, malformed
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import counted, figure, named, place, quote
from fas_solvers.problem import LIMIT_ROUNDING, FloatArray, IntArray, Objective, Plan, Problem
from fas_solvers.problem.derived import listed, trips
from fas_solvers.problem.feeders import feeders_of, moved_feeders, stations_of_operations

_MOST_ENTRIES = 1_000_000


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
    value: float = math.inf
    """Of the problem's objective. Infinite if that needs a schedule, and the plan has none."""
    makespan: float = math.inf
    """Infinite without a schedule."""


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Score a plan, with its schedule if it has one, and check it against every rule."""
    return evaluate_with_timeline(problem, plan)[0]


def evaluate_with_timeline(problem: Problem, plan: Plan) -> tuple[Evaluation, Timeline | None]:
    """As `evaluate`, and also give the timeline, if the plan has a schedule that can be laid along its routes."""
    evaluation = _evaluate_plan(problem, plan)
    if plan.schedule is None or evaluation.max_load == math.inf:
        return evaluation, None
    if fault := malformed(problem, plan.schedule):
        return replace(evaluation, broken_rules=(*evaluation.broken_rules, fault)), None
    line = Timeline(problem, plan, plan.schedule)
    values = {Objective.MAKESPAN: line.makespan, Objective.LATENESS: line.lateness}
    value, broken = values.get(problem.objective, evaluation.value), (*evaluation.broken_rules, *broken_by(line))
    return replace(evaluation, broken_rules=broken, value=value, makespan=line.makespan), line


def _evaluate_plan(problem: Problem, plan: Plan) -> Evaluation:
    count = problem.station_count
    if fault := _malformed(problem, plan) or _malformed_spares(problem, plan):
        return Evaluation(math.inf, np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, int), (fault,))
    feeders, done_at = feeders_of(problem, plan), stations_of_operations(problem, plan)
    parts, stations = np.divmod(feeders, count)
    if len(plan.spares):
        assembly = _sums(done_at, problem.operation_work(np.arange(len(done_at)), done_at), count)
    else:
        assembly = _sums(stations, problem.work.take(feeders), count)
    slots_used = np.bincount(stations, problem.part_slots.take(parts), count).astype(np.int64)
    route = done_at.take(plan.order)
    pairs, demand = trips(problem, route)
    times = problem.travel.take(pairs)
    forbidden = np.isinf(times).nonzero()[0]
    times[forbidden] = 0.0
    transport = _sums(route[:-1], times * demand, count)
    loads = assembly + transport
    broken = (
        *_misplaced(problem, feeders),
        *_wrong_spares(problem, plan, feeders),
        *_overfull(problem, slots_used),
        *_broken_groups(problem, parts, stations),
        *_too_many_moves(problem, plan),
        *_overloaded(problem, loads),
        *_out_of_order(problem, plan.order),
        *(_no_path(problem, plan.order, route, position) for position in forbidden.tolist()),
        *_not_kept(problem, plan),
    )
    value = top = max(loads.tolist())
    if problem.objective is Objective.BATCH_TIME:
        value = float(product_bottlenecks(problem, plan)[1].sum())
    elif problem.objective is Objective.STATIONS:
        value = float(len(np.unique(stations)))
    elif problem.objective.needs_schedule:
        value = math.inf
    return Evaluation(top, loads, assembly, transport, slots_used, broken, value)


def product_bottlenecks(problem: Problem, plan: Plan) -> tuple[IntArray, FloatArray]:
    """[product] The first station where it alone puts most load, and that load. The loads add up to the batch time."""
    count, route = problem.station_count, stations_of_operations(problem, plan).take(plan.order)
    added = problem.operation_work(plan.order, route)
    pairs, demand = trips(problem, route)
    times = problem.travel.take(pairs)
    added[:-1] += np.where(np.isinf(times), 0.0, times) * demand
    stations, loads = np.zeros(problem.product_count, np.int64), np.zeros(problem.product_count)
    block = 1 + _MOST_ENTRIES // count
    for first in range(0, problem.product_count, block):
        end = min(first + block, problem.product_count)
        span = slice(*problem.first_operation[[first, end]])
        cells = (problem.operation_product[span] - first) * count + route[span]
        table = _sums(cells, added[span], (end - first) * count).reshape(-1, count)
        loads[first:end] = table.max(axis=1)
        stations[first:end] = (table >= loads[first:end, None] * (1 - 1e-12)).argmax(axis=1)  # rounding breaks no tie
    return stations, loads


def _sums(stations: IntArray, values: FloatArray, count: int) -> FloatArray:
    return np.bincount(stations, values, count).astype(np.float64, copy=False)


def _malformed(problem: Problem, plan: Plan) -> Finding | None:
    operations = len(problem.operation_ids)
    for field, values, length, limit, of in (
        ("plan.stations", plan.stations, problem.part_count, problem.station_count, "part"),
        ("plan.order", plan.order, operations, operations, "operation"),
    ):
        if values.shape != (length,):
            return Finding(
                field, f"has the shape {values.shape}; give one index for each {of}, {length} in all", Code.MALFORMED
            )
        if (outside := (values.view(np.uint64) >= limit).nonzero()[0]).size:  # unsigned, a negative index is huge
            return Finding(
                f"{field}[{outside[0]}]",
                f"is {values[outside[0]]}; give an index from 0 to {limit - 1}",
                Code.MALFORMED,
            )
    product = problem.operation_product
    if (foreign := (product.take(plan.order) != product).nonzero()[0]).size:
        at = foreign[0]
        owner = quote(problem.product_ids[product[at]])
        return Finding(
            f"plan.order[{at}]",
            f"is {plan.order[at]}, which is not an operation of the product {owner}",
            Code.MALFORMED,
        )
    uses = np.bincount(plan.order, minlength=operations)
    if np.count_nonzero(uses) < operations:
        return Finding(
            "plan.order",
            f"repeats the operation {uses.argmax()} and lacks {uses.argmin()}; give each once",
            Code.MALFORMED,
        )
    return None


def _malformed_spares(problem: Problem, plan: Plan) -> Finding | None:
    spares, done_at, count = plan.spares, plan.operation_stations, problem.station_count
    if not (spares.size or done_at.size):
        return None
    if spares.shape[1:] != (2,) or (spares < 0).any() or (spares >= (problem.part_count, count)).any():
        return Finding(
            "plan.spares",
            "must have a row for each spare feeder, with its part's and its station's index",
            Code.MALFORMED,
        )
    if len(np.unique(feeders := feeders_of(problem, plan))) < len(feeders):
        return Finding("plan.spares", "gives a part two feeders at one station; give each once", Code.MALFORMED)
    if done_at.size and (done_at.shape != plan.order.shape or (done_at.view(np.uint64) >= count).any()):
        return Finding(
            "plan.operation_stations", f"must have an index from 0 to {count - 1} for each operation", Code.MALFORMED
        )
    if (astray := np.flatnonzero(~np.isin(_feeders_used(problem, plan), feeders))).size:
        return Finding(
            f"plan.operation_stations[{astray[0]}]",
            f"is {done_at[astray[0]]}, where its part has no feeder",
            Code.MALFORMED,
        )
    return None


def _feeders_used(problem: Problem, plan: Plan) -> IntArray:
    return problem.operation_part * problem.station_count + stations_of_operations(problem, plan)


def _wrong_spares(problem: Problem, plan: Plan, feeders: IntArray) -> Iterator[Finding]:
    if not len(plan.spares):
        return
    parts, stations = np.divmod(feeders, problem.station_count)
    counts = np.bincount(parts)
    most = np.ones_like(counts) if problem.max_feeders is None else problem.max_feeders
    for part in np.flatnonzero(counts > most):
        field = f"{place('parts', problem.part_ids[part])}.max_feeders"
        yield Finding(
            field, f"the part has {counts[part]} feeders, and may have at most {most[part]}", Code.BROKEN_RULE
        )
    if problem.spare_feeders is not None and len(plan.spares) > problem.spare_feeders:
        has = counted(len(plan.spares), "spare feeder")
        yield Finding(
            "spare_feeders", f"the plan has {has}, and may have at most {problem.spare_feeders}", Code.BROKEN_RULE
        )
    grouped = np.isin(parts, [part for group in problem.together for part in group])
    idle = (counts[parts] > 1) & ~grouped & ~np.isin(feeders, _feeders_used(problem, plan))
    for part, station in zip(parts[idle], stations[idle], strict=True):
        where = quote(problem.station_ids[station])
        yield Finding(
            place("parts", problem.part_ids[part]),
            f"no step uses its feeder at {where}; take that one out",
            Code.BROKEN_RULE,
        )


def _not_kept(problem: Problem, plan: Plan) -> Iterator[Finding]:
    if (kept := problem.kept_plan) is None:
        return
    if not np.array_equal(np.sort(feeders_of(problem, plan)), np.sort(feeders_of(problem, kept))):
        yield Finding(
            "options.keep_plan", "the feeders do not stand as in the plan that is to be kept", Code.BROKEN_RULE
        )
    elif (plan.order != kept.order).any() or (_feeders_used(problem, plan) != _feeders_used(problem, kept)).any():
        yield Finding("options.keep_plan", "the routes are not those of the plan that is to be kept", Code.BROKEN_RULE)


def _overloaded(problem: Problem, loads: FloatArray) -> Iterator[Finding]:
    if (limit := problem.load_limit) is not None:
        for station in np.flatnonzero(loads > limit * (1 + LIMIT_ROUNDING)):
            field = place("stations", problem.station_ids[station])
            units = float(problem.demand.sum())
            each = f" ({figure(loads[station] / units)} for each unit, at a takt of {figure(limit / units)})"
            yield Finding(
                field,
                f"its load is {figure(loads[station])}, and the limit is {figure(limit)}{each * (units != 1)}",
                Code.BROKEN_RULE,
            )


def _misplaced(problem: Problem, feeders: IntArray) -> Iterator[Finding]:
    for feeder in feeders[~problem.allowed.take(feeders)].tolist():
        part, station = divmod(feeder, problem.station_count)
        why = "which is down" if problem.down[station] else "where it is not allowed"
        if (choices := np.flatnonzero(problem.allowed[part])).size:
            why += f"; it may stand at {named(problem.station_ids, choices, ' or ')}"
        yield Finding(
            place("parts", problem.part_ids[part]),
            f"is at {quote(problem.station_ids[station])}, {why}",
            Code.BROKEN_RULE,
        )


def _overfull(problem: Problem, slots_used: IntArray) -> Iterator[Finding]:
    for station in (slots_used > problem.feeder_slots).nonzero()[0]:
        yield Finding(
            f"{place('stations', problem.station_ids[station])}.feeder_slots",
            f"its feeders need {counted(slots_used[station], 'slot')} and it has {problem.feeder_slots[station]}",
            Code.BROKEN_RULE,
        )


def _broken_groups(problem: Problem, parts: IntArray, stations: IntArray) -> Iterator[Finding]:
    if not (problem.together or problem.apart):
        return
    stands: list[tuple[int, ...]] = [(station,) for station in stations[: problem.part_count].tolist()]
    for part, station in zip(*(each[problem.part_count :].tolist() for each in (parts, stations)), strict=True):
        stands[part] = tuple(sorted((*stands[part], station)))
    for group in problem.together:
        if len({stands[part] for part in group}) > 1:
            where = named(problem.station_ids, sorted({station for part in group for station in stands[part]}))
            yield Finding(
                "together", f"{named(problem.part_ids, group)} must be together, but are at {where}", Code.BROKEN_RULE
            )
    for group in problem.apart:
        parts_at = defaultdict(list)
        for part in group:
            for station in stands[part]:
                parts_at[problem.station_ids[station]].append(part)
        for name, sharing in parts_at.items():
            if len(sharing) > 1:
                yield Finding(
                    "apart",
                    f"{named(problem.part_ids, sharing)} must be apart, but share {quote(name)}",
                    Code.BROKEN_RULE,
                )


def _too_many_moves(problem: Problem, plan: Plan) -> Iterator[Finding]:
    if (limit := problem.max_feeder_moves) is not None:
        moves = len(moved_feeders(problem, plan))
        if moves > limit:
            yield Finding(
                "max_feeder_moves",
                f"the plan moves {counted(moves, 'feeder')}, and at most {limit} may move",
                Code.BROKEN_RULE,
            )


def _out_of_order(problem: Problem, order: IntArray) -> Iterator[Finding]:
    """The broken precedences and sequences. A product that breaks a precedence is not also said to be off its list."""
    faulty = set()
    if len(problem.precedences):
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        earlier, later = position.take(problem.precedences).T
        for first, second in problem.precedences[earlier > later]:
            faulty.add(product := problem.operation_product[first])
            names = problem.operation_ids
            yield Finding(
                _route(problem, product),
                f"{quote(names[second])} must come after {quote(names[first])}",
                Code.BROKEN_RULE,
            )
    table = listed(problem)
    if len(table.products):
        matches = table.followed_by(order)
        for product in table.products[~np.logical_or.reduceat(matches, table.first_sequence)].tolist():
            if product not in faulty:
                yield Finding(
                    _route(problem, product), "its order is not one of the product's listed sequences", Code.BROKEN_RULE
                )


def _no_path(problem: Problem, order: IntArray, route: IntArray, position: int) -> Finding:
    here, there = (
        f"{quote(problem.operation_ids[order[at]])} at {quote(problem.station_ids[route[at]])}"
        for at in (position, position + 1)
    )
    return Finding(
        _route(problem, problem.operation_product[position]), f"no links lead from {here} to {there}", Code.BROKEN_RULE
    )


def _route(problem: Problem, product: int) -> str:
    return place("plan.routes", problem.product_ids[product])
