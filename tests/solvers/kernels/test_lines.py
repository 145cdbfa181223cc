"""The beam search for one-way lines."""

import math

import pytest

from fas_client.files import read_instance
from fas_solvers import Feature, Solver, contract
from fas_solvers.kernels.balancer import Balancer
from fas_solvers.kernels.budget import Budget
from fas_solvers.kernels.cache import load_kernels
from fas_solvers.kernels.chance import new_dice
from fas_solvers.kernels.line import is_line
from fas_solvers.kernels.model import cell_of
from fas_solvers.kernels.state import new_state
from fas_solvers.outcome import Status
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.exact import EXACT
from fas_solvers.plugins.greedy import GREEDY
from tests.support import require_data
from tests.support.cells import example, problem_of
from tests.support.lines import random_line
from tests.support.searches import solve


def balance(problem, context):
    cell = cell_of(problem)
    Balancer(cell, new_state(cell.model, new_dice(0)), context, thread=0).run(Budget.whole(context))


BEAM = Solver("beam", "The beam search alone.", balance, features=frozenset(Feature), prepare=load_kernels)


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
    assert best.max_load <= 1.1 * best.lower_bound


@pytest.mark.parametrize(("name", "stations", "optimum"), [("GUNTHER", 9, 54), ("LUTZ1", 9, 1638), ("LUTZ3", 17, 98)])
def test_auto_proves_published_lines(name, stations, optimum):
    instance = read_instance(require_data(f"lines/{name}.IN2"), stations=stations)
    outcome = solve(contract.read_instance(instance)[0], AUTO, iterations=30_000_000)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, optimum)
