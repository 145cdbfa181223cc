"""Reaching a plan under any mix of rules, and saying what stood in the way."""

import json
from functools import cache

import pytest
from google.protobuf.json_format import ParseDict

from benchmarks import planted
from fas.v1.solution_pb2 import Plan as PlanMessage
from fas_solvers import Plan, Solver, contract, evaluate
from fas_solvers.plugins.anneal import ANNEAL
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.greedy import GREEDY
from fas_solvers.running.outcome import Settings, Status, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.searches.repair.windows import windows
from fas_solvers.state.model import cell_of
from fas_solvers.testing.cells import line, problem_of, simple_cell, solved_tiny
from fas_solvers.testing.searches import solve
from tests.support import require_data


@cache
def planted_problem(seed, parts=0):
    cell = planted.cell(seed, parts)
    problem = problem_of(cell.instance)
    return problem, contract.read_plan(problem, ParseDict(cell.plan, PlanMessage()))


def first_plan_of_auto(problem):
    return solve(problem, AUTO, iterations=6_000_000, target_load=float("inf"))


@pytest.mark.parametrize("layout", planted.LAYOUTS)
def test_auto_reaches_a_plan_wherever_one_was_planted(layout):
    for seed in range(planted.LAYOUTS.index(layout), 72, len(planted.LAYOUTS)):
        problem, plan = planted_problem(seed)
        evaluation = evaluate(problem, plan)
        assert not evaluation.broken_rules, seed
        outcome = first_plan_of_auto(problem)
        assert outcome.plan is not None, seed
        assert outcome.lower_bound <= evaluation.max_load, seed


@pytest.mark.parametrize("seed", [4, 5, 16, 26])
def test_ten_times_larger_too(seed):
    assert first_plan_of_auto(planted_problem(seed, 1500)[0]).plan is not None


def test_greedy_mends_the_cells_that_had_no_plan():
    paths = sorted(require_data("no-plan").glob("*.json"))
    assert paths
    for path in paths:
        assert solve(problem_of(json.loads(path.read_text())), GREEDY).plan is not None, path.name


def test_propagation_rules_out_no_place_of_a_plan():
    narrowed = 0
    planned = [(problem, solve(problem, AUTO).plan) for _, problem, best in map(solved_tiny, range(200)) if best]
    for problem, plan in [*planned, *map(planted_problem, range(72))]:
        cell = cell_of(problem)
        window = windows(cell.model)
        assert window[cell.part_cluster, plan.stations].all()
        narrowed += window.sum() < cell.model.allowed.sum()
    assert narrowed > 50


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"slots": [2, 2, 2]}, ["A", "AB", "B", "BC", "C"]),
        ({"P3": {"allowedStations": ["B"]}}, ["AB", "AB", "B", "BC", "BC"]),
        ({"P3": {"allowedStations": ["B"]}, "apart": [{"parts": ["P3", "P4"]}]}, ["AB", "AB", "B", "C", "C"]),
        (
            {f"P{number}": {"currentStation": "B"} for number in range(1, 6)} | {"maxFeederMoves": 2},
            ["AB", "AB", "B", "BC", "BC"],
        ),
    ],
    ids=["room", "precedence", "groups", "moves"],
)
def test_each_part_gets_its_earliest_and_latest_station(rules, expected):
    rules = dict(rules)
    cell = simple_cell([1] * 5, rules.pop("slots", [None] * 3), links=line("ABC", 0, one_way=True), **rules)
    window = windows(cell_of(problem_of(cell)).model)
    assert ["".join(name for name, is_in in zip("ABC", row, strict=True) if is_in) for row in window] == expected


@pytest.mark.parametrize("solver", [GREEDY, ANNEAL, AUTO], ids=lambda solver: solver.name)
def test_with_no_plan_the_answer_names_what_the_closest_attempt_broke(solver):
    ring = [{"parts": [f"P{number + 1}", f"P{(number + 1) % 5 + 1}"]} for number in range(5)]
    outcome = solve(problem_of(simple_cell([1] * 5, [None, None], apart=ring)), solver, iterations=20_000)
    (warning,) = outcome.warnings
    assert (outcome.plan, warning.field) == (None, "apart")
    assert warning.message.startswith("the closest attempt broke only this rule: ")
    assert "must be apart, but share" in warning.message


def test_of_a_plugins_attempts_the_closest_is_kept_until_there_is_a_plan():
    problem = problem_of(simple_cell([1] * 4, [2, 2], apart=[{"parts": ["P1", "P2"]}]))

    def run(*attempts):
        def report_all(problem, context):
            for stations in attempts:
                context.report(attempt=Plan(stations, problem.default_order))

        return Search(problem, Solver("test", "", report_all), Settings()).run()

    assert [each.field for each in run([0, 0, 0, 0]).warnings] == ['stations["A"].feeder_slots', "apart"]
    assert [each.field for each in run([0, 0, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]).warnings] == ["apart"]
    assert (run([0, 0, 0, 0], [0, 1, 0, 1]).status, run([0, 0, 0, 0], [0, 1, 0, 1]).warnings) == (Status.OPTIMAL, ())
    assert run([0, 0, 0, 7]).stop_reason is StopReason.FAILED
