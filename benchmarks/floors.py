"""The cases that ask for a schedule: cells under a floor's limits, published shops, and orders with due times."""

import json
import random
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import cases, planted
from benchmarks.cases import Case
from benchmarks.generate import Json
from fas_solvers import Objective
from fas_solvers.problem import Schedule

LIMITS = ("roomy", "blocking", "pallets", "changeover")


def limited(case: Case, limit: str) -> Case:
    """Under one of LIMITS, as the cells in the data folder are."""
    each: Json = {
        "roomy": {},
        "blocking": {"buffer": 0},
        "pallets": {"buffer": 1},
        "changeover": {"buffer": 2, "changeoverTime": 8},
    }
    stations = [station | each[limit] for station in case.instance["stations"]]
    pallets = {"pallets": len(stations)} if limit == "pallets" else {}
    return Case(f"{case.name}-{limit}", case.instance | {"stations": stations} | pallets, objective=Objective.MAKESPAN)


def given(data: Path) -> list[Case]:
    return [
        Case(
            Path(row["file"]).stem,
            json.loads((data / "floors" / row["file"]).read_text(encoding="utf-8")),
            float(row["best_known"]),
            float(row["max_load_optimum"]),
            objective=Objective.MAKESPAN,
        )
        for row in cases.reference(data / "floors")
    ]


def fresh(seed: int) -> list[Case]:
    return [limited(cases.fresh(kind, seed), limit) for kind in ("ring-16", "line-24", "ring-40") for limit in LIMITS]


def shops(data: Path, kind: str, *, turned: bool = False) -> list[Case]:
    """`turned`: each job runs backwards and the jobs are shuffled, which leaves the optimum as it is."""
    script, made = runpy.run_path(str(data / "shops" / "cells.py")), []
    for row in cases.reference(data / "shops"):
        if row["kind"] == kind:
            name = f"{kind} {Path(row['file']).stem}"
            machines, jobs = script["read_jobs"](kind, data / "shops" / row["file"])
            if turned:
                name, jobs = f"{name} turned", [job[::-1] for job in random.Random(name).sample(jobs, len(jobs))]
            figures = float(row["best_known"]), float(row["lower_bound"])
            instance = script["as_cell"](kind, machines, jobs)
            made.append(Case(name, instance, *figures, reference=row, objective=Objective.MAKESPAN))
    return made


def shop_without_gaps(seed: int, jobs: int, machines: int, *, flexible: bool = False) -> Case:
    """Each machine's 300 time units are cut into pieces, which go to jobs that are free. So 300 is the optimum."""
    draw, free, routes, pieces = random.Random(seed), [0] * jobs, [[] for _ in range(jobs)], []
    for machine in range(machines):
        cuts = [0, *sorted(draw.sample(range(1, 300), jobs - 1)), 300]
        pieces += [(cuts[at], cuts[at + 1], machine) for at in range(jobs)]
    for start, end, machine in sorted(pieces):
        job = draw.choice([job for job in range(jobs) if free[job] <= start])
        slower = {f"M{other}": end - start + draw.randint(1, 9) for other in draw.sample(range(machines), 2 * flexible)}
        free[job] = end
        routes[job].append(slower | {f"M{machine}": end - start})
    instance: Json = {"stations": [{"id": f"M{machine}"} for machine in range(machines)], "parts": [], "products": []}
    for job, route in enumerate(filter(None, routes)):
        operations = [{"part": f"J{job}.{step}", "stationTimes": times} for step, times in enumerate(route)]
        instance["parts"] += [{"id": op["part"], "allowedStations": list(op["stationTimes"])} for op in operations]
        sequences = [{"operations": [op["part"] for op in operations]}]
        instance["products"].append({"id": f"J{job}", "demand": 1, "operations": operations, "sequences": sequences})
    return Case(f"{'flexible ' * flexible}shop {seed}", instance, 300, 300, objective=Objective.MAKESPAN)


