"""The beam search for one-way lines."""

import math
import random

import numpy as np
import pytest

from benchmarks import hard_kinds
from fas_client.files import read_instance
from fas_solvers import Feature, Solver, contract
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.compiled import Kernels
from fas_solvers.plugins.exact import EXACT
from fas_solvers.plugins.greedy import GREEDY
from fas_solvers.running.outcome import Status
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.kernels import RELAXATIONS
from fas_solvers.searches.lines.balancer import Balancer
from fas_solvers.searches.lines.conflicts import conflicts_of
from fas_solvers.searches.lines.line import is_line, line_of
from fas_solvers.state.courses import course_of
from fas_solvers.state.model import cell_of
from fas_solvers.state.search_state import new_state
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.searches import solve
from tests.support import require_data
from tests.support.cells import example
from tests.support.lines import MIXES, branched_line, random_line, with_rules


def balance(problem, context):
    cell = cell_of(problem)
    Balancer(cell, new_state(cell.model, new_rng(0)), context, thread=0).run(Budget.whole(context))


BEAM = Solver("beam", "The beam search alone.", balance, features=frozenset(Feature), prepare=Kernels((RELAXATIONS,)))


def test_only_cells_that_run_one_way_are_lines():
    assert is_line(cell_of(problem_of(random_line(0, 10, 3))))
    assert not is_line(cell_of(problem_of(example("line-24"))))
    assert not is_line(cell_of(problem_of(example("loop-60"))))


@pytest.mark.parametrize("rules", [{}, {"products": 3}, {"products": 2, "spare_slots": 0}], ids=str)
def test_its_proofs_agree_with_branch_and_bound(rules):
    for seed in range(12):
        problem = problem_of(random_line(seed, 11, 4, **rules))
        beam, exact = solve(problem, BEAM, iterations=10**7), solve(problem, EXACT, iterations=10**7)
        assert (beam.status, beam.max_load) == (exact.status, exact.max_load), seed
        assert beam.status is Status.OPTIMAL


@pytest.mark.parametrize("rules", MIXES)
@pytest.mark.parametrize("spare_slots", [None, 0])
def test_its_proofs_agree_with_branch_and_bound_under_other_rules(rules, spare_slots):
    for seed in range(25):
        cell, _ = with_rules(random_line(seed, 10, 4, spare_slots=spare_slots), seed, rules.split())
        if "maxFeederMoves" in cell and seed % 2:
            cell["maxFeederMoves"] = max(0, cell["maxFeederMoves"] - 1)  # which may leave no plan
        problem = problem_of(cell)
        beam, exact = solve(problem, BEAM, iterations=10**7), solve(problem, EXACT, iterations=10**7)
        assert (beam.status, beam.max_load) == (exact.status, exact.max_load), seed


@pytest.mark.parametrize("rules", ["moves", "moves times allowed", "moves together apart"])
def test_its_proofs_agree_with_branch_and_bound_when_todays_layout_is_full_of_conflicts(rules):
    statuses = set()
    for seed in range(60):
        draw = random.Random(seed)
        cell, _ = with_rules(random_line(seed, 11, 5, spare_slots=draw.choice([None, 0, 1])), seed, rules.split())
        for part in draw.sample(cell["parts"], 4):
            part["currentStation"] = draw.choice(cell["stations"])["id"]
        problem = problem_of(cell | {"maxFeederMoves": draw.randint(2, 6)})
        beam, exact = solve(problem, BEAM, iterations=10**7), solve(problem, EXACT, iterations=10**7)
        assert (beam.status, beam.max_load) == (exact.status, exact.max_load), seed
        statuses.add(beam.status)
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE}


@pytest.mark.parametrize(
    ("limit", "expected"), [(30, [{0, 1}]), (25, [{0, 1}, {2, 3, 4}]), (9, [{x} for x in range(5)])]
)
def test_conflicts_are_tasks_out_of_sequence_and_crowds_that_overfill_a_station(limit, expected):
    cell = random_line(0, 5, 3) | {"maxFeederMoves": 2}
    cell["parts"] = [{"id": f"P{part}", "currentStation": f"S{at}"} for part, at in enumerate([1, 0, 2, 2, 2])]
    operations = [{"part": f"P{part}", "time": 10, "after": ["P0"] * (part == 1)} for part in range(5)]
    cell["products"] = [{"id": "K", "demand": 1, "operations": operations}]
    cell, draw = cell_of(problem_of(cell)), np.random.default_rng(0)
    line = line_of(cell, course_of(cell, new_state(cell.model, new_rng(0)).now, draw, 0))
    found = conflicts_of(line, limit / cell.scale, draw)
    of_part = found.of_task[line.cluster_task[cell.part_cluster]]
    assert sorted((set(np.flatnonzero(of_part == each)) for each in range(len(found.station))), key=min) == expected


@pytest.mark.parametrize("rules", MIXES)
def test_auto_finds_a_plan_and_no_bound_above_a_planted_one(rules):
    for seed in range(3):
        cell, planted = with_rules(random_line(seed, 90, 9, spare_slots=seed), seed, rules.split())
        outcome = solve(problem_of(cell), AUTO, iterations=4_000_000, target_load=planted)
        assert outcome.plan is not None, seed
        assert outcome.lower_bound <= min(outcome.max_load, planted), seed


@pytest.mark.parametrize("parts", [1600, 3200])
def test_greedy_finds_a_plan_for_a_large_line(parts):
    outcome = solve(problem_of(random_line(0, parts, 50)), GREEDY)
    assert outcome.plan is not None
    assert outcome.lower_bound <= outcome.max_load


def test_it_finds_the_branch_that_has_the_stations():
    outcome = solve(problem_of(branched_line()), AUTO, iterations=2_000_000)
    assert set(outcome.plan.stations.tolist()) == {0, 3, 4, 5, 6, 7, 8}


def test_a_guided_line_of_unequal_stations_gets_a_plan_and_a_true_bound():
    problem = problem_of(hard_kinds.cell("robot-line", 1))
    first, best = solve(problem, GREEDY), solve(problem, AUTO, iterations=6_000_000)
    assert first.lower_bound <= best.lower_bound <= best.max_load < first.max_load


def test_it_proves_that_orders_and_slots_leave_no_plan():
    cell = random_line(0, 4, 2, spare_slots=0)
    steps = [{"part": f"P{part}", "time": 1} for part in range(3)]
    cell["products"] = [
        {"id": name, "demand": 1, "operations": steps, "sequences": [{"operations": order}]}
        for name, order in {"there": ["P0", "P1", "P2"], "back": ["P2", "P1", "P0"]}.items()
    ]
    assert solve(problem_of(cell), BEAM, iterations=10**5).status is Status.INFEASIBLE


@pytest.mark.parametrize("travel", [0, 2])
def test_it_serves_several_products_with_full_slots_and_transport(travel):
    problem = problem_of(random_line(1, 120, 8, products=4, spare_slots=0, travel=travel))
    first, best = solve(problem, GREEDY), solve(problem, AUTO, iterations=500_000)
    assert best.max_load <= first.max_load < math.inf
    assert best.lower_bound <= best.max_load


@pytest.mark.parametrize(("name", "stations", "optimum"), [("GUNTHER", 9, 54), ("LUTZ1", 9, 1638), ("LUTZ3", 17, 98)])
def test_auto_proves_published_lines(name, stations, optimum):
    instance = read_instance(require_data(f"lines/{name}.IN2"), stations=stations)
    outcome = solve(contract.read_instance(instance)[0], AUTO, iterations=30_000_000)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, optimum)
