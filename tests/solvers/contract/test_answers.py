from dataclasses import replace

import pytest
from google.protobuf import json_format

from fas.v1 import solution_pb2 as pb
from fas.v1.planner_pb2 import EvaluatePlanRequest
from fas_solvers import Feature, Plan, Solver, contract
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.running.outcome import Settings, Status, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import by_indices, instance_of, line, problem_of, simple_cell, solved_tiny
from fas_solvers.testing.enumeration import best_plan
from tests.support import check_plan

CELL = simple_cell([1, 2, 4], [2, 2], links=line("AB", 3), timeUnit="s", P2={"currentStation": "A"})
PLAN = Plan([0, 1, 0], [0, 1, 2])


def search(problem, plan):
    finished = Search(problem, Solver("fixed", "", lambda *_: plan, features=frozenset(Feature)), Settings(seed=4))
    assert finished.run().error is None
    return finished


def test_a_solution_carries_the_evaluators_figures_whatever_the_outcome_claims():
    problem = problem_of(CELL)
    outcome = replace(search(problem, PLAN).outcome(), plan=PLAN, max_load=1.0, parameters={"tenure": 3})
    solution = json_format.MessageToDict(contract.write_solution(problem, outcome))
    assert (solution["maxLoad"], solution["bottleneck"], solution["timeUnit"]) == (8, "A", "s")
    assert (solution["solver"], solution["seed"], solution["parameters"]) == ("fixed", "4", {"tenure": 3})
    assert solution["stations"] == [
        {"station": "A", "load": 8, "assemblyTime": 5, "transportTime": 3, "slotsUsed": "2", "share": 1},
        {"station": "B", "load": 5, "assemblyTime": 2, "transportTime": 3, "slotsUsed": "1", "share": 0.625},
    ]
    assert solution["feederMoves"] == [{"part": "P2", "origin": "A", "destination": "B"}]
    assert solution["flows"] == [
        {"origin": "A", "destination": "B", "trips": 1, "transportTime": 3},
        {"origin": "B", "destination": "A", "trips": 1, "transportTime": 3},
    ]
    assert "startingPlanUsed" not in solution
    with pytest.raises(ValueError, match="breaks a rule"):
        contract.write_solution(problem, replace(outcome, plan=Plan([0, 0, 0], [0, 1, 2])))


def test_every_status_and_stop_reason_has_its_name_in_the_contract():
    assert {f"STATUS_{status.name}" for status in Status} == set(pb.Status.keys()[1:])
    assert {f"STOP_REASON_{reason.name}" for reason in StopReason} == set(pb.StopReason.keys()[1:])


def test_an_empty_cell_has_a_plan_with_a_load_of_zero():
    problem = problem_of({"stations": [{"id": "A"}]})
    solution = contract.write_solution(problem, search(problem, Plan([], [])).outcome())
    assert (solution.status, solution.max_load) == (pb.STATUS_OPTIMAL, 0)
    assert all(solution.HasField(field) for field in ("plan", "max_load", "lower_bound"))


def test_progress_holds_the_plan_only_on_request():
    problem = problem_of(simple_cell([1, 2, 4], [2, 2], links=line("AB", 3)))
    progress = search(problem, PLAN).progress()
    bare, full = (contract.write_progress(problem, progress, with_plan=wanted) for wanted in (False, True))
    assert (bare.best_load, bare.HasField("plan"), bare.events["improvement"]) == (8, False, 1)
    assert contract.read_plan(problem, full.plan).stations.tolist() == [0, 1, 0]


def test_the_independent_checker_accepts_solutions_with_every_rule():
    answers = []
    for seed in range(150):
        cell, problem, best = solved_tiny(seed)
        if best is not None and all(product["operations"] for product in cell["products"]):
            outcome = search(problem, by_indices(problem, *best_plan(cell)[1:])).outcome()
            answers.append((cell, json_format.MessageToDict(contract.write_solution(problem, outcome))))
    for cell, solution in answers:
        check_plan.check(cell, solution)
    assert len(answers) > 50


