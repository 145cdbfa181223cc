"""Short ways from a cell as a dict to an instance or a problem, and between the two forms of a plan."""

import json
from functools import cache
from itertools import pairwise

from google.protobuf import json_format

from fas.v1.instance_pb2 import Instance
from fas_solvers import Feature, Plan, contract
from tests.support import CELLS
from tests.support.enumeration import optimum
from tests.support.tiny import tiny_cell


def example(name):
    """A cell of examples/cells, as a dict."""
    return json.loads((CELLS / f"{name}.json").read_text(encoding="utf-8"))


def instance_of(cell):
    return json_format.ParseDict(cell, Instance())


def problem_of(cell):
    return contract.read_instance(instance_of(cell))[0]


def solved_tiny(seed, features=frozenset(Feature)):
    """A tiny cell, its problem, and its optimum by enumeration (None if it has no plan). Shared: change none."""
    return _solved_tiny(seed, frozenset(features))


@cache
def _solved_tiny(seed, features):
    cell = tiny_cell(seed, features)
    return cell, problem_of(cell), optimum(cell)


def simple_cell(times, slots, **fields):
    """Stations A, B, ... with these slots (None: unlimited), and one product that fits P1, P2, ... in turn."""
    parts = [f"P{number + 1}" for number in range(len(times))]
    operations = [{"part": part, "time": time} for part, time in zip(parts, times, strict=True)]
    stations = [{"id": chr(ord("A") + number), "feederSlots": room} for number, room in enumerate(slots)]
    return {
        "stations": [{key: value for key, value in station.items() if value is not None} for station in stations],
        "parts": [{"id": part} | fields.pop(part, {}) for part in parts],
        "products": [{"id": "K", "demand": 1, "operations": operations, "sequences": [{"operations": parts}]}],
    } | fields


def line(stations, time, *, one_way=False):
    """Links from each of these stations to the next."""
    return [{"origin": a, "destination": b, "time": time, "oneWay": one_way} for a, b in pairwise(stations)]


def by_ids(problem, plan):
    """The stations and orders that `enumeration.loads_of` takes."""
    stations = {part: problem.station_ids[at] for part, at in zip(problem.part_ids, plan.stations, strict=True)}
    spans = zip(problem.product_ids, pairwise(problem.first_operation), strict=True)
    return stations, {name: [problem.operation_ids[at] for at in plan.order[a:b]] for name, (a, b) in spans}


def by_indices(problem, stations, orders):
    """The reverse of `by_ids`."""
    spans = zip(problem.product_ids, problem.first_operation, strict=False)
    return Plan(
        [problem.station_ids.index(stations[part]) for part in problem.part_ids],
        [problem.operation_ids.index(operation, first) for name, first in spans for operation in orders[name]],
    )
