"""What every solver plugin must do. It runs over all that are installed, and the example plugin."""

import runpy
import threading
from functools import cache

import pytest

from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, contract, evaluate, registry
from fas_solvers.findings import InvalidInputError
from fas_solvers.outcome import Settings, Status, StopReason
from tests.support import EXAMPLES
from tests.support.cells import by_ids, by_indices, example, instance_of, line, problem_of, simple_cell, solved_tiny
from tests.support.enumeration import best_plan, loads_of
from tests.support.searches import run_until_plan, solve
from tests.support.tiny import tiny_cell

EXAMPLE = runpy.run_path(str(EXAMPLES / "largest-first" / "fas_largest_first.py"))["SOLVER"]
COMPLETE = {"auto": 400, "exact": 400, "milp": 100}
"""The solvers that settle every tiny cell that they accept, and on how many to try them."""


@cache
def solvers():
    found = registry.discover()
    assert found.failures == {}
    return registry.Registry({**found.solvers, EXAMPLE.name: EXAMPLE})


@pytest.fixture(params=sorted({*registry.names(), EXAMPLE.name}))
def solver(request):
    return solvers().solvers[request.param]


def accepts(solver, cell):
    try:
        contract.read_request(instance_of(cell), Options(solver=solver.name), solvers())
    except InvalidInputError:
        return False
    return True


def test_plans_bounds_and_proofs_agree_with_enumeration(solver):
    planned = 0
    for seed in range(COMPLETE.get(solver.name, 100)):
        cell, problem, best = solved_tiny(seed, solver.features)
        if not accepts(solver, cell):
            assert solver.name != "auto", seed
            continue
        limits = {"time_limit": 60} if solver.name in COMPLETE else {"iterations": 200}
        outcome = solve(problem, solver, seed=seed, **limits)
        if solver.name in COMPLETE:
            assert outcome.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL), seed
        if best is None:
            assert outcome.plan is None, seed
            assert bool(outcome.infeasibility_reasons) == (outcome.status is Status.INFEASIBLE), seed
            continue
        assert outcome.status is not Status.INFEASIBLE, seed
        assert outcome.lower_bound <= best * (1 + 1e-6), seed
        if outcome.plan is not None:
            planned += 1
            assert max(loads_of(cell, *by_ids(problem, outcome.plan))) == pytest.approx(outcome.max_load), seed
        if outcome.status is Status.OPTIMAL:
            assert outcome.max_load == outcome.lower_bound == pytest.approx(best, rel=1e-6), seed
    assert planned >= 30


@pytest.mark.parametrize(
    "cell",
    [
        {"stations": [{"id": "A"}]},
        simple_cell([1, 2], [1, 1], products=[]),
        simple_cell([1, 2], [1, 1], products=[{"id": "K", "demand": 1}]),
        simple_cell([0, 0, 0], [2, 2], links=line("AB", 0)),
        simple_cell([1e40, 3e40, 2e40], [2, 2], links=line("AB", 1e40)),
        simple_cell([1e-40, 3e-40, 2e-40], [2, 2], links=line("AB", 1e-40)),
    ],
    ids=["nothing", "no products", "no operations", "no time", "huge times", "minute times"],
)
def test_it_plans_odd_cells(solver, cell):
    outcome = solve(problem_of(cell), solver, iterations=200)
    assert outcome.max_load >= outcome.lower_bound
    assert outcome.lower_bound <= best_plan(cell)[0] * (1 + 1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_it_stops_when_told_and_leaves_no_thread(solver, threads):
    """With no limit of its own, a solver that ignored the request would run into the test's timeout."""
    before, told = set(threading.enumerate()), []

    def cancel(search):
        told.append(True)
        search.stop(StopReason.CANCELLED)

    settings = Settings(time_limit=None, threads=threads)
    outcome = run_until_plan(problem_of(example("ring-40")), solver, settings, cancel)
    assert outcome.status is Status.FEASIBLE
    assert outcome.stop_reason is (StopReason.CANCELLED if told else StopReason.COMPLETED)
    assert [thread for thread in set(threading.enumerate()) - before if not thread.daemon] == []


def test_it_keeps_to_the_time_limit(solver):
    outcome = solve(problem_of(example("grid-200")), solver, time_limit=0.05)
    assert outcome.stop_reason in (StopReason.TIME_LIMIT, StopReason.COMPLETED)


def test_a_seeded_run_repeats_and_keeps_to_its_iterations(solver):
    cell = example("paper-chosen")
    cell["products"] = cell["products"][:2]
    first, second = (solve(problem_of(cell), solver, seed=2**64 - 1, iterations=5) for _ in range(2))
    assert first.iterations == second.iterations <= 5
    assert first.plan.stations.tolist() == second.plan.stations.tolist()
    assert first.plan.order.tolist() == second.plan.order.tolist()


def test_it_never_ends_worse_than_its_starting_plan(solver):
    started = 0
    for seed in range(25):
        cell, problem, best = solved_tiny(seed, solver.features)
        if best is not None and accepts(solver, cell):
            start = by_indices(problem, *best_plan(cell)[1:])
            outcome = solve(problem, solver, iterations=20, starting_plan=start)
            assert outcome.starting_plan_used
            assert evaluate(problem, outcome.plan).max_load == pytest.approx(best), seed
            started += 1
    assert started > 5


@pytest.mark.parametrize("feature", Feature)
def test_it_refuses_by_name_the_features_that_it_lacks(solver, feature):
    cell = next(cell for seed in range(99) if problem_of(cell := tiny_cell(seed, {feature})).features)
    try:
        contract.read_request(instance_of(cell), Options(solver=solver.name), solvers())
    except InvalidInputError as refusal:
        assert feature.value in str(refusal)
    else:
        assert feature in solver.features
