"""The best schedule of a tiny cell, by trying every plan and every way to settle each conflict between its units.

Like `enumeration`, it works on instance dicts and shares nothing with the product. Each step is a visit of its own,
which leaves nothing out: two visits in a row at one station may follow each other at once.
"""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple, TypeAlias

from fas_solvers.testing.enumeration import Travel, allowed_orders, operations_of, travel_times
from fas_solvers.testing.forms import Json
from fas_solvers.testing.objectives import Stands, layouts

_NOISE = 1e-9

_Route: TypeAlias = tuple[tuple[str, float], ...]
"""The station and the time of each step."""
_Moment: TypeAlias = tuple[int, float]
"""An event, and a time after it. Visit `v` starts at event `2 * v`, and leaves at the next."""
_Span: TypeAlias = tuple[_Moment, _Moment]
_Precedence: TypeAlias = tuple[_Moment, _Moment]
"""Two moments, of which the second must not be before the first."""


class _Unit(NamedTuple):
    product: str
    order: Json
    visits: range


def best_schedule(cell: Json, objective: str, plan: Json | None = None) -> Json | None:
    """The `plan`, `schedule` and `value` of an optimum, as in a solution; None if there is no plan.

    Given a plan, it tries only that one.
    """
    best: Json | None = None
    travel = travel_times(cell)
    for each in _plans(cell, travel) if plan is None else [plan]:
        shop = _Shop(cell, each, travel, objective, best["value"] if best else math.inf)
        if shop.best is not None:
            best = {"plan": each, "schedule": shop.schedule(shop.best), "value": shop.value(shop.best)}
    return best


def _plans(cell: Json, travel: Travel) -> Iterator[Json]:
    """One plan for each different choice of routes. Of layouts with the same routes, it has the fewest feeders."""
    seen, items = set(), cell["products"]
    for stands in sorted(layouts(cell), key=lambda stands: sum(map(len, stands.values()))):
        choices = [_routes(item, stands, travel) for item in items]
        for routes in product(*choices):
            if routes not in seen:
                seen.add(routes)
                yield {
                    "feeders": [{"part": part, "station": name} for part in stands for name in sorted(stands[part])],
                    "routes": [
                        {"product": item["id"], "steps": steps[route]}
                        for item, steps, route in zip(items, choices, routes, strict=True)
                    ],
                }


def _routes(item: Json, stands: Stands, travel: Travel) -> dict[_Route, list[Json]]:
    operations, found = operations_of(item), {}
    for order in allowed_orders(item):
        for stations in product(*(sorted(stands[operations[name]["part"]]) for name in order)):
            if all(there in travel[here] for here, there in pairwise(stations)):
                steps = [{"operation": name, "station": at} for name, at in zip(order, stations, strict=True)]
                found[_timed(item, steps)] = steps
    return found


def _timed(item: Json, steps: list[Json]) -> _Route:
    operations = operations_of(item)
    done = [(step["station"], operations[step["operation"]]) for step in steps]
    return tuple((at, operation.get("stationTimes", {}).get(at, operation.get("time"))) for at, operation in done)


