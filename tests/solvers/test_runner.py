"""The limits of a search, and what it makes of a solver's reports."""

import itertools
import math

import pytest

from fas_solvers import Parameter, Plan, Solver
from fas_solvers.running.outcome import Settings, Status, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import line, problem_of, simple_cell

PROBLEM = problem_of(simple_cell([5, 4, 3, 3, 3], [4, 4]))
LOADS = {15: [0, 0, 0, 0, 1], 12: [0, 0, 0, 1, 1], 10: [0, 1, 0, 1, 1], 9: [0, 0, 1, 1, 1]}


def plan(load):
    return Plan(LOADS[load], PROBLEM.default_order)


def run(solve, problem=PROBLEM, **settings):
    return Search(problem, Solver("test", "", solve), Settings(**settings)).run()


def run_ticking(loads, **settings):
    """A solver that takes one second an iteration, and reports these plans in the first ones."""
    now = [0]

    def solve(problem, context):
        for load in itertools.chain(loads, itertools.repeat(None)):
            if context.should_stop():
                return
            now[0] += 1
            context.report(load and plan(load), iterations=1)

    settings = Settings(**{"time_limit": 100} | settings)
    return Search(PROBLEM, Solver("test", "", solve), settings, clock=lambda: now[0]).run()


@pytest.mark.parametrize(
    ("settings", "reason", "load", "seconds"),
    [
        ({"time_limit": 7}, StopReason.TIME_LIMIT, 10, 7),
        ({"iterations": 2}, StopReason.ITERATION_LIMIT, 12, 2),
        ({"target_load": 12}, StopReason.TARGET_LOAD, 12, 2),
        ({"relative_gap": 0.11}, StopReason.RELATIVE_GAP, 10, 4),
        ({"stall_time": 3}, StopReason.STALLED, 10, 7),
    ],
)
def test_each_limit_stops_the_search_and_is_named(settings, reason, load, seconds):
    outcome = run_ticking([15, 12, 15, 10], **settings)
    assert (outcome.status, outcome.stop_reason) == (Status.FEASIBLE, reason)
    assert (outcome.max_load, outcome.solve_time, outcome.lower_bound) == (load, seconds, 9)


def test_a_plan_that_meets_the_bound_ends_the_search():
    outcome = run_ticking([15, 12, 9, 10])
    assert (outcome.status, outcome.stop_reason, outcome.time_to_best) == (Status.OPTIMAL, StopReason.PROVED, 3)
    assert [step[:3] for step in outcome.history] == [(1, 15, 9), (2, 12, 9), (3, 9, 9)]
    assert outcome.events == {"improvement": 3}


def test_without_a_plan_nothing_is_claimed():
    outcome = run_ticking([])
    assert (outcome.status, outcome.max_load, outcome.lower_bound) == (Status.UNKNOWN, None, 9)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda context: 1 / 0, "ZeroDivisionError"),
        (lambda context: context.report(Plan([0] * 5, PROBLEM.default_order)), "breaks a rule"),
        (lambda context: context.report({"stations": []}), "a dict where a Plan was due"),
        (lambda context: context.report(lower_bound=13), "lower bound 13 is above a plan with max load 12"),
        (lambda context: context.report(lower_bound=math.inf), "lower bound inf is above"),
        (lambda context: context.report(lower_bound=math.nan), "not a number"),
        (lambda context: context.report(iterations=-1), "cannot be negative"),
        (lambda context: context.report(events={"mine": 1}), "aspiration and restart"),
    ],
)
def test_a_faulty_solver_fails_and_keeps_its_last_good_plan(fault, words):
    def solve(problem, context):
        context.report(plan(12))
        fault(context)

    outcome = run(solve)
    assert (outcome.stop_reason, outcome.status) == (StopReason.FAILED, Status.FEASIBLE)
    assert (outcome.max_load, outcome.lower_bound) == (12, 9)
    assert words in outcome.warnings[0].message


def test_a_starting_plan_is_used_or_set_aside_with_the_reason():
    seen = []
    good = run(lambda problem, context: seen.append(context.starting_plan), starting_plan=plan(12))
    bad = run(lambda problem, context: seen.append(context.starting_plan), starting_plan=Plan([0] * 4, range(5)))
    assert (good.starting_plan_used, good.max_load, bad.starting_plan_used, bad.plan) == (True, 12, False, None)
    assert [start is None for start in seen] == [False, True]
    assert "one index for each part" in bad.warnings[0].message


def test_a_plan_offered_from_outside_reaches_the_solver():
    def solve(problem, context):
        search.offer(plan(10))
        context.report(plan(12))
        assert (context.best_load, context.best_plan.stations.tolist()) == (10, LOADS[10])

    search = Search(PROBLEM, Solver("test", "", solve), Settings())
    assert search.run().stop_reason is StopReason.COMPLETED


def test_defaults_are_filled_in_from_the_problem():
    parameters = (Parameter("a", int, lambda problem: problem.part_count, ""), Parameter("b", int, 1, ""))
    solver = Solver("test", "", lambda problem, context: None, parameters)
    assert Search(PROBLEM, solver, Settings(parameters={"b": 2})).run().parameters == {"a": 5, "b": 2}


@pytest.mark.parametrize(("stations", "status"), [("AB", Status.OPTIMAL), ("BA", Status.INFEASIBLE)])
def test_a_cell_with_no_choice_needs_no_solver(stations, status):
    pins = {f"P{number + 1}": {"allowedStations": [at]} for number, at in enumerate(stations)}
    problem = problem_of(simple_cell([1, 2], [1, 1], links=line("AB", 3, one_way=True), **pins))
    outcome = run(lambda problem, context: pytest.fail("the solver ran"), problem)
    assert (outcome.status, outcome.stop_reason) == (status, StopReason.PROVED)
