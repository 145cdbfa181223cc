"""Tiny cells with spare feeders, and the optimum of any objective by trying every plan."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product
from random import Random
from typing import TypeAlias

from fas_solvers import Objective, Problem
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.enumeration import Travel, allowed_orders, operations_of, travel_times
from fas_solvers.testing.forms import Json
from fas_solvers.testing.tiny import tiny_cell

_Best: TypeAlias = tuple[float, float] | None
_Loads: TypeAlias = tuple[float, ...]
Stands: TypeAlias = dict[str, frozenset[str]]


def problem_for(cell: Json, objective: str = "max_load", load_limit: float | None = None) -> Problem:
    return replace(problem_of(cell), objective=Objective(objective), load_limit=load_limit)


def with_spares(cell: Json, seed: int, parts: int = 2) -> Json:
    """Let this many of the cell's parts, and those that stand together with them, have more than one feeder."""
    draw, names = Random(f"spares {seed}"), [station["id"] for station in cell["stations"]]
    chosen = {part["id"] for part in draw.sample(cell["parts"], min(parts, len(cell["parts"])))}
    chosen.update(*(group["parts"] for group in cell.get("together", []) if chosen & set(group["parts"])))
    for part in cell["parts"]:
        if part["id"] in chosen:
            part["maxFeeders"] = draw.choice([2, 2, 3])
        if "currentStation" in part and draw.random() < (0.5 if part["id"] in chosen else 0.1):
            part["currentStations"] = [part.pop("currentStation"), draw.choice(names)]
    for station in cell["stations"]:
        if "feederSlots" in station:
            station["feederSlots"] += draw.randint(0, 2)
    limits: list[Json] = [{}, {}, {"spareFeeders": 1}, {"spareFeeders": max(2, parts // 3)}]
    return cell | draw.choice(limits)


@cache
def tiny_case(seed: int, objective: str, spares: bool) -> tuple[Json, Problem, _Best]:
    """A cell, its problem, and the best value with the least max load that goes with it; None if there is no plan."""
    cell = with_spares(tiny_cell(seed), seed) if spares else tiny_cell(seed)
    limit = None
    if objective == "stations":
        best = tiny_case(seed, "max_load", spares)[2]
        limit = (best[0] if best else 10) * Random(seed).choice([0.9, 1, 1, 1.2, 1.5, 2, 4])
    return cell, problem_for(cell, objective, limit), optimum(cell, objective, limit)


def optimum(cell: Json, objective: str, load_limit: float | None = None) -> _Best:
    names, travel = [station["id"] for station in cell["stations"]], travel_times(cell)
    choices = [_load_choices(item, names, travel) for item in cell["products"]]
    best = (math.inf, math.inf)
    for stands in layouts(cell):
        # With the batch time, each product takes a route that is best for itself.
        reached, batch_time = {(0.0,) * len(names)}, 0.0
        for rows in (choose(stands) for choose in choices):
            if objective == "batch_time":
                batch_time += (peak := min(map(max, rows), default=math.inf))
                rows = {row for row in rows if max(row) <= peak * (1 + 1e-12)}
            reached = {tuple(map(sum, zip(loads, row, strict=True))) for loads in reached for row in rows}
            if objective != "batch_time":
                reached = {loads for loads in reached if max(loads) <= (load_limit or best[0]) * (1 + 1e-9)}
        load = min(map(max, reached), default=math.inf)
        if load < math.inf and (load_limit is None or load <= load_limit * (1 + 1e-9)):
            value = {"max_load": load, "batch_time": batch_time, "stations": len(set().union(*stands.values()))}
            best = min(best, (round(value[objective], 10), load))
    return best if best[0] < math.inf else None


def layouts(cell: Json) -> Iterator[Stands]:
    """Each way to give every part a set of stations that keeps the rules on feeders."""
    up = [station["id"] for station in cell["stations"] if not station.get("down")]
    room = {station["id"]: station.get("feederSlots", math.inf) for station in cell["stations"]}
    parts = cell["parts"]
    sets = [
        [
            frozenset(some)
            for count in range(part.get("maxFeeders", 1))
            for some in combinations([name for name in up if name in part.get("allowedStations", up)], count + 1)
        ]
        for part in parts
    ]
    today = [{*part.get("currentStations", []), part.get("currentStation")} - {None} for part in parts]
    for chosen in product(*sets):
        stands = {part["id"]: some for part, some in zip(parts, chosen, strict=True)}
        used: Counter[str] = Counter()
        for part, some in zip(parts, chosen, strict=True):
            used.update(dict.fromkeys(some, part.get("slots", 1)))
        moves = sum(len(some - now) for some, now in zip(chosen, today, strict=True) if now)
        spread = [[name for part in group["parts"] for name in stands[part]] for group in cell.get("apart", [])]
        if (
            all(used[name] <= room[name] for name in used)
            and moves <= cell.get("maxFeederMoves", moves)
            and sum(map(len, chosen)) - len(parts) <= cell.get("spareFeeders", math.inf)
            and all(len({stands[part] for part in group["parts"]}) == 1 for group in cell.get("together", []))
            and all(len(set(names)) == len(names) for names in spread)
        ):
            yield stands


def _load_choices(item: Json, names: list[str], travel: Travel) -> Callable[[Stands], set[_Loads]]:
    operations, orders = operations_of(item), allowed_orders(item)

    @cache
    def placed(*stations: str) -> set[_Loads]:
        at, found = dict(zip(operations, stations, strict=True)), set()
        for order in orders:
            loads, trips = dict.fromkeys(names, 0.0), list(pairwise(at[name] for name in order))
            if all(there in travel[here] for here, there in trips):
                for name, operation in operations.items():
                    loads[at[name]] += operation.get("stationTimes", {}).get(at[name], operation.get("time"))
                for here, there in trips:
                    loads[here] += travel[here][there]
                found.add(tuple(item["demand"] * load for load in loads.values()))
        return found

    @cache
    def choices(*sets: frozenset[str]) -> set[_Loads]:
        return set().union(*(placed(*stations) for stations in product(*sets)))

    return lambda stands: choices(*(stands[operation["part"]] for operation in operations.values()))
