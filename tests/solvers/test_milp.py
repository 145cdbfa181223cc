import math
import subprocess
import sys

import psutil
import pytest

from fas.v1.planner_pb2 import Options
from fas_solvers import Plan, bounds, contract, evaluate
from fas_solvers.interface.registry import Registry
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.plugins.milp import MILP
from fas_solvers.programme.arcs import variable_count
from fas_solvers.programme.model import Model
from fas_solvers.programme.process import Task, engine
from fas_solvers.running.outcome import Settings, Status, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import by_indices, instance_of, line, problem_of, simple_cell, solved_tiny
from fas_solvers.testing.enumeration import best_plan, optimum
from fas_solvers.testing.searches import run_until_plan
from tests.support.cells import example


def solve(cell, **settings):
    outcome = Search(problem_of(cell), MILP, Settings(**{"time_limit": None} | settings)).run()
    assert outcome.error is None
    return outcome


def begin(highs, problem, plan=None):
    """With no bound of ours to lean on."""
    while highs.busy:
        highs.news(None)
    ceiling = math.inf if plan is None else evaluate(problem, plan).max_load
    highs.begin(Task(problem, 0.0, ceiling, plan, seed=0, threads=1, nodes=math.inf))


def all_news(problem, plan=None):
    with engine() as highs:
        begin(highs, problem, plan)
        return list(iter(lambda: highs.news(None) if highs.busy else None, None))


def engines():
    return [child for child in psutil.Process().children() if "fas_solvers.programme.engine" in child.cmdline()]


def test_it_proves_the_papers_example_and_streams_plans_on_the_way():
    outcome = solve(example("paper-chosen"))
    assert (outcome.status, outcome.max_load, outcome.lower_bound) == (Status.OPTIMAL, 700, 700)
    assert len(outcome.history) > 1


def test_the_model_alone_matches_enumeration_and_streams_only_true_bounds():
    """The runner settles many tiny cells before a solver is called, the infeasible ones above all."""
    settled = []
    for seed in range(120):
        _, problem, best = solved_tiny(seed)
        if MILP.refusal(problem, {}) is None:
            *_, last = news = all_news(problem)
            if best is None:
                assert last.bound == math.inf, seed
            else:
                assert evaluate(problem, last.plan).max_load == pytest.approx(best, rel=1e-6), seed
                assert best * (1 - 1e-6) <= max(item.bound for item in news) <= best * (1 + 1e-9), seed
            settled.append(best is None)
    assert 20 < sum(settled) < len(settled) - 20


def test_highs_takes_up_the_starting_plan():
    cell = simple_cell([1] * 6, [2, 2, 2], links=line("ABCA", 1))
    cell["products"][0]["sequences"].append({"operations": ["P6", "P4", "P2", "P5", "P3", "P1"]})
    problem = problem_of(cell)
    for stations in ([2, 1, 0, 2, 1, 0], [0, 1, 2, 0, 1, 2]):
        start = Plan(stations, problem.sequences[0][1])
        first = next(item.plan for item in all_news(problem, start) if item.plan)
        assert (first.stations.tolist(), first.order.tolist()) == (stations, start.order.tolist())


def test_it_proves_a_starting_plan_that_our_bound_cannot():
    cell = simple_cell([3.1, 4.2, 5.3, 2.9, 7.7], [3, 3], links=line("AB", 1 / 3))
    best, *plan = best_plan(cell)
    assert bounds.lower_bound(problem_of(cell)) < best * 0.999
    assert solve(cell, starting_plan=by_indices(problem_of(cell), *plan)).status is Status.OPTIMAL


@pytest.mark.parametrize(
    ("times", "travel"),
    [([1e-6, 2e-6, 3e-6, 4e-6], 1e12), ([1e9, 1e9 + 1e4, 1e-3, 1e9 - 1e4], 1e-3), ([0, 0, 0, 0], 1e-7)],
)
def test_proofs_hold_across_many_powers_of_ten(times, travel):
    cell = simple_cell(times, [2, 2, 2], links=line("AB", travel) + line("BC", travel * 3))
    outcome = solve(cell)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, pytest.approx(optimum(cell), rel=1e-6, abs=0))


def test_it_orders_a_free_product_along_a_one_way_line():
    cell = simple_cell([4, 1, 3, 2, 5], [None] * 3, links=line("CAB", 0, one_way=True))
    product = cell["products"][0]
    del product["sequences"]
    for operation, after in zip(product["operations"], (["P3"], [], ["P5"], ["P1"], []), strict=True):
        operation["after"] = after
    outcome = solve(cell)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, optimum(cell))


def test_without_transport_it_is_the_plain_assignment_model():
    cell = example("paper") | {"links": []}
    del cell["products"][0]["sequences"]
    assert Model(problem_of(cell), 0, math.inf).matrix.column_count == 1 + 20 * 5


def test_the_size_that_it_refuses_by_is_the_models_size():
    problem = problem_of(example("paper"))
    assert variable_count(problem) == Model(problem, 0, math.inf).matrix.column_count


@pytest.mark.parametrize(("name", "message"), [("grid-1000", "its model is too large"), ("free", "free_order")])
def test_refusals(name, message):
    cell = example("paper" if name == "free" else name)
    if name == "free":
        del cell["products"][1]["sequences"]
    with pytest.raises(InvalidInputError, match=message):
        contract.read_request(instance_of(cell), Options(solver="milp"), Registry({"milp": MILP}))


def test_it_stops_even_when_highs_does_not_answer():
    with engine() as highs:
        begin(highs, problem_of(example("paper")))
        frozen = psutil.Process(highs.pid)
        frozen.suspend()
    assert not frozen.is_running()
    assert solve(simple_cell([3, 2, 2], [2, 2], links=line("AB", 1))).status is Status.OPTIMAL


def test_a_crash_of_highs_fails_the_search_and_keeps_its_plan():
    def crash(search):
        for process in engines():
            process.kill()

    outcome = run_until_plan(problem_of(example("paper")), MILP, Settings(time_limit=None), crash)
    assert (outcome.stop_reason, outcome.status) == (StopReason.FAILED, Status.FEASIBLE)
    assert "the process of HiGHS ended" in str(outcome.error)


def test_highs_ends_with_an_owner_that_is_killed():
    script = (
        "import sys; from fas_solvers.programme.process import engine\n"
        "with engine() as highs: highs.news(None); print(highs.pid, flush=True); sys.stdin.read()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as owner:
        assert psutil.pid_exists(int(owner.stdout.readline()))
        owner.kill()
        assert owner.stderr.read() == b""  # the engine shares this pipe, which closes only when it too has ended
