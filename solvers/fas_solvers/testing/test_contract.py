"""What every solver plugin must do. It runs over all that are installed."""

import math
import threading
from typing import Any

import pytest

from fas.v1.planner_pb2 import Options
from fas_solvers import Feature, Objective, Problem, Solver, contract, evaluate
from fas_solvers.contract.objective import write_objective
from fas_solvers.interface import registry
from fas_solvers.interface.solver import lacking_rules, objectives_of
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.running.outcome import Outcome, Settings, Status, StopReason
from fas_solvers.running.runner import Search, prepare
from fas_solvers.testing import searches
from fas_solvers.testing.cells import (
    by_ids,
    by_indices,
    instance_of,
    line,
    problem_of,
    ring_cell,
    simple_cell,
    solved_tiny,
)
from fas_solvers.testing.enumeration import best_plan, loads_of
from fas_solvers.testing.floors import tiny_floor_case
from fas_solvers.testing.forms import Json
from fas_solvers.testing.objectives import tiny_case
from fas_solvers.testing.tiny import tiny_cell

PATIENCE = 60.0
"""Seconds for one search, not counting its solver's `prepare`."""
SMALL = ring_cell(1, stations=5, parts=20, products=2, operations=10, sequences=1)
MEDIUM = ring_cell(2, stations=6, parts=40, products=8, operations=16, sequences=3)
LARGE = ring_cell(3, stations=12, parts=200, products=30, operations=26, sequences=4)


@pytest.fixture(params=registry.names())
def solver(request: pytest.FixtureRequest) -> Solver:
    return installed(request.param)


def installed(name: str) -> Solver:
    """Loads no other plugin, so that a broken one fails only its own tests."""
    found = registry.discover([name])
    if found.failures:
        pytest.fail(f'the solver "{name}" did not load: {found.failures[name]}', pytrace=False)
    return found.solvers[name]


def solve(problem: Problem, solver: Solver, **settings: Any) -> Outcome:
    prepare(solver, problem)
    with searches.deadline(PATIENCE):
        return searches.solve(problem, solver, **settings)


def refusal(solver: Solver, cell: Json) -> str | None:
    """Why a request for this solver and cell is refused; None if it is accepted."""
    try:
        contract.read_request(instance_of(cell), Options(solver=solver.name), registry.Registry({solver.name: solver}))
    except InvalidInputError as error:
        return str(error)
    return None


def checked_outcome(solver: Solver, seed: int, **limits: Any) -> Outcome | None:
    """Solve a tiny cell, and check all that the outcome claims. None if the solver refuses the cell."""
    cell, problem, best = solved_tiny(seed, solver.features)
    if refusal(solver, cell) is not None:
        return None
    outcome, where = solve(problem, solver, seed=seed, **limits), f"with seed {seed}, on the cell {cell}"
    if best is None:
        assert outcome.plan is None, where
        assert bool(outcome.infeasibility_reasons) == (outcome.status is Status.INFEASIBLE), where
        return outcome
    assert outcome.status is not Status.INFEASIBLE, where
    assert outcome.lower_bound is not None and outcome.lower_bound <= best * (1 + 1e-6), where
    if outcome.plan is not None:
        loads = loads_of(cell, *by_ids(problem, outcome.plan))
        assert loads is not None and max(loads) == pytest.approx(outcome.max_load), where
    if outcome.status is Status.OPTIMAL:
        assert outcome.max_load == outcome.lower_bound == pytest.approx(best, rel=1e-6), where
    return outcome