def with_units(case: Case, units: int) -> Case:
    """The demands in about the same proportions."""
    products = case.instance["products"]
    total = sum(product["demand"] for product in products)
    demands = [product["demand"] * units // total for product in products]
    demands[0] += units - sum(demands)
    products = [product | {"demand": demand} for product, demand in zip(products, demands, strict=True)]
    return replace(case, name=f"{case.name}, {units:,} units", instance=case.instance | {"products": products})


def with_orders(case: Case, count: int = 30) -> Case:
    """Each product's demand in orders of uneven sizes, about this many in all, with no due times."""
    draw, products, orders = random.Random(case.name), case.instance["products"], []
    total = sum(product["demand"] for product in products)
    for product in products:
        demand = int(product["demand"])
        pieces = min(demand, max(1, round(count * demand / total)))
        cuts = [0, *sorted(draw.sample(range(1, demand), pieces - 1)), demand]
        orders += [{"product": product["id"], "quantity": cuts[at + 1] - cuts[at]} for at in range(pieces)]
    orders = [order | {"id": f"O{number}"} for number, order in enumerate(draw.sample(orders, len(orders)), 1)]
    return Case(f"{case.name}, {len(orders)} orders", case.instance | {"orders": orders}, objective=Objective.MAKESPAN)


def order_ends(case: Case, schedule: Schedule) -> list[float]:
    """Each product's units go to its orders in turn, so that the orders end all through the schedule."""
    floor, ends = case.problem.floor, schedule.leave[schedule.first_visit[1:] - 1]
    assert floor is not None
    by_order = np.zeros(len(floor.order_ids))
    for product in np.unique(floor.order_product):
        own = np.flatnonzero(floor.order_product == product)
        if case.objective is Objective.LATENESS:  # it has chosen their turns
            own = np.array(sorted(own, key=lambda order: ends[schedule.order == order].max()))
        by_order[own] = np.sort(ends[schedule.product == product])[np.cumsum(floor.order_quantity[own]) - 1]
    return list(map(float, by_order))


def with_dues(case: Case, dues: list[float], name: str) -> Case:
    orders: list[Json] = [order | {"due": due} for order, due in zip(case.instance["orders"], dues, strict=True)]
    return Case(f"{case.name}, {name}", case.instance | {"orders": orders}, objective=Objective.LATENESS)


def mixed(seed: int, parts: int = 24) -> Case:
    """A cell with a planted plan and its mix of rules for feeders, on a floor with a mix of every limit."""
    draw, instance = random.Random(f"mixed {seed}"), planted.cell(seed, parts).instance
    buffers, most = draw.choice([(None,), (0,), (1, 2), (None, 0, 1, 3)]), draw.choice([1, 3, 12])
    changeovers, scale = draw.choice([(0,), (0, 2.5, 30)]), draw.choice([1, 1, 0.1, 1 / 3])
    for station in instance["stations"]:
        station |= {"buffer": draw.choice(buffers), "changeoverTime": draw.choice(changeovers)}
        if station["buffer"] is None:
            del station["buffer"]
    for product in instance["products"]:
        product["demand"] = draw.randint(1, most)
        for operation in product["operations"]:
            operation["time"] = operation["time"] * scale * (draw.random() > 0.1)
    if draw.random() < 0.3:
        instance["parts"] = [part | {"maxFeeders": 2} for part in instance["parts"]]
    if draw.random() < 0.4:
        instance["pallets"] = draw.randint(1, 8)
    if draw.random() < 0.4:
        instance["transport"] = "TRANSPORT_CONVEYOR"
    case = Case(f"mixed {seed}", instance, objective=Objective.MAKESPAN)
    if draw.random() < 0.4:
        return case
    case = with_orders(case, draw.randint(2, 12))
    for order in case.instance["orders"]:
        order["release"] = draw.choice([0, 0, draw.randint(1, 300)])
        if draw.random() < 0.8:
            order["due"] = order["release"] + draw.randint(0, 900)
    return replace(case, objective=draw.choice([Objective.MAKESPAN, Objective.LATENESS, Objective.LATENESS]))
