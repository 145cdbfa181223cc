"""Replanning from where the feeders stand today."""

import itertools

import numpy as np
import pytest

from fas_solvers import Plan, Solver, evaluate
from fas_solvers.plugins.anneal import ANNEAL
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.greedy import GREEDY
from fas_solvers.plugins.tabu import TABU
from fas_solvers.running.outcome import Status
from fas_solvers.testing.cells import problem_of, simple_cell, solved_tiny
from fas_solvers.testing.searches import solve
from tests.support.cells import example


def standing(name, stations=None, **fields):
    """An example whose feeders stand at these stations, or else are dealt round."""
    cell = example(name) | fields
    for index, part in enumerate(cell["parts"]):
        at = index % len(cell["stations"]) if stations is None else stations[index]
        part["currentStation"] = cell["stations"][at]["id"]
    return cell


def moves(problem, plan):
    return np.flatnonzero((plan.stations != problem.current_station) & (problem.current_station >= 0))


@pytest.mark.parametrize("solver", [AUTO, TABU], ids=["auto", "tabu"])
def test_a_few_moves_gain_and_keep_to_their_limit(solver):
    problem = problem_of(standing("ring-120", maxFeederMoves=6))
    outcome = solve(problem, solver, iterations=200_000 if solver is AUTO else 200)
    assert 0 < len(moves(problem, outcome.plan)) <= 6
    assert outcome.max_load < outcome.current_max_load


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_the_annealer_spends_its_moves_as_well_as_can_be(limit):
    problem = problem_of(standing("line-24", maxFeederMoves=limit))
    proved = solve(problem, AUTO)
    assert proved.status is Status.OPTIMAL
    assert solve(problem, ANNEAL, iterations=1_000_000).max_load == proved.max_load


def test_todays_load_is_under_the_best_sequences():
    problem = problem_of(standing("paper"))
    plans = (Plan(problem.current_station, np.concatenate(rows)) for rows in itertools.product(*problem.sequences))
    assert solve(problem, GREEDY).current_max_load == min(evaluate(problem, plan).max_load for plan in plans)


def test_a_layout_that_cannot_be_bettered_is_left_alone():
    best = solve(problem_of(example("paper")), AUTO).plan
    problem = problem_of(standing("paper", best.stations))
    outcome = solve(problem, AUTO)
    assert (outcome.current_max_load, outcome.max_load, len(moves(problem, outcome.plan))) == (680, 680, 0)


def test_a_station_that_went_down_is_cleared_and_today_has_no_load():
    cell = standing("ring-40", maxFeederMoves=9)
    cell["stations"][0]["down"] = True
    outcome = solve(problem_of(cell), AUTO, iterations=50_000)
    assert 0 not in outcome.plan.stations
    assert outcome.current_max_load is None
    assert "today's layout breaks a rule" in outcome.warnings[0].message


def test_moves_that_gain_nothing_are_undone_for_any_solver():
    today = {f"P{number + 1}": {"currentStation": at} for number, at in enumerate("AABC")}
    problem = problem_of(simple_cell([10, 10, 1, 1], [None] * 3, **today))
    wasteful = Solver("wasteful", "Moves all four.", lambda problem, _: Plan([1, 2, 0, 0], problem.default_order))
    outcome = solve(problem, wasteful)
    assert (outcome.current_max_load, outcome.max_load) == (20, 10)
    assert len(moves(problem, outcome.plan)) == 2


def test_no_single_feeder_could_go_back_for_free():
    tried = 0
    for seed in range(200):
        _, problem, _ = solved_tiny(seed)
        outcome = solve(problem, ANNEAL, iterations=500, seed=seed)
        for part in moves(problem, outcome.plan) if outcome.plan else []:
            stations = outcome.plan.stations.copy()
            stations[part] = problem.current_station[part]
            back = evaluate(problem, Plan(stations, outcome.plan.order))
            assert back.broken_rules or back.max_load > outcome.max_load, seed
            tried += 1
    assert tried > 20
