"""Every objective, with and without spare feeders, under every rule."""

from random import Random

import pytest
from google.protobuf.json_format import MessageToDict

import fas_solvers
from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, SearchState, Solver, contract, evaluate
from fas_solvers.bounds import lower_bound, value_bound
from fas_solvers.interface import registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.plugins.auto import AUTO
from fas_solvers.running.outcome import Settings, Status
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import instance_of, line, simple_cell
from fas_solvers.testing.objectives import problem_for, tiny_case
from fas_solvers.testing.searches import solve
from tests.support import check_plan
from tests.support.objectives import KINDS, mid_sized

SEEDS = range(80)


@pytest.mark.parametrize(("objective", "spares"), KINDS)
def test_auto_matches_enumeration_and_no_bound_is_above_the_optimum(objective, spares, monkeypatch):
    monkeypatch.setattr("fas_solvers.running.runner._TIE_SECONDS", 0.01)  # what follows a proof is the next test's
    planned = 0
    for seed in SEEDS:
        _, problem, best = tiny_case(seed, objective, spares)
        outcome = solve(problem, AUTO, iterations=3_000_000)
        if best is None:
            assert outcome.status is Status.INFEASIBLE, seed
            continue
        planned += 1
        assert (outcome.status, outcome.value) == (Status.OPTIMAL, pytest.approx(best[0])), seed
        assert value_bound(problem) <= best[0] + 1e-9, seed
        assert lower_bound(problem) <= tiny_case(seed, "max_load", spares)[2][0] + 1e-9, seed
    assert planned > len(SEEDS) / 3


def test_a_tie_goes_to_the_smaller_max_load(monkeypatch):
    monkeypatch.setattr("fas_solvers.running.runner._TIE_SECONDS", 0.05)
    for objective, spares in KINDS[:2]:
        for seed in range(40):
            _, problem, best = tiny_case(seed, objective, spares)
            if best is not None:
                assert solve(problem, AUTO, iterations=3_000_000).max_load == pytest.approx(best[1]), seed


def one_way_line(times, stations, **fields):
    names = "ABCDEFGH"[:stations]
    return simple_cell(times, [None] * stations, links=line(names, 0, one_way=True), **fields)


def test_a_takt_takes_the_first_stations_and_evens_them_out():
    outcome = solve(problem_for(one_way_line([5, 4, 1, 2], 6), "stations", 10), AUTO)
    assert (outcome.status, outcome.value, outcome.max_load) == (Status.OPTIMAL, 2, 7)
    assert outcome.plan.stations.tolist() == [0, 1, 1, 1]


def test_what_is_too_long_for_the_takt_is_named():
    def reasons(cell, limit):
        return solve(problem_for(cell, "stations", limit), AUTO).infeasibility_reasons

    cell = one_way_line([5, 12, 1], 3)
    assert reasons(cell, 10) == ('the operation "P2" of "K" takes 12, which is longer than the takt of 10',)
    assert reasons(one_way_line([6, 6, 6], 2), 10) == (
        "the takt of 10 needs at least 3 stations, and the cell has 2 in use",
    )
    cell["products"].append(
        cell["products"][0] | {"id": "L", "demand": 0, "sequences": [{"operations": ["P2", "P1", "P3"]}]}
    )
    assert '"P1" and "P2", which the products\' orders hold at one station, take 17' in reasons(cell, 15)[0]


