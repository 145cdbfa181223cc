"""The pass that removes trips which gain nothing."""

import numpy as np
import pytest

from fas_solvers import Plan, evaluate
from fas_solvers.interface import registry
from fas_solvers.jit.cache import load_kernels
from fas_solvers.plugins.auto import AUTO
from fas_solvers.searches.kernels import TIDYING
from fas_solvers.searches.tidying import without_idle_trips
from fas_solvers.testing.cells import line, problem_of, simple_cell
from fas_solvers.testing.searches import solve
from tests.solvers.searches.test_repair import planted_problem


def trips(problem, plan):
    route, product = plan.stations[problem.operation_part[plan.order]], problem.operation_product
    return int(np.count_nonzero((route[1:] != route[:-1]) & (product[1:] == product[:-1])))


@pytest.mark.parametrize("solver", ["auto", "greedy", "tabu", "anneal", "exact", "milp"])
@pytest.mark.parametrize("is_listed", [True, False])
def test_where_travel_is_free_a_route_does_not_go_to_and_fro(solver, is_listed):
    cell = simple_cell([3] * 4, [2, 2])
    if not is_listed:
        del cell["products"][0]["sequences"]
    problem = problem_of(cell)
    outcome = solve(problem, registry.discover().solvers[solver], iterations=1000)
    assert (outcome.max_load, trips(problem, outcome.plan)) == (6, 1)


def test_a_trip_that_lowers_the_max_load_stays():
    problem = problem_of(simple_cell([3, 3, 1, 1], [None, None]))
    outcome = solve(problem, AUTO)
    assert (outcome.max_load, trips(problem, outcome.plan)) == (4, 2)


def test_a_longer_route_is_untangled():
    problem = problem_of(simple_cell([2] * 24, [None] * 4))
    assert trips(problem, solve(problem, AUTO).plan) <= 5


def test_it_serves_a_product_with_no_demand_and_stations_off_the_bottleneck():
    load_kernels([TIDYING])
    cell = simple_cell([100, 1, 1, 1, 1], [1, 2, 2], links=line("ABC", 1))
    cell["products"].append({"id": "rare", "demand": 0, "operations": cell["products"][0]["operations"][::-1]})
    problem = problem_of(cell)
    plan = without_idle_trips(problem, Plan([0, 1, 2, 1, 2], problem.default_order))
    assert trips(problem, plan) == 4


def test_it_makes_nothing_worse_under_any_rules():
    load_kernels([TIDYING])
    spared = 0
    for seed in range(72):
        problem, plan = planted_problem(seed)
        tidy = without_idle_trips(problem, plan)
        before, after = evaluate(problem, plan), evaluate(problem, tidy)
        assert not after.broken_rules, seed
        assert after.max_load <= before.max_load and after.transport.sum() <= before.transport.sum(), seed
        moves = [np.count_nonzero(each.stations != problem.current_station) for each in (tidy, plan)]
        assert moves[0] <= moves[1] and trips(problem, tidy) <= trips(problem, plan), seed
        spared += trips(problem, plan) - trips(problem, tidy)
    assert spared > 20
