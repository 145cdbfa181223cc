"""What the runner makes of a solver's plans when the objective needs a schedule."""

from dataclasses import replace

import numpy as np
import pytest

from fas_solvers import Plan, Schedule, SearchState, Solver, evaluate
from fas_solvers.running.outcome import Resumed, Settings, Status, StopReason
from fas_solvers.running.runner import Search, kernels_for
from fas_solvers.searches.kernels import TIMERS
from fas_solvers.testing.cells import simple_cell
from fas_solvers.testing.objectives import problem_for

LOADS = {12: [0, 0, 0], 9: [0, 0, 1], 7: [0, 1, 1]}


def problem(objective="makespan", **parts):
    order = {"id": "k", "product": "K", "quantity": 1, "due": 20}
    return problem_for(simple_cell([5, 4, 3], [3, 3], orders=[order], **parts), objective)


def plan(load, makespan=None):
    if makespan is None:
        return Plan(LOADS[load], [0, 1, 2])
    start = np.array([0, 5, 9]) + makespan - 12
    arrays = {"product": [0], "order": [0], "first_visit": [0, 3], "steps": [1, 1, 1]}
    return plan(load).with_schedule(Schedule(**arrays, start=start, leave=start + np.array([5, 4, 3])))


def run(problem, *plans, **settings):
    """A solver that reports these in turn, for as long as it may, on a clock that stands still."""

    def solve(problem, context):
        for each in plans:
            if not context.should_stop():
                context.report(each, iterations=1)

    return Search(problem, Solver("test", "", solve), Settings(**settings), clock=lambda: 0.0).run()


def test_a_tie_in_makespan_goes_to_the_smaller_max_load():
    outcome = run(problem(), plan(7, 16), plan(12, 14), plan(9, 14), plan(12, 14))
    assert (outcome.value, outcome.max_load, outcome.status) == (14, 9, Status.FEASIBLE)


def test_with_nothing_late_the_search_goes_on_for_the_makespan_and_then_the_max_load():
    outcome = run(problem("lateness"), plan(7, 25), plan(7, 19), plan(12, 15), plan(9, 15), plan(7, 16))
    assert (outcome.value, outcome.max_load, outcome.status) == (0, 9, Status.OPTIMAL)
    assert [each.value for each in outcome.history] == [5, 0]


def test_the_value_without_feedback_counts_plans_that_were_no_improvement():
    outcome = run(problem(), plan(9, 13), plan(7, 18), plan(7, 16), plan(7, 17), plan(12, 14))
    assert (outcome.value, outcome.without_feedback) == (13, (7, 16))


def test_a_schedule_that_meets_the_bound_ends_the_search():
    outcome = run(problem(), plan(7, 13), plan(7, 12), plan(7, 14))
    assert (outcome.iterations, outcome.status, outcome.stop_reason) == (2, Status.OPTIMAL, StopReason.PROVED)


def test_a_claimed_bound_on_the_max_load_bounds_the_makespan():
    cell = simple_cell([5, 4, 3], [3, 3])
    cell["products"] = [{"id": x["part"], "demand": 1, "operations": [x]} for x in cell["products"][0]["operations"]]
    cell["apart"] = [{"parts": ["P2", "P3"]}]
    solvers = (
        Solver("test", "", lambda _, context, bound=bound: context.report(lower_bound=bound)) for bound in (0, 8)
    )
    assert [Search(problem_for(cell, "makespan"), each, Settings()).run().value_bound for each in solvers] == [7, 8]


@pytest.mark.parametrize(
    ("case", "plans", "settings"),
    [
        (problem(), [plan(9)], {}),
        (problem(), [], {"starting_plan": plan(9)}),
        (problem(**{part: {"currentStation": "A"} for part in ("P1", "P2", "P3")}), [], {}),
        (problem(**{part: {"allowedStations": ["A"]} for part in ("P1", "P2", "P3")}), [], {}),
    ],
    ids=["reported", "starting", "today's", "only"],
)
def test_a_plan_without_a_schedule_is_given_one(case, plans, settings):
    outcome = run(case, *plans, **settings)
    assert outcome.error is None and outcome.value == evaluate(case, outcome.plan).makespan == 12


def test_the_kernels_for_that_are_loaded_only_then():
    solver = Solver("test", "", print)
    assert [TIMERS in kernels_for(solver, x) for x in (problem(), problem("max_load"), None)] == [True, False, False]


def test_the_only_plan_proves_its_max_load_and_not_its_schedule():
    cell = simple_cell([1, 1], [1, 1], P1={"allowedStations": ["A"]}, P2={"allowedStations": ["B"]})
    cell["stations"][1]["buffer"] = 0
    cell["products"] = [
        {"id": name, "demand": 2, "operations": [{"part": "P1", "time": a}, {"part": "P2", "time": b, "after": ["P1"]}]}
        for name, a, b in (("K", 1, 5), ("L", 3, 3))
    ]
    cell["products"].append({"id": "M", "demand": 1, "operations": [{"part": "P1", "time": 8}]})
    outcome = run(problem_for(cell, "makespan"))
    assert outcome.lower_bound == outcome.max_load == 16 < outcome.value_bound < outcome.value


def test_a_resumed_kept_plan_keeps_its_schedule_and_any_other_plan_is_a_fault():
    kept = replace(problem(), kept_plan=plan(12))
    outcome = run(kept, plan(12, 15), plan(7, 13), starting_plan=plan(12, 14), resumed=Resumed(0, None, None))
    assert (outcome.value, outcome.lower_bound, outcome.without_feedback) == (14, 7, None)
    assert outcome.stop_reason is StopReason.FAILED and "options.keep_plan" in str(outcome.error)


def test_a_starting_schedule_that_is_worse_than_a_plain_one_gives_way():
    assert run(replace(problem(), kept_plan=plan(12)), starting_plan=plan(12, 14)).value == 12


def test_the_search_state_scores_the_max_load_and_its_plans_are_scheduled():
    def solve(problem, context):
        state = SearchState(problem, context)
        assert state.value == 12
        state.descend()
        state.keep()
        state.report()

    settings = Settings(starting_plan=plan(12, 19))
    solver = Solver("test", "", solve, prepare=SearchState.prepare)
    outcome = Search(problem("lateness"), solver, settings, clock=lambda: 0.0).run()
    assert (outcome.error, outcome.max_load, outcome.plan.schedule.leave.max()) == (None, 7, 12)
