"""The bounds that rise with time, held against enumeration and against known plans."""

import math
import random

import pytest

from benchmarks import generate, hard_kinds
from fas_solvers.bounds import lower_bound
from fas_solvers.jit.cache import load_kernels
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.exact import EXACT
from fas_solvers.running.outcome import Status
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.kernels import RELAXATIONS
from fas_solvers.searches.relaxations.raising import raise_bound
from fas_solvers.state.model import cell_of
from fas_solvers.testing.cells import problem_of, solved_tiny
from fas_solvers.testing.searches import solve


def relaxed(problem, best_load, iterations=40_000):
    """The relaxations' bound alone, for a job whose best plan has this load."""
    load_kernels([RELAXATIONS])

    class Job:
        threads, best_plan, lower_bound, left = 1, object(), math.inf, iterations
        time_left, should_stop = staticmethod(lambda: math.inf), staticmethod(lambda: False)
        bound = 0.0

        def iterations_left(self):
            return self.left

        def report(self, iterations=0, lower_bound=None):
            self.left, self.bound = self.left - iterations, max(self.bound, lower_bound or 0.0)

    job = Job()
    job.best_load = best_load
    raise_bound(cell_of(problem), Budget.whole(job))
    return job.bound


def test_no_bound_is_above_the_optimum_by_enumeration():
    raised = 0
    for seed in range(400):
        _, problem, best = solved_tiny(seed)
        if best:
            bound = relaxed(problem, best * random.Random(seed).choice([1.01, 1.3, 3]))
            assert bound <= best * (1 + 1e-9), seed
            raised += bound > lower_bound(problem)
    assert raised > 8


@pytest.mark.parametrize("is_unequal", [False, True])
def test_nor_above_a_proved_one_where_products_compete_for_mates(is_unequal):
    raised = 0
    for seed in range(15):
        draw, cell = random.Random(seed), generate.cell("ring", 11, 4, 5, 3, 8, seed=seed)
        cell["together"] = [{"parts": [part["id"] for part in draw.sample(cell["parts"], 2)]}][: seed % 2]
        for part in draw.sample(cell["parts"], 3 * is_unequal):
            part["allowedStations"] = draw.sample(["S1", "S2", "S3", "S4"], 3)
        problem = problem_of(cell)
        outcome = solve(problem, EXACT)
        assert outcome.status is Status.OPTIMAL
        bound = relaxed(problem, 1.05 * outcome.max_load)
        assert bound <= outcome.max_load, seed
        raised += bound > lower_bound(problem)
    assert raised > 2


@pytest.mark.parametrize(("kind", "share"), [("speeds", 0.6), ("packed", 0.5), ("breakdown", 0.5), ("far", 0.95)])
def test_auto_closes_much_of_the_first_gap(kind, share):
    problem = problem_of(hard_kinds.cell(kind, 1))
    outcome = solve(problem, AUTO, iterations=2_000_000)
    assert 0 < outcome.max_load - outcome.lower_bound <= share * (outcome.max_load - lower_bound(problem))


def test_the_first_plan_comes_before_any_work_on_the_bound():
    problem = problem_of(hard_kinds.cell("speeds", 1))
    assert solve(problem, AUTO, iterations=1_000_000).history[0].lower_bound == lower_bound(problem)
