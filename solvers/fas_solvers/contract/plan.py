"""Converts plans between ids and indices."""

from __future__ import annotations

from itertools import pairwise

from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.orders import read_sequence
from fas_solvers.contract.review import Review
from fas_solvers.problem import Plan, Problem
from fas_solvers.wording import listing, place, quote


def read_plan(problem: Problem, plan: pb.Plan) -> Plan:
    """Raises InvalidInputError unless it is a plan of this cell. Whether it keeps the rules is for the evaluator."""
    review, parts = Review(), _index(problem.part_ids)
    stations = _read_feeders(review, problem, plan, parts)
    order = _read_routes(review, problem, plan, parts, stations)
    if review.error_count:
        raise review.refusal()
    return Plan([stations[part] for part in range(problem.part_count)], order)


def write_plan(problem: Problem, plan: Plan) -> pb.Plan:
    message = pb.Plan()
    fill_plan(message, problem, plan)
    return message


def fill_plan(message: pb.Plan, problem: Problem, plan: Plan) -> None:
    """In place, which spares a large plan a copy."""
    message.SetInParent()
    station_of = [problem.station_ids[station] for station in plan.stations.tolist()]
    for part, station in zip(problem.part_ids, station_of, strict=True):
        message.feeders.add(part=part, station=station)
    names, part_of, order = problem.operation_ids, problem.operation_part.tolist(), plan.order.tolist()
    for product, (first, end) in zip(problem.product_ids, pairwise(problem.first_operation.tolist()), strict=True):
        add = message.routes.add(product=product).steps.add
        for operation in order[first:end]:
            add(operation=names[operation], station=station_of[part_of[operation]])


def _index(ids: tuple[str, ...], first: int = 0) -> dict[str, int]:
    return {name: number for number, name in enumerate(ids, first)}


def _read_feeders(review: Review, problem: Problem, plan: pb.Plan, parts: dict[str, int]) -> dict[int, int]:
    """The station of each part that has a feeder: -1 where that station is unknown."""
    stations = _index(problem.station_ids)
    station_of: dict[int, int] = {}
    for number, feeder in enumerate(plan.feeders):
        if feeder.station not in stations:
            review.unknown(f"{place('plan.feeders', feeder.part)}.station", feeder.station, "a station", stations)
        if (part := parts.get(feeder.part)) is None:
            review.unknown(f"plan.feeders[{number}].part", feeder.part, "a part", parts)
        elif part in station_of:
            review.error(f"plan.feeders[{number}]", f"is a second feeder for {quote(feeder.part)}; keep one")
        else:
            station_of[part] = stations.get(feeder.station, -1)
    if lacking := [name for name, part in parts.items() if part not in station_of]:
        review.error("plan.feeders", f"there is none for {listing(lacking)}; give each part a station")
    return station_of


def _read_routes(
    review: Review, problem: Problem, plan: pb.Plan, parts: dict[str, int], station_of: dict[int, int]
) -> list[int]:
    products, first = _index(problem.product_ids), problem.first_operation.tolist()
    orders: dict[int, tuple[int, ...]] = {}
    for number, route in enumerate(plan.routes):
        if (product := products.get(route.product)) is None:
            review.unknown(f"plan.routes[{number}].product", route.product, "a product", products)
        elif product in orders:
            review.error(f"plan.routes[{number}]", f"is a second route for {quote(route.product)}; keep one")
        else:
            field = f"{place('plan.routes', route.product)}.steps"
            index = _index(problem.operation_ids[first[product] : first[product + 1]], first[product])
            orders[product] = read_sequence(review, field, [step.operation for step in route.steps], index, parts) or ()
            _check_steps(review, field, problem, route, orders[product], station_of)
    if lacking := [name for name, k in products.items() if k not in orders and first[k] < first[k + 1]]:
        review.error("plan.routes", f"there is none for {listing(lacking)}; give each product its order")
    return [operation for product in sorted(orders) for operation in orders[product]]


def _check_steps(
    review: Review, field: str, problem: Problem, route: pb.Route, order: tuple[int, ...], station_of: dict[int, int]
) -> None:
    for number, (step, part) in enumerate(zip(route.steps, problem.operation_part[list(order)].tolist(), strict=False)):
        station = station_of.get(part, -1)
        if step.station and station >= 0 and step.station != problem.station_ids[station]:
            review.error(
                f"{field}[{number}].station",
                f"is {quote(step.station)}, but the feeder of {quote(problem.part_ids[part])} is at "
                f"{quote(problem.station_ids[station])}; make them agree, or leave the step's station out",
            )
