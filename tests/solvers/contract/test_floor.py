"""Reading the rules of the floor, the orders, and a plan to keep."""

import math

import pytest
from google.protobuf import json_format

from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, Objective, Plan, Solver, contract, evaluate
from fas_solvers.interface.registry import Registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.testing.cells import instance_of, line, problem_of, simple_cell

ANY = Registry({"auto": Solver("auto", "", print, features=frozenset(Feature), objectives=frozenset(Objective))})
ORDER = {"id": "k", "product": "K", "quantity": 1}


def plan_at(*stations):
    feeders = [{"part": f"P{number}", "station": name} for number, name in enumerate(stations, 1)]
    return {"feeders": feeders, "routes": [{"product": "K", "steps": [{"operation": "P1"}, {"operation": "P2"}]}]}


def cell_with(demand=1, station=None, **fields):
    cell = simple_cell([2, 3], [1, 1], **{"links": line("AB", 4)} | fields)
    cell["stations"][0] |= station or {}
    cell["products"][0]["demand"] = demand
    return cell


def read(cell, objective="OBJECTIVE_MAKESPAN", **options):
    return contract.read_request(instance_of(cell), json_format.ParseDict(options, Options(objective=objective)), ANY)


def refusal(cell, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(cell, **options)
    (finding,) = caught.value.findings
    return str(finding)


def test_the_floor_is_read_and_orders_give_the_demand():
    orders = [ORDER | {"quantity": 2, "release": 1.5, "due": 0}, ORDER | {"id": "l", "quantity": 3}]
    problem = problem_of(cell_with(None, {"buffer": 0, "changeoverTime": 2}, pallets=4, orders=orders))
    floor = problem.floor
    assert (problem.demand.tolist(), problem.work[:, 0].tolist(), floor.pallets) == ([5], [10, 15], 4)
    assert (floor.buffer.tolist(), floor.changeover.tolist()) == ([0, math.inf], [2, 0])
    assert (floor.order_release.tolist(), floor.order_due.tolist()) == ([1.5, 0], [0, math.inf])


def test_a_conveyor_takes_time_but_adds_no_load_and_still_runs_one_way():
    problem = problem_of(cell_with(transport="TRANSPORT_CONVEYOR", links=line("AB", 4, one_way=True)))
    assert (problem.travel.tolist(), problem.floor.travel[0, 1]) == ([[0, 0], [math.inf, 0]], 4)
    assert evaluate(problem, Plan([0, 1], [0, 1])).loads.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("cell", "finding"),
    [
        (cell_with(station={"buffer": -1}), 'stations["A"].buffer: is -1'),
        (cell_with(station={"changeoverTime": -2}), 'stations["A"].changeover_time: is -2'),
        (cell_with(pallets=0), "pallets: is 0"),
        (cell_with(transport=7), "transport: is 7"),
        (cell_with(2, orders=[ORDER, ORDER]), 'orders[1].id: "k" is also the id of orders[0]'),
        (cell_with(orders=[ORDER | {"id": ""}]), "orders[0].id: is empty"),
        (cell_with(orders=[ORDER | {"product": "k"}]), 'orders["k"].product: "k" is not a product; did you mean "K"'),
        (cell_with(orders=[ORDER | {"quantity": 0}]), 'orders["k"].quantity: is 0'),
        (cell_with(orders=[ORDER | {"release": -1}]), 'orders["k"].release: is -1'),
        (cell_with(orders=[ORDER | {"due": "NaN"}]), 'orders["k"].due: is nan'),
        (cell_with(3, orders=[ORDER]), 'products["K"].demand: is 3, but its orders add up to 1 unit;'),
        (cell_with(None), 'products["K"].demand: is missing'),
        (cell_with(2.5), 'products["K"].demand: is 2.5, but a schedule needs whole units; give 2 or 3'),
    ],
)
def test_each_fault_is_named_once(cell, finding):
    assert refusal(cell).startswith(finding)


def test_lateness_with_nothing_due_gives_a_warning():
    assert "no order has a due time" in str(read(cell_with(orders=[ORDER]), "OBJECTIVE_LATENESS").warnings)
    assert not read(cell_with(orders=[ORDER | {"due": 0}]), "OBJECTIVE_LATENESS").warnings


def test_a_kept_plan_is_the_only_valid_one():
    problem, _, settings, _ = read(cell_with(), keepPlan=True, startingPlan=plan_at("B", "A"))
    assert not evaluate(problem, settings.starting_plan).broken_rules
    assert [rule.field for rule in evaluate(problem, Plan([0, 1], [0, 1])).broken_rules] == ["options.keep_plan"]


def test_so_are_its_routes():
    cell = cell_with()
    del cell["products"][0]["sequences"]
    problem = read(cell, keepPlan=True, startingPlan=plan_at("B", "A")).problem
    assert "the routes are not" in str(evaluate(problem, Plan([1, 0], [1, 0])).broken_rules)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "there is no plan to keep"),
        ({"startingPlan": plan_at("A", "Z")}, "does not fit this cell"),
        ({"startingPlan": plan_at("A", "A")}, "breaks a rule"),
        ({"startingPlan": plan_at("A", "B"), "objective": "OBJECTIVE_BATCH_TIME"}, "makes no schedule"),
    ],
)
def test_a_plan_that_cannot_be_kept_is_refused(options, words):
    assert words in refusal(cell_with(), keepPlan=True, **options)
