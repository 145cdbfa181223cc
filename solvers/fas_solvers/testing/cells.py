"""Short ways from a cell as a dict to an instance or a problem, and between the two forms of a plan."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from itertools import pairwise
from random import Random
from typing import Any

from google.protobuf import json_format

from fas.v1.instance_pb2 import Instance
from fas_solvers import Feature, Plan, Problem, contract
from fas_solvers.testing.enumeration import optimum
from fas_solvers.testing.forms import Json, Orders, Stations
from fas_solvers.testing.tiny import tiny_cell


def instance_of(cell: Json) -> Instance:
    return json_format.ParseDict(cell, Instance())


def problem_of(cell: Json) -> Problem:
    return contract.read_instance(instance_of(cell))[0]


def solved_tiny(seed: int, features: Collection[str] = frozenset(Feature)) -> tuple[Json, Problem, float | None]:
    """A tiny cell, its problem, and its optimum by enumeration (None with no plan). Callers must not change them."""
    return _solved_tiny(seed, frozenset(features))


@cache
def _solved_tiny(seed: int, features: frozenset[str]) -> tuple[Json, Problem, float | None]:
    cell = tiny_cell(seed, features)
    return cell, problem_of(cell), optimum(cell)


def simple_cell(times: Sequence[float], slots: Sequence[int | None], **fields: Any) -> Json:
    """Stations A, B, ... with these slots (None: unlimited), and one product that fits P1, P2, ... in turn."""
    parts = [f"P{number + 1}" for number in range(len(times))]
    operations = [{"part": part, "time": time} for part, time in zip(parts, times, strict=True)]
    stations = [{"id": chr(ord("A") + number), "feederSlots": room} for number, room in enumerate(slots)]
    return {
        "stations": [{key: value for key, value in station.items() if value is not None} for station in stations],
        "parts": [{"id": part} | fields.pop(part, {}) for part in parts],
        "products": [{"id": "K", "demand": 1, "operations": operations, "sequences": [{"operations": parts}]}],
    } | fields


def ring_cell(seed: int, *, stations: int, parts: int, products: int, operations: int, sequences: int) -> Json:
    """A ring of stations with slots to spare. It uses no `Feature`, so every solver takes it."""
    draw = Random(seed)
    station_ids = [f"S{number + 1}" for number in range(stations)]
    part_ids = [f"P{number + 1}" for number in range(parts)]

    def product(name: str) -> Json:
        used = draw.sample(part_ids, operations)
        return {
            "id": name,
            "demand": draw.randint(10, 60),
            "operations": [{"part": part, "time": draw.randint(2, 12)} for part in used],
            "sequences": [{"operations": draw.sample(used, operations)} for _ in range(sequences)],
        }

    return {
        "stations": [{"id": name, "feederSlots": parts // stations + 3} for name in station_ids],
        "parts": [{"id": name} for name in part_ids],
        "products": [product(f"K{number + 1}") for number in range(products)],
        "links": line([*station_ids, station_ids[0]], 2),
    }


def line(stations: Iterable[str], time: float, *, one_way: bool = False) -> list[Json]:
    """Links from each of these stations to the next."""
    return [{"origin": a, "destination": b, "time": time, "oneWay": one_way} for a, b in pairwise(stations)]


def by_ids(problem: Problem, plan: Plan) -> tuple[Stations, Orders]:
    """The stations and orders that `enumeration.loads_of` takes."""
    stations = {part: problem.station_ids[at] for part, at in zip(problem.part_ids, plan.stations, strict=True)}
    spans = zip(problem.product_ids, pairwise(problem.first_operation), strict=True)
    return stations, {name: [problem.operation_ids[at] for at in plan.order[a:b]] for name, (a, b) in spans}


def by_indices(problem: Problem, stations: Stations, orders: Orders) -> Plan:
    """The reverse of `by_ids`."""
    spans = zip(problem.product_ids, problem.first_operation, strict=False)
    return Plan(
        [problem.station_ids.index(stations[part]) for part in problem.part_ids],
        [problem.operation_ids.index(operation, first) for name, first in spans for operation in orders[name]],
    )
