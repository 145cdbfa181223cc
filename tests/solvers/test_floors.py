"""Tiny cells with every rule mixed in, against enumeration and the independent checker."""

from copy import deepcopy
from dataclasses import replace
from random import Random

import pytest
from google.protobuf import json_format

from fas.v1 import solution_pb2 as pb
from fas_solvers import bounds, contract
from fas_solvers.plugins.auto import AUTO
from fas_solvers.running.outcome import Status
from fas_solvers.testing.cells import line, simple_cell
from fas_solvers.testing.floors import tiny_floor_case
from fas_solvers.testing.objectives import problem_for
from fas_solvers.testing.schedules import best_schedule
from fas_solvers.testing.searches import solve
from tests.support import check_plan
from tests.support.schedules import checked

SEEDS = range(50)


@pytest.fixture(scope="module", params=["makespan", "lateness"])
def cases(request):
    """Each with a plan: the cell, its problem and its optimum; and the same with some other plan kept."""
    found = []
    for seed in SEEDS:
        cell, problem, best = tiny_floor_case(seed, request.param)
        if best is not None:
            other = tiny_floor_case(seed, "lateness" if request.param == "makespan" else "makespan")[2]["plan"]
            kept = replace(problem, kept_plan=contract.read_plan(problem, json_format.ParseDict(other, pb.Plan())))
            found += [(cell, problem, best), (cell, kept, best_schedule(cell, request.param, other))]
    assert len(found) > 1.5 * len(SEEDS)
    return found


@pytest.fixture(scope="module")
def outcomes(cases):
    return [solve(problem, AUTO, iterations=300, seed=seed) for seed, (_, problem, _) in enumerate(cases)]


def test_the_evaluator_accepts_each_optimum_and_no_bound_is_above_it(cases):
    met = 0
    for cell, problem, best in cases:
        answer = checked(cell, best["plan"], best["schedule"], objective=f"OBJECTIVE_{problem.objective.name}")
        assert (list(answer.broken_rules), answer.solution.value) == ([], pytest.approx(best["value"])), cell
        assert bounds.value_bound(problem) <= best["value"] + 1e-9, cell
        met += bounds.value_bound(problem) > best["value"] - 1e-6
    assert met > len(cases) / 2


def test_auto_claims_nothing_that_enumeration_refutes_and_mostly_finds_the_optimum(cases, outcomes):
    found = 0
    for (cell, _, best), outcome in zip(cases, outcomes, strict=True):
        assert outcome.value_bound - 1e-6 <= best["value"] <= outcome.value + 1e-6, cell
        assert (outcome.status is Status.OPTIMAL) == (outcome.value_bound == outcome.value)
        found += outcome.value < best["value"] + 1e-6
    assert found > 0.8 * len(cases)


def test_the_independent_checker_accepts_every_answer(cases, outcomes):
    for (cell, problem, _), outcome in zip(cases, outcomes, strict=True):
        check_plan.check(cell, json_format.MessageToDict(contract.write_solution(problem, outcome)))


def spoilt(draw, cell, schedule):
    """Copies with one thing changed, which may or may not break a rule."""
    cell, schedule = deepcopy((cell, schedule))
    units = schedule["units"]
    unit = draw.choice([each for each in units if each["visits"]])
    visits, shift = unit["visits"], draw.choice([-3, -1, -0.25, 0.25, 1, 3])
    at = draw.randrange(len(visits))
    match draw.randrange(9):
        case 0 | 1 | 2:
            for visit in draw.choice([visits, visits[at:], [visits[at]]]):
                visit.update({key: visit[key] + shift for key in ("start", "end", "leave")})
        case 3:
            visits[at][draw.choice(["start", "end", "leave"])] += shift
        case 4:
            visits[at]["station"] = draw.choice(cell["stations"])["id"]
        case 5:
            draw.choice([units.remove, units.append, lambda _: visits.pop(at)])(unit)
        case 6:
            unit["order"] = draw.choice(["", *(order["id"] for order in cell["orders"])])
        case 7:
            cell["pallets"] = draw.randint(1, 3)
        case 8:
            draw.choice(cell["stations"]).update(draw.choice([{"buffer": 0}, {"buffer": 1}, {"changeoverTime": 1}]))
    schedule["makespan"] = max([0, *(unit["visits"][-1]["leave"] for unit in units if unit["visits"])])
    return cell, schedule