class _Shop:
    """Starts everything as early as the precedences so far allow, and branches on the worst conflict."""

    def __init__(self, cell: Json, plan: Json, travel: Travel, objective: str, to_beat: float) -> None:
        self._cell, self._objective, self._to_beat = cell, objective, to_beat
        self._units: list[_Unit] = []
        self._steps: list[tuple[str, float]] = []
        for item, route in zip(cell["products"], plan["routes"], strict=True):
            steps = _timed(item, route.get("steps", []))
            orders = [order for order in cell.get("orders", []) if order["product"] == item["id"]]
            for order in [each for each in orders for _ in range(each["quantity"])] or [{}] * int(item["demand"]):
                self._units.append(_Unit(item["id"], order, range(len(self._steps), len(self._steps) + len(steps))))
                self._steps += steps
        self._busy: dict[str, list[tuple[str, _Span]]] = {station["id"]: [] for station in cell["stations"]}
        self._waits: dict[str, list[_Span]] = {name: [] for name in self._busy}
        self._stays: list[_Span] = []
        self._precedences: list[_Precedence] = []
        for unit in self._units:
            self._add(unit, travel)
        self.best: list[float] | None = None
        self._search([unit.order.get("release", 0.0) for unit in self._units for _ in range(2 * len(unit.visits))])

    def value(self, times: list[float]) -> float:
        ends = [(unit.order, times[2 * unit.visits[-1] + 1]) for unit in self._units if unit.visits]
        if self._objective == "makespan":
            return max((end for _, end in ends), default=0.0)
        return sum(
            max([0.0, *(end - order.get("due", math.inf) for mine, end in ends if mine is order)])
            for order in self._cell.get("orders", [])
        )

    def schedule(self, times: list[float]) -> Json:
        def visit(number: int) -> Json:
            (station, work), start = self._steps[number], times[2 * number]
            return {"station": station, "steps": 1, "start": start, "end": start + work, "leave": times[2 * number + 1]}

        units = [
            {"product": unit.product, "order": unit.order.get("id", ""), "visits": list(map(visit, unit.visits))}
            for unit in self._units
        ]
        return {"makespan": max(times, default=0.0), "units": units}

    def _add(self, unit: _Unit, travel: Travel) -> None:
        is_carried = self._cell.get("transport") != "TRANSPORT_CONVEYOR"
        for visit in unit.visits:
            (station, work), start, leave, trip = self._steps[visit], 2 * visit, 2 * visit + 1, 0.0
            self._precedences.append(((start, work), (leave, 0.0)))
            if visit + 1 in unit.visits:
                trip = travel[station][following := self._steps[visit + 1][0]]
                self._precedences.append(((leave, trip), (leave + 1, 0.0)))
                self._waits[following].append(((leave, trip), (leave + 1, 0.0)))
            else:
                self._precedences.append(((leave, 0.0), (start, work)))
                self._stays.append(((2 * unit.visits[0], 0.0), (leave, 0.0)))
            self._busy[station].append((unit.product, ((start, 0.0), (leave, trip * is_carried))))

    def _search(self, earlier: list[float]) -> None:
        times = self._earliest(earlier)
        if times is None or self.value(times) >= self._to_beat - _NOISE:
            return
        if (ways := self._worst_conflict(times)) is None:
            self.best, self._to_beat = times, self.value(times)
        for way in ways or ():
            self._precedences.append(way)
            self._search(times)
            self._precedences.pop()

    def _earliest(self, earlier: list[float]) -> list[float] | None:
        """The earliest time of each event; None if the precedences go round in a circle that takes time."""
        times = list(earlier)
        for _ in range(len(times) + 1):
            has_moved = False
            for (first, lag), (second, lead) in self._precedences:
                if (least := times[first] + lag - lead) > times[second] + _NOISE:
                    times[second], has_moved = least, True
            if not has_moved:
                return times
        return None

    def _worst_conflict(self, times: list[float]) -> list[_Precedence] | None:
        """The precedences that would each settle the worst conflict, least delay first; None if there is none."""

        def delay(way: _Precedence) -> float:
            (first, lag), (second, lead) = way
            return times[first] + lag - times[second] - lead

        worst = max(self._choices(), key=lambda ways: min(map(delay, ways)), default=None)
        return sorted(worst, key=delay) if worst and min(map(delay, worst)) > 10 * _NOISE else None

    def _choices(self) -> Iterator[list[_Precedence]]:
        """Lists of precedences. A valid schedule keeps at least one precedence of each list."""
        for station in self._cell["stations"]:
            for (one, first), (other, second) in combinations(self._busy[station["id"]], 2):
                gap = station.get("changeoverTime", 0) * (one != other)
                yield [((a[1][0], a[1][1] + gap), b[0]) for a, b in ((first, second), (second, first))]
        rooms = [(self._waits[station["id"]], station.get("buffer")) for station in self._cell["stations"]]
        for spans, room in [*rooms, (self._stays, self._cell.get("pallets"))]:
            # Spans have no moment in common only if one of them ends before one, perhaps itself, begins.
            for crowd in () if room is None else combinations(spans, room + 1):
                yield [(first[1], second[0]) for first, second in product(crowd, repeat=2)]
