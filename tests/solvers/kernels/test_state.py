"""The incremental figures of the search state, against the plain evaluator."""

import numpy as np
import pytest

from fas_solvers import evaluate
from fas_solvers.kernels.chance import new_dice
from fas_solvers.kernels.construct import construct
from fas_solvers.kernels.cooling import cool
from fas_solvers.kernels.heat import new_heat
from fas_solvers.kernels.model import cell_of
from fas_solvers.kernels.recipe import grain_of, recipe_for
from fas_solvers.kernels.state import new_layout, read_plan, to_plan
from tests.support.cells import example, problem_of
from tests.support.states import assert_true_to_its_plan
from tests.support.tiny import tiny_cell


def hot_search(problem, seed):
    cell = cell_of(problem)
    state = construct(cell.model, new_dice(seed))
    return cell, new_heat(state, recipe_for(cell.model, grain=20 * grain_of(cell.model)))


def placeable(problem):
    return problem.part_count and cell_of(problem).model.option_count.all()


def test_every_kind_of_move_keeps_the_figures_true_under_every_rule():
    broken = changed = 0
    for seed in range(150):
        if not placeable(problem := problem_of(tiny_cell(seed))):
            continue
        cell, heat = hot_search(problem, seed)
        for _ in range(15):
            before = heat.state.now.station.copy()
            cool(heat, 9)
            broken += not assert_true_to_its_plan(cell, heat.state)
            changed += (before != heat.state.now.station).any()
    assert broken > 100
    assert changed > 300


@pytest.mark.parametrize("listed", [True, False])
def test_the_figures_stay_true_over_a_long_run(listed):
    instance = example("loop-60")
    for product in [] if listed else instance["products"][::2]:
        first, second, *_ = product.pop("sequences")[0]["operations"]
        next(step for step in product["operations"] if step["part"] == second)["after"] = [first]
    cell, heat = hot_search(problem_of(instance), 1)
    for _ in range(10):
        cool(heat, 3000)
        assert_true_to_its_plan(cell, heat.state)


def test_the_check_notices_a_planted_error():
    cell, heat = hot_search(problem_of(example("paper")), 1)
    cool(heat, 1)
    heat.state.tie_out[:] *= 1.5
    cool(heat, 1000)
    with pytest.raises(AssertionError):
        assert_true_to_its_plan(cell, heat.state)


def test_the_pull_table_follows_the_moves():
    _, heat = hot_search(problem_of(example("ring-40")), 1)
    cool(heat, 5000)
    followed = heat.pull.copy()
    heat.moves, heat.recipe.blind, heat.recipe.sequence = 0, 0, 0
    heat.recipe.route, heat.recipe.exchange, heat.recipe.hot = 0, 0, 1e-30
    heat.luck[:] = -1e300  # a rebuild, and then no move
    cool(heat, 1)
    np.testing.assert_allclose(followed, heat.pull, atol=1e-3)


def test_a_plan_survives_the_way_into_a_layout_and_back():
    for seed in range(100):
        if placeable(problem := problem_of(tiny_cell(seed))):
            cell, heat = hot_search(problem, seed)
            cool(heat, 50)
            plan, layout = to_plan(cell, heat.state.now), new_layout(cell.model)
            read_plan(cell, plan, layout)
            again = to_plan(cell, layout)
            assert (again.stations.tolist(), again.order.tolist()) == (plan.stations.tolist(), plan.order.tolist())
            assert evaluate(problem, again).max_load == evaluate(problem, plan).max_load
