"""Carries a feeder to another station, and its steps with it. The service then judges the plan."""

from collections.abc import Container, Iterable
from graphlib import CycleError, TopologicalSorter

from fas._findings import Code
from fas.v1.instance_pb2 import Instance, Product
from fas.v1.solution_pb2 import Plan, Route
from fas_client import InvalidInputError
from fas_client.files.faults import show
from fas_web.page.study import Move
from fas_web.page.uses import Uses

Step = tuple[str, str]  # an operation, and its station


def moved(cell: Instance, uses: Uses, plan: Plan, moves: Iterable[Move]) -> Plan:
    """The plan after these moves. A feeder that is moved to another feeder of its part merges with it."""
    changed, line = Plan(), _places_on_a_line(cell)
    changed.CopyFrom(plan)
    routes = {route.product: route for route in changed.routes}
    for move in moves:
        _move_feeder(changed, move)
        for product, operations in uses.operations.get(move.part, {}).items():
            if product in routes:
                _move_steps(routes[product], uses.products[product], operations, move, line)
    return changed


def _move_feeder(plan: Plan, move: Move) -> None:
    places = {feeder.station: index for index, feeder in enumerate(plan.feeders) if feeder.part == move.part}
    if move.origin not in places:
        raise InvalidInputError.at(
            "moves", f"{show(move.part)} has no feeder at {show(move.origin)}; undo that move", Code.CONFLICT
        )
    if move.destination in places and move.destination != move.origin:
        del plan.feeders[places[move.origin]]
    else:
        plan.feeders[places[move.origin]].station = move.destination


def _move_steps(route: Route, product: Product, operations: Container[str], move: Move, line: dict[str, int]) -> None:
    """Move a route's steps along with their feeder.

    If the product has no fixed sequences, the steps are also rearranged, so that it makes no needless detour.
    """
    carried = [step for step in route.steps if step.operation in operations and step.station == move.origin]
    for step in carried:
        step.station = move.destination
    if product.sequences or not carried:
        return
    steps = [(step.operation, step.station) for step in route.steps]
    if line:
        # What then breaks is a precedence, and that says more than a trip against the flow.
        steps.sort(key=lambda step: line.get(step[1], 0))
    else:
        for step in carried:
            _reinsert(steps, (step.operation, step.station), product)
    for step, (operation, station) in zip(route.steps, steps, strict=True):
        step.operation, step.station = operation, station


def _reinsert(steps: list[Step], step: Step, product: Product) -> None:
    """Put a step where its precedences allow and it adds the fewest trips, as near as possible to where it was."""
    name, station = step
    steps.pop(was := steps.index(step))
    earlier = {before for each in product.operations if (each.id or each.part) == name for before in each.after}
    later = {each.id or each.part for each in product.operations if name in each.after}
    first = max((at + 1 for at, (operation, _) in enumerate(steps) if operation in earlier), default=0)
    last = min((at for at, (operation, _) in enumerate(steps) if operation in later), default=len(steps))

    def added_trips(at: int) -> int:
        around = [each[1] for each in steps[max(0, at - 1) : at + 1]]
        return sum(each != station for each in around) - (len(set(around)) == 2)

    steps.insert(min(range(first, last + 1), key=lambda at: (added_trips(at), abs(at - was)), default=was), step)


def _places_on_a_line(cell: Instance) -> dict[str, int]:
    """Each station's position along a one-way line. It is empty for a cell that is not such a line."""
    if not cell.links or not all(link.one_way for link in cell.links):
        return {}
    graph: TopologicalSorter[str] = TopologicalSorter()
    for link in cell.links:
        graph.add(link.destination, link.origin)
    try:
        return {station: place for place, station in enumerate(graph.static_order())}
    except CycleError:
        return {}
