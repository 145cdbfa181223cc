"""Converts plans between ids and indices."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.orders import read_sequence
from fas_solvers.contract.review import Review
from fas_solvers.messages.wording import listing, named, place, quote
from fas_solvers.problem import Plan, Problem
from fas_solvers.problem.derived import per_problem
from fas_solvers.problem.feeders import feeders_of, stations_of_operations

_USES_TO_SHARE = 3
"""From this many operations for each part, encoding each part's step once is quicker than adding every step."""


def read_plan(problem: Problem, plan: pb.Plan) -> Plan:
    """Raises InvalidInputError unless it is a plan of this cell. Whether it keeps the rules is for the evaluator."""
    review, parts = Review(), index_of(problem.part_ids)
    stands = _read_feeders(review, problem, plan, parts)
    done_at: dict[int, int] = {}
    order = _read_routes(review, problem, plan, parts, stands, done_at)
    if review.error_count:
        raise review.refusal()
    stations = np.array([stands[part][0] for part in range(problem.part_count)], np.int64)
    if not (spares := [(part, station) for part in sorted(stands) for station in stands[part][1:]]):
        return Plan(stations, order)
    operation_stations = stations[problem.operation_part]
    operation_stations[list(done_at)] = list(done_at.values())
    return Plan(stations, order, spares=spares, operation_stations=operation_stations)


def write_plan(problem: Problem, plan: Plan) -> pb.Plan:
    message = pb.Plan()
    fill_plan(message, problem, plan)
    return message


def fill_plan(message: pb.Plan, problem: Problem, plan: Plan) -> None:
    """Write the plan into an existing message, which spares copying a large plan."""
    message.SetInParent()
    feeders = np.sort(feeders_of(problem, plan)) if len(plan.spares) else feeders_of(problem, plan)
    parts, stations = (column.tolist() for column in np.divmod(feeders, problem.station_count))
    station_of = [problem.station_ids[station] for station in stations]
    for part, station in zip(parts, station_of, strict=True):
        message.feeders.add(part=problem.part_ids[part], station=station)
    routes = zip(problem.product_ids, pairwise(problem.first_operation.tolist()), strict=True)
    if not len(plan.spares) and len(plan.order) > _USES_TO_SHARE * problem.part_count and _named_by_parts(problem):
        # All of a part's steps are then the same. Each is encoded once, and encoded routes join by concatenation.
        steps = list(map(_encoded_step, problem.part_ids, station_of))
        in_order = np.array(steps, object)[problem.operation_part[plan.order]].tolist()
        for product, (first, end) in routes:
            message.routes.add(product=product).MergeFromString(b"".join(in_order[first:end]))
        return
    names, done_at, order = problem.operation_ids, stations_of_operations(problem, plan).tolist(), plan.order.tolist()
    for product, (first, end) in routes:
        add = message.routes.add(product=product).steps.add
        for operation in order[first:end]:
            add(operation=names[operation], station=problem.station_ids[done_at[operation]])


@per_problem
def _named_by_parts(problem: Problem) -> bool:
    return tuple(np.array(problem.part_ids, object)[problem.operation_part].tolist()) == problem.operation_ids


def _encoded_step(operation: str, station: str) -> bytes:
    route = pb.Route()
    route.steps.add(operation=operation, station=station)
    return route.SerializeToString()


def index_of(ids: tuple[str, ...], first: int = 0) -> dict[str, int]:
    return {name: number for number, name in enumerate(ids, first)}


def _read_feeders(review: Review, problem: Problem, plan: pb.Plan, parts: dict[str, int]) -> dict[int, list[int]]:
    """The stations of each part that has a feeder: -1 for one that is unknown."""
    stations = index_of(problem.station_ids)
    stands: dict[int, list[int]] = {}
    for number, feeder in enumerate(plan.feeders):
        if feeder.station not in stations:
            review.unknown(f"{place('plan.feeders', feeder.part)}.station", feeder.station, "a station", stations)
        if (part := parts.get(feeder.part)) is None:
            review.unknown(f"plan.feeders[{number}].part", feeder.part, "a part", parts)
        elif part in stands and (problem.max_feeders is None or stations.get(feeder.station) in stands[part]):
            why = ", or raise its max_feeders" if problem.max_feeders is None else f" at {quote(feeder.station)}"
            review.error(
                f"plan.feeders[{number}]", f"is a second feeder for {quote(feeder.part)}; keep one{why}", Code.DUPLICATE
            )
        else:
            stands.setdefault(part, []).append(stations.get(feeder.station, -1))
    if lacking := [name for name, part in parts.items() if part not in stands]:
        review.error("plan.feeders", f"there is none for {listing(lacking)}; give each part a station", Code.MISSING)
    return stands


def _read_routes(
    review: Review,
    problem: Problem,
    plan: pb.Plan,
    parts: dict[str, int],
    stands: dict[int, list[int]],
    done_at: dict[int, int],
) -> list[int]:
    """The plan's sequence of operations. Adds to `done_at` the station of each whose part has several feeders."""
    products, first = index_of(problem.product_ids), problem.first_operation.tolist()
    orders: dict[int, tuple[int, ...]] = {}
    for number, route in enumerate(plan.routes):
        if (product := products.get(route.product)) is None:
            review.unknown(f"plan.routes[{number}].product", route.product, "a product", products)
        elif product in orders:
            review.error(
                f"plan.routes[{number}]", f"is a second route for {quote(route.product)}; keep one", Code.DUPLICATE
            )
        else:
            field = f"{place('plan.routes', route.product)}.steps"
            index = index_of(problem.operation_ids[first[product] : first[product + 1]], first[product])
            orders[product] = read_sequence(review, field, [step.operation for step in route.steps], index, parts) or ()
            done_at |= _read_steps(review, field, problem, route, orders[product], stands)
    if lacking := [name for name, k in products.items() if k not in orders and first[k] < first[k + 1]]:
        review.error("plan.routes", f"there is none for {listing(lacking)}; give each product its order", Code.MISSING)
    return [operation for product in sorted(orders) for operation in orders[product]]


def _read_steps(
    review: Review, field: str, problem: Problem, route: pb.Route, order: tuple[int, ...], stands: dict[int, list[int]]
) -> dict[int, int]:
    done_at, names = {}, problem.station_ids
    for number, (step, part) in enumerate(zip(route.steps, problem.operation_part[list(order)].tolist(), strict=False)):
        stations = stands.get(part, [-1])
        if len(stations) == 1 and step.station and stations[0] >= 0 and step.station != names[stations[0]]:
            review.error(
                f"{field}[{number}].station",
                f"is {quote(step.station)}, but the feeder of {quote(problem.part_ids[part])} is at "
                f"{quote(names[stations[0]])}; make them agree, or leave the step's station out",
                Code.CONFLICT,
            )
        elif len(stations) > 1 and -1 not in stations:
            if found := [station for station in stations if names[station] == step.station]:
                done_at[order[number]] = found[0]
            else:
                review.error(
                    f"{field}[{number}].station",
                    f"is {quote(step.station) if step.station else 'missing'}, and {quote(problem.part_ids[part])} has "
                    f"feeders at {named(names, stations)}; give one of those",
                    Code.CONFLICT,
                )
    return done_at