def test_a_users_plan_may_come_in_any_order_and_without_the_steps_stations():
    plan = contract.write_plan(problem_of(CELL), PLAN)
    plan.feeders.reverse()
    for step in plan.routes[0].steps:
        step.ClearField("station")
    answer = contract.evaluate_plan(instance_of(CELL), plan)
    assert (answer.solution.status, answer.solution.max_load, answer.broken_rules) == (pb.STATUS_FEASIBLE, 8, [])
    assert [step.station for step in answer.solution.plan.routes[0].steps] == ["A", "B", "A"]


def test_a_plan_that_breaks_rules_still_gets_its_figures():
    answer = contract.evaluate_plan(instance_of(CELL), contract.write_plan(problem_of(CELL), Plan([0] * 3, [2, 1, 0])))
    assert [finding.field for finding in answer.broken_rules] == ['stations["A"].feeder_slots', 'plan.routes["K"]']
    assert (answer.solution.status, answer.solution.max_load) == (pb.STATUS_UNKNOWN, 7)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan.feeders.pop(), 'plan.feeders: there is none for "P3"'),
        (lambda plan: plan.feeders.add(part="P1", station="A"), 'plan.feeders[3]: is a second feeder for "P1"'),
        (lambda plan: plan.feeders.add(part="X", station="A"), 'plan.feeders[3].part: "X" is not a part'),
        (lambda plan: setattr(plan.feeders[0], "station", "Z"), 'plan.feeders["P1"].station: "Z" is not a station'),
        (lambda plan: plan.routes.pop(), 'plan.routes: there is none for "K"'),
        (lambda plan: plan.routes.add(product="K"), 'plan.routes[1]: is a second route for "K"'),
        (lambda plan: plan.routes.add(product="L"), 'plan.routes[1].product: "L" is not a product'),
        (lambda plan: plan.routes[0].steps.pop(), 'plan.routes["K"].steps: "P3" is missing'),
        (
            lambda plan: setattr(plan.routes[0].steps[0], "station", "B"),
            'plan.routes["K"].steps[0].station: is "B", but the feeder of "P1" is at "A"',
        ),
        (lambda plan: plan.feeders[0].MergeFromString(b"\x98\x06\x01"), "plan.feeders[0]: field number 99"),
    ],
)
def test_a_plan_that_is_not_one_of_this_cell_is_refused(spoil, message):
    plan = contract.write_plan(problem_of(CELL), PLAN)
    spoil(plan)
    with pytest.raises(InvalidInputError) as refusal:
        contract.evaluate_plan(instance_of(CELL), plan)
    (finding,) = refusal.value.findings
    assert str(finding).startswith(message)


def test_validation_answers_with_errors_or_with_reasons_and_features():
    faulty = contract.validate_instance(instance_of(simple_cell([-1], [1, 1])))
    assert (len(faulty.errors), [warning.field for warning in faulty.warnings]) == (1, ["links"])
    tight = contract.validate_instance(instance_of(simple_cell([1, 1], [2], P1={"slots": 2})))
    assert (tight.errors, tight.features) == ([], ["part_slots"])
    assert tight.infeasibility_reasons == ["the parts need 3 slots and the stations have 2"]


def test_a_cell_that_is_scored_again_keeps_nothing_of_the_last_question():
    instance = instance_of(CELL)
    plan = contract.write_solution(problem := problem_of(CELL), search(problem, PLAN).outcome()).plan
    first = contract.evaluate_plan(instance, plan)
    with pytest.raises(InvalidInputError, match="load_limit"):
        contract.evaluate_plan(instance, plan, EvaluatePlanRequest(objective=pb.OBJECTIVE_STATIONS))
    assert contract.evaluate_plan(instance, plan) == first
    instance.products[0].demand *= 2
    assert contract.evaluate_plan(instance, plan).solution.max_load == 2 * first.solution.max_load
