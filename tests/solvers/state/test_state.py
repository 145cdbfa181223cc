"""The incremental figures of the search state, against the plain evaluator."""

import numpy as np
import pytest

from fas_solvers import evaluate
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.searches.anneal.cooling import cool
from fas_solvers.searches.anneal.energy import new_annealing
from fas_solvers.searches.anneal.tuning import grain_of, tuning_for
from fas_solvers.searches.greedy.construction import construct
from fas_solvers.state.model import cell_of
from fas_solvers.state.search_state import new_layout, read_plan, to_plan
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example
from tests.support.states import assert_true_to_its_plan


def hot_search(problem, seed):
    cell = cell_of(problem)
    state = construct(cell.model, new_rng(seed))
    return cell, new_annealing(state, tuning_for(cell.model, grain=20 * grain_of(cell.model)))


def placeable(problem):
    return problem.part_count and cell_of(problem).model.option_count.all()


def test_every_kind_of_move_keeps_the_figures_true_under_every_rule():
    broken = changed = 0
    for seed in range(150):
        if not placeable(problem := problem_of(tiny_cell(seed))):
            continue
        cell, annealing = hot_search(problem, seed)
        for _ in range(15):
            before = annealing.state.now.station.copy()
            cool.suited_to(cell.model)(annealing, 9)
            broken += not assert_true_to_its_plan(cell, annealing.state)
            changed += (before != annealing.state.now.station).any()
    assert broken > 100
    assert changed > 300


@pytest.mark.parametrize("listed", [True, False])
def test_the_figures_stay_true_over_a_long_run(listed):
    instance = example("loop-60")
    for product in [] if listed else instance["products"][::2]:
        first, second, *_ = product.pop("sequences")[0]["operations"]
        next(step for step in product["operations"] if step["part"] == second)["after"] = [first]
    cell, annealing = hot_search(problem_of(instance), 1)
    for _ in range(10):
        cool.suited_to(cell.model)(annealing, 3000)
        assert_true_to_its_plan(cell, annealing.state)


def test_the_check_notices_a_planted_error():
    cell, annealing = hot_search(problem_of(example("paper")), 1)
    cool.suited_to(cell.model)(annealing, 1)
    annealing.state.tie_out[:] *= 1.5
    cool.suited_to(cell.model)(annealing, 1000)
    with pytest.raises(AssertionError):
        assert_true_to_its_plan(cell, annealing.state)


def test_the_pull_table_follows_the_moves():
    _, annealing = hot_search(problem_of(example("ring-40")), 1)
    cool.suited_to(annealing.state.model)(annealing, 5000)
    followed = annealing.pull - annealing.base_pull  # which the prices change
    annealing.moves, annealing.tuning.random, annealing.tuning.sequence = 0, 0, 0
    annealing.tuning.route, annealing.tuning.exchange, annealing.tuning.hot = 0, 0, 1e-30
    annealing.luck[:] = -1e300  # a rebuild, and then no move
    cool.suited_to(annealing.state.model)(annealing, 1)
    np.testing.assert_allclose(followed, annealing.pull - annealing.base_pull, atol=1e-3)


def test_a_plan_survives_the_way_into_a_layout_and_back():
    for seed in range(100):
        if placeable(problem := problem_of(tiny_cell(seed))):
            cell, annealing = hot_search(problem, seed)
            cool.suited_to(cell.model)(annealing, 50)
            plan, layout = to_plan(cell, annealing.state.now), new_layout(cell.model)
            read_plan(cell, plan, layout)
            again = to_plan(cell, layout)
            assert (again.stations.tolist(), again.order.tolist()) == (plan.stations.tolist(), plan.order.tolist())
            assert evaluate(problem, again).max_load == evaluate(problem, plan).max_load