@pytest.mark.parametrize(
    ("times", "stations"),
    [([6] * 5, 5), ([4] * 5, 3), ([8, 8, 3, 3, 3], 3), ([2, 9, 2], 3)],
    ids=["halves", "thirds", "large and small", "before and after"],
)
def test_each_bound_on_the_stations(times, stations):
    assert value_bound(problem_for(one_way_line(times, 8), "stations", 10)) == stations


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"solver": "tabu", "objective": "OBJECTIVE_BATCH_TIME"}, '"tabu" does not serve OBJECTIVE_BATCH_TIME; use "'),
        ({"objective": "OBJECTIVE_STATIONS"}, "options.load_limit: is missing"),
        ({"load_limit": 5}, "only OBJECTIVE_STATIONS takes one"),
        ({"objective": "OBJECTIVE_STATIONS", "load_limit": -1}, "give a finite number"),
        ({"objective": 77}, "is 77, which this server does not know"),
    ],
)
def test_an_objective_that_cannot_be_served_is_refused(options, words):
    with pytest.raises(InvalidInputError, match=words):
        contract.read_request(instance_of(one_way_line([1], 2)), Options(**options), registry.discover())


def test_a_plugin_that_claimed_every_feature_before_spare_feeders_is_refused_them():
    old = registry.Registry({"old": Solver("old", "", lambda *_: None, features=frozenset(Feature))})
    with pytest.raises(InvalidInputError, match='does not support "spare_feeders"'):
        contract.read_request(instance_of(one_way_line([1], 2, P1={"maxFeeders": 2})), Options(solver="old"), old)


def test_the_evaluator_names_each_broken_rule_on_spares():
    cell = simple_cell([1, 1], [9] * 3, spareFeeders=1, apart=[{"parts": ["P1", "P2"]}], P1={"maxFeeders": 2})
    problem = problem_for(cell)
    plan = fas_solvers.Plan([0, 1], [0, 1], spares=[[0, 1], [0, 2]], operation_stations=[2, 1])
    fields = [each.field for each in evaluate(problem, plan).broken_rules]
    assert fields == ['parts["P1"].max_feeders', "spare_feeders", 'parts["P1"]', 'parts["P1"]', "apart"]


@pytest.mark.parametrize(("objective", "spares"), KINDS)
def test_auto_finds_a_plan_and_no_bound_above_a_planted_one(objective, spares):
    for seed in range(9):
        _, problem, value = mid_sized(seed, objective, spares)
        outcome = solve(problem, AUTO, iterations=6_000_000, target_load=value)
        assert outcome.plan is not None, seed
        assert outcome.value_bound <= min(outcome.value, value), seed


@pytest.mark.parametrize(("objective", "spares"), KINDS)
def test_the_independent_checker_accepts_the_answers(objective, spares):
    cases = [mid_sized(seed, objective, spares) for seed in range(4)]
    for cell, problem, _ in [*cases, *(tiny_case(seed, objective, spares) for seed in range(30))]:
        if (outcome := solve(problem, AUTO, iterations=100_000)).plan is not None:
            solution = contract.write_solution(problem, outcome)
            check_plan.check(cell, MessageToDict(solution))
            assert evaluate(problem, contract.read_plan(problem, solution.plan)).value == pytest.approx(solution.value)


@pytest.mark.parametrize(("objective", "spares"), KINDS)
def test_the_search_state_stays_true_to_its_plan(objective, spares):
    def walk(problem, context):
        state, draw = SearchState(problem, context), Random(0)
        for _ in range(120):
            part, station = draw.randrange(problem.part_count), draw.randrange(problem.station_count)
            steps = [state.random_step] * 6 + [lambda: state.move(part, station), lambda: state.reinsert(3)]  # noqa: B023
            draw.choice(steps)()
            draw.choice([state.keep, state.keep, state.undo, lambda: None])()
            evaluation = evaluate(problem, state.plan())
            assert state.value == pytest.approx(evaluation.value, abs=1e-7)
            assert state.loads == pytest.approx(evaluation.loads, abs=1e-7)
            assert state.is_feasible == (not evaluation.broken_rules), evaluation.broken_rules

    solver = Solver("walk", "", walk, prepare=SearchState.prepare)
    for seed in range(9):
        outcome = Search(mid_sized(seed, objective, spares)[1], solver, Settings(time_limit=None)).run()
        if outcome.error is not None:
            raise outcome.error
