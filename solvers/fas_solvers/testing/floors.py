"""Seeded tiny cells with the rules of the floor mixed in with all the others, and their best schedules."""

from functools import cache
from itertools import count
from random import Random

from fas_solvers import Problem
from fas_solvers.testing.enumeration import optimum
from fas_solvers.testing.forms import Json
from fas_solvers.testing.objectives import problem_for, with_spares
from fas_solvers.testing.schedules import best_schedule
from fas_solvers.testing.tiny import tiny_cell

_MOST_STEPS = 9
_MOST_UNITS = 4


@cache
def tiny_floor_case(seed: int, objective: str) -> tuple[Json, Problem, Json | None]:
    """A cell, its problem, and what `best_schedule` finds for it. Callers share these, and must not change them."""
    cell = tiny_floor(seed)
    return cell, problem_for(cell, objective), best_schedule(cell, objective)


def tiny_floor(seed: int) -> Json:
    """A tiny cell with a random floor. One seed in eight may give a cell that has no plan."""
    draw = Random(f"floor {seed}")
    cell = next(
        cell
        for turn in count(1000 * seed)
        if _is_small(cell := tiny_cell(turn)) and (seed % 8 == 7 or optimum(cell) is not None)
    )
    times = draw.choice([(0, 1, 2, 5), (0, 0.1, 0.7, 2.5), (0, 0, 3, 1 / 3)])
    buffers = draw.choice([(None,), (0,), (0,), (1,), (0, 1, None)])
    changeovers = draw.choice([(0,), times])
    for station in cell["stations"]:
        station["changeoverTime"] = draw.choice(changeovers)
        if (buffer := draw.choice(buffers)) is not None:
            station["buffer"] = buffer
    if draw.random() < 0.4:
        cell["pallets"] = draw.choice([1, 2, 2, 3])
    if draw.random() < 0.4:
        cell["transport"] = "TRANSPORT_CONVEYOR"
    _set_demands(draw, cell["products"])
    cell["orders"] = [order for item in cell["products"] if draw.random() < 0.7 for order in _orders(draw, item, times)]
    return with_spares(cell, seed, 1) if draw.random() < 0.3 else cell


def _is_small(cell: Json) -> bool:
    lengths = [len(item["operations"]) for item in cell["products"]]
    return len(cell["stations"]) ** len(cell["parts"]) <= 81 and 2 <= max(lengths) <= 4


def _set_demands(draw: Random, items: list[Json]) -> None:
    steps = 0
    for item in items:
        item["demand"] = 0
    for item in [*draw.sample(items, len(items)), *draw.choices(items, k=_MOST_UNITS - len(items))]:
        if steps + len(item["operations"]) <= _MOST_STEPS:
            steps += len(item["operations"])
            item["demand"] += 1


def _orders(draw: Random, item: Json, times: tuple[float, ...]) -> list[Json]:
    orders: list[Json] = []
    left = item["demand"]
    while left:
        quantity, release = draw.randint(1, left), draw.choice([0, 1, 3]) * draw.choice(times)
        order = {"id": f"{item['id']}-{len(orders)}", "product": item["id"], "quantity": quantity, "release": release}
        orders.append(order | ({"due": draw.choice([0, 4, 7.5, 12, 20, 40])} if draw.random() < 0.8 else {}))
        left -= quantity
    if orders and draw.random() < 0.5:
        del item["demand"]
    return orders