def test_plans_bounds_and_proofs_agree_with_enumeration(solver: Solver) -> None:
    outcomes = [checked_outcome(solver, seed, iterations=200) for seed in range(100)]
    planned = sum(outcome is not None and outcome.plan is not None for outcome in outcomes)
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
def test_it_plans_odd_cells(solver: Solver, cell: Json) -> None:
    outcome, best = solve(problem_of(cell), solver, iterations=200), best_plan(cell)
    assert outcome.max_load is not None, "it found no plan"
    assert outcome.lower_bound is not None and outcome.lower_bound <= outcome.max_load
    assert best is not None and outcome.lower_bound <= best[0] * (1 + 1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_it_stops_when_told_and_leaves_no_thread(solver: Solver, threads: int) -> None:
    """The solver is told to stop at its first plan, or once the search has stalled if it reports none."""
    before, told = set(threading.enumerate()), []

    def cancel(search: Search) -> None:
        told.append(True)
        search.stop(StopReason.CANCELLED)

    settings = Settings(time_limit=None, stall_time=PATIENCE / 2, threads=threads)
    prepare(solver)
    with searches.deadline(PATIENCE):
        outcome = searches.run_until_plan(problem_of(MEDIUM), solver, settings, cancel)
    assert outcome.error is None, outcome.warnings
    assert outcome.status is Status.FEASIBLE
    assert outcome.stop_reason in (StopReason.CANCELLED if told else StopReason.COMPLETED, StopReason.STALLED)
    assert [thread for thread in set(threading.enumerate()) - before if not thread.daemon] == []


def test_it_keeps_to_the_time_limit(solver: Solver) -> None:
    outcome = solve(problem_of(LARGE), solver, time_limit=0.05)
    assert outcome.stop_reason in (StopReason.TIME_LIMIT, StopReason.COMPLETED)


def test_a_seeded_run_repeats_and_keeps_to_its_iterations(solver: Solver) -> None:
    first, second = (solve(problem_of(SMALL), solver, seed=2**64 - 1, iterations=5) for _ in range(2))
    assert first.iterations == second.iterations <= 5
    assert first.plan is not None and second.plan is not None, "it found no plan"
    assert first.plan.stations.tolist() == second.plan.stations.tolist()
    assert first.plan.order.tolist() == second.plan.order.tolist()


def test_it_never_ends_worse_than_its_starting_plan(solver: Solver) -> None:
    started = 0
    for seed in range(25):
        cell, problem, _ = solved_tiny(seed, solver.features)
        if refusal(solver, cell) is None and (best := best_plan(cell)) is not None:
            outcome = solve(problem, solver, iterations=20, starting_plan=by_indices(problem, *best[1:]))
            assert outcome.starting_plan_used and outcome.plan is not None, seed
            assert evaluate(problem, outcome.plan).max_load == pytest.approx(best[0]), seed
            started += 1
    assert started > 5


@pytest.mark.parametrize("feature", Feature)
def test_it_refuses_by_name_the_features_that_it_lacks(solver: Solver, feature: Feature) -> None:
    if feature is Feature.SPARE_FEEDERS:
        cell = simple_cell([1, 2], [2, 2], P1={"maxFeeders": 2})
    else:
        cell = next(cell for seed in range(99) if problem_of(cell := tiny_cell(seed, {feature})).features)
    if (reason := refusal(solver, cell)) is None:
        assert feature in solver.features
    else:
        assert feature.value in reason


@pytest.mark.parametrize("objective", Objective)
def test_it_serves_the_objectives_that_it_lists_and_is_refused_the_others(solver: Solver, objective: Objective) -> None:
    if objective not in objectives_of(solver):
        options = Options(solver=solver.name, objective=write_objective(objective))
        if objective is Objective.STATIONS:
            options.load_limit = 1e9
        with pytest.raises(InvalidInputError, match=f"does not serve OBJECTIVE_{objective.name}"):
            contract.read_request(instance_of(SMALL), options, registry.Registry({solver.name: solver}))
    for seed in range(16 if objective in solver.objectives else 0):
        if objective.needs_schedule:
            cell, problem, found = tiny_floor_case(seed, objective)
            least = found["value"] if found else math.inf
        else:
            cell, problem, best = tiny_case(seed, objective, seed % 2 == 0)
            least = best[0] if best else math.inf
        if not lacking_rules(solver, problem) and refusal(solver, cell) is None:
            outcome = solve(problem, solver, seed=seed, iterations=2000)
            assert least * (1 - 1e-6) - 1e-9 <= (math.inf if outcome.value is None else outcome.value), seed
            assert (math.inf if outcome.value_bound is None else outcome.value_bound) <= least * (1 + 1e-6) + 1e-9, seed