def test_the_evaluator_and_the_independent_checker_refuse_the_same_spoilt_schedules(cases):
    draw, verdicts = Random(0), []
    for whole, _, best in cases:
        for _ in range(8 if any(unit["visits"] for unit in best["schedule"]["units"]) else 0):
            cell, schedule = spoilt(draw, whole, best["schedule"])
            try:
                verdicts.append(bool(check_plan.check_schedule(cell, best["plan"], schedule)))
            except check_plan.BrokenRule:
                verdicts.append(False)
            assert verdicts[-1] == (not checked(cell, best["plan"], schedule).broken_rules), (cell, schedule)
    assert 0.5 < verdicts.count(False) / len(verdicts) < 0.9


def test_a_best_schedule_is_refused_once_all_its_times_are_earlier(cases):
    for cell, problem, best in cases:
        if problem.objective == "makespan" and best["value"]:
            early = deepcopy(best["schedule"]) | {"makespan": 0}
            for visit in (visit for unit in early["units"] for visit in unit["visits"]):
                visit.update({key: visit[key] - 0.01 for key in ("start", "end", "leave")})
            assert checked(cell, best["plan"], early).broken_rules, cell


def shop(*routes, demand=1, **fields):
    """A product for each route of (station, time), where each step has its own part."""
    products, parts = [], []
    for number, route in enumerate(routes):
        ids = [f"{number}.{step}" for step in range(len(route))]
        parts += [{"id": name, "allowedStations": list(at)} for name, (at, _) in zip(ids, route, strict=True)]
        operations = [{"part": name, "time": time} for name, (_, time) in zip(ids, route, strict=True)]
        products.append({"id": f"K{number}", "demand": demand, "operations": operations})
        products[-1]["sequences"] = [{"operations": ids}]
    return {"stations": [{"id": name} for name in "ABC"], "parts": parts, "products": products} | fields


def orders(*rows):
    return [{"id": f"k{n}", "product": f"K{n}", "quantity": 1, "release": r, "due": d} for n, (r, d) in enumerate(rows)]


@pytest.mark.parametrize(
    ("cell", "objective", "bound"),
    [
        (shop([("A", 1), ("B", 5), ("C", 2)], demand=4), "makespan", 23),
        (shop([("A", 1), ("B", 5)], demand=4, links=line("ABC", 2), transport="TRANSPORT_CONVEYOR"), "makespan", 23),
        (shop([("A", 1), ("B", 2)], [("C", 3)], demand=3, pallets=1), "makespan", 18),
        (shop([("A", 2)], [("A", 2)]) | {"stations": [{"id": "A", "changeoverTime": 3}]}, "makespan", 7),
        (shop([("A", 1)], [("B", 4), ("A", 3)], [("C", 4), ("A", 3)]), "makespan", 10),
        (shop(*[[("AB", 4)]] * 5, orders=orders((0, 0), *[(9, 0)] * 4)), "makespan", 17),
        (simple_cell([0.5, 0.25, 1], [3, 3]), "makespan", 1.75),
        (shop([("A", 2)], [("A", 3)], [("A", 4)], orders=orders((0, 3), (0, 3), (0, 3))), "lateness", 8),
        (shop([("A", 2)], [("B", 3)], orders=orders((5, 6.5), (1, 2))), "lateness", 2.5),
    ],
    ids=[
        "head and tail",
        "conveyor",
        "pallets",
        "changeover",
        "one station",
        "releases",
        "length",
        "queue",
        "late start",
    ],
)
def test_each_bound_is_met_where_it_alone_decides(cell, objective, bound):
    assert bounds.value_bound(problem_for(cell, objective)) == bound == best_schedule(cell, objective)["value"]
