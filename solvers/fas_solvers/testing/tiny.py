"""Seeded tiny cells, as instance dicts, with every rule mixed in. About a third of them have no plan."""

from collections.abc import Collection, Sequence
from itertools import combinations
from random import Random

from fas_solvers import Feature
from fas_solvers.testing.forms import Json

_SINGLE_FEEDER_RULES: list[Feature] = [feature for feature in Feature if feature is not Feature.SPARE_FEEDERS]


def tiny_cell(seed: int, features: Collection[str] = frozenset(Feature)) -> Json:
    """A valid cell, small enough to enumerate, that uses none but the given features. `objectives` adds spares."""
    draw = Random(seed)
    rules = {feature for feature in _SINGLE_FEEDER_RULES if draw.random() < 0.42 and feature in features}
    stations = list("ABCD"[: draw.choice([1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4])])
    parts = [f"P{number + 1}" for number in range(draw.randint(2, 5 if len(stations) == 4 else 6))]
    times = draw.choice([(1, 2, 3, 5, 8), (0, 0.8, 2.5, 0.1, 4.3), (0, 4, 6, 10), (1 / 3, 2 / 7, 3.14159265, 5)])
    cell: Json = {"name": f"tiny-{seed}", "parts": [_part(draw, rules, part, stations) for part in parts]}
    need = sum(part.get("slots", 1) for part in cell["parts"])
    cell["stations"] = _stations(draw, rules, stations, need)
    cell["products"] = [
        _product(draw, rules, f"K{number + 1}", parts, stations, times) for number in range(draw.randint(1, 3))
    ]
    cell["links"] = _links(draw, rules, stations, times)
    for rule in (Feature.TOGETHER, Feature.APART):
        sizes = draw.choice([[2], [2], [2], [3], [2, 2]]) if rule in rules else []
        cell[rule.value] = [{"parts": draw.sample(parts, min(size, len(parts)))} for size in sizes]
    if Feature.MAX_FEEDER_MOVES in rules:
        cell["maxFeederMoves"] = draw.choice([0, 1, 1, 2, 2, 3])
    if Feature.MAX_FEEDER_MOVES in rules or draw.random() < 0.15:
        known = draw.choice([1, 1, 0.7])
        for part in cell["parts"]:
            if draw.random() < known:
                part["currentStation"] = draw.choice(stations)
    return cell


def _part(draw: Random, rules: set[Feature], name: str, stations: list[str]) -> Json:
    part: Json = {"id": name}
    if Feature.PART_SLOTS in rules and draw.random() < 0.5:
        part["slots"] = draw.choice([0, 2, 2, 3])
    if Feature.ALLOWED_STATIONS in rules and draw.random() < 0.45:
        part["allowedStations"] = draw.sample(stations, draw.randint(1, len(stations)))
    return part


def _stations(draw: Random, rules: set[Feature], names: list[str], need: int) -> list[Json]:
    stations: list[Json] = [{"id": name} for name in names]
    if Feature.DOWN_STATIONS in rules and (len(names) > 2 or draw.random() < 0.3):
        draw.choice(stations)["down"] = True
    share = -(-need // max(1, sum("down" not in station for station in stations)))
    for station in stations:
        if draw.random() < 0.85:
            station["feederSlots"] = max(0, share + draw.choice([-need, -1, *[0] * 7, *[1] * 7, 2, 2, 3]))
    return stations


def _product(
    draw: Random, rules: set[Feature], name: str, parts: list[str], stations: list[str], times: Sequence[float]
) -> Json:
    used = draw.sample(parts, min(len(parts), draw.choice([0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5])))
    operations: list[Json] = [{"part": part} for part in used]
    if Feature.REPEATED_PARTS in rules and used and draw.random() < 0.7:
        operations = operations[:4]
        operations.append({"id": "again", "part": draw.choice(operations)["part"]})
    for operation in operations:
        special = draw.sample(stations, draw.randint(0, len(stations))) if Feature.STATION_TIMES in rules else []
        operation["stationTimes"] = {station: draw.choice(times) for station in special}
        if len(special) < len(stations) or draw.random() < 0.5:
            operation["time"] = draw.choice(times)
    ids = [str(operation.get("id", operation["part"])) for operation in operations]
    density = draw.choice([0, 0, 0.3, 0.6])
    after: dict[str, list[str]] = {name: [] for name in ids}
    for earlier, later in combinations(draw.sample(ids, len(ids)), 2):
        if draw.random() < density:
            after[later].append(earlier)
    for operation, predecessors in zip(operations, after.values(), strict=True):
        operation["after"] = predecessors
    listed = 0 if Feature.FREE_ORDER in rules and draw.random() < 0.75 else draw.randint(1, 3)
    return {
        "id": name,
        "demand": draw.choice([0, 0.5, 1, 1, 2, 2.5, 3, 10]),
        "operations": operations,
        "sequences": [{"operations": _random_order(draw, after)} for _ in range(listed)],
    }


def _random_order(draw: Random, after: dict[str, list[str]]) -> list[str]:
    order: list[str] = []
    while ready := [name for name in after if name not in order and set(after[name]) <= set(order)]:
        order.append(draw.choice(ready))
    return order


def _links(draw: Random, rules: set[Feature], stations: list[str], times: Sequence[float]) -> list[Json]:
    """The times are drawn one by one, so a direct link may well be slower than a way round."""
    if draw.random() < 0.1:
        return []
    links = []
    for a, b in combinations(stations, 2):
        neighbours = ord(b) - ord(a) == 1
        if Feature.FORBIDDEN_TRIPS in rules:
            kinds = ["none", "forth", "forth", "forth", "both"] if neighbours else ["none"] * 4 + ["forth", "back"]
        else:
            kinds = ["both", "both", "forth back"] + ([] if neighbours else ["none", "none", "forth", "back"])
        for kind in draw.choice(kinds).split():
            origin, destination = (b, a) if kind == "back" else (a, b)
            if kind != "none":
                time = draw.choice(times)
                links.append({"origin": origin, "destination": destination, "time": time, "oneWay": kind != "both"})
    return links
