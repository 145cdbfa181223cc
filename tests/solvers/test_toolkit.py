"""`SearchState`, as a plugin uses it, against the plain evaluator."""

import ast
import math
import subprocess
import sys
from random import Random

import numpy as np
import pytest

from fas_solvers import Feature, Plan, SearchState, Solver, evaluate
from fas_solvers.running.outcome import Settings, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import problem_of, simple_cell
from fas_solvers.testing.tiny import tiny_cell
from tests.support import EXAMPLES
from tests.support.cells import example


def start(cell, seed=0, plan=None):
    """A state, and the search that is its context."""
    problem = problem_of(cell)
    solver = Solver("test", "", lambda *_: None, features=frozenset(Feature))
    search = Search(problem, solver, Settings(time_limit=None, seed=seed))
    return problem, SearchState(problem, search, plan), search


def as_lists(plan):
    return plan.stations.tolist(), plan.order.tolist()


def some_step(state, problem, random):
    part, other = (random.randrange(problem.part_count) for _ in range(2))
    return random.choice(
        [
            lambda: state.move(part, random.randrange(problem.station_count)),
            lambda: state.swap(part, other),
            state.random_step,
            state.random_step,
            lambda: state.reinsert(random.randrange(problem.part_count + 2)),
            state.descend,
        ]
    )()


def walk_and_check(problem, state, random, turns):
    """Gives how often the state broke a rule."""
    kept, kept_cost, broken = as_lists(state.plan()), state.cost, 0
    for _ in range(turns):
        for _ in range(random.choice([1, 1, 2, 4])):
            before = as_lists(state.plan())
            cost = some_step(state, problem, random)
            assert cost == state.cost or (cost == math.inf and as_lists(state.plan()) == before)
        if random.random() < 0.5:
            state.keep()
            kept, kept_cost = as_lists(state.plan()), state.cost
        else:
            state.undo()
            assert (as_lists(state.plan()), state.cost) == (kept, pytest.approx(kept_cost))
        evaluation = evaluate(problem, state.plan())
        np.testing.assert_allclose(state.loads, evaluation.loads, atol=1e-9 * (1 + evaluation.loads.max()))
        assert state.is_feasible == (not evaluation.broken_rules) == (not state.broken_rules)
        assert state.stations.tolist() == kept[0]
        state.restart(state.plan()) if random.random() < 0.1 else state.report()
        broken += not state.is_feasible
    return broken


def test_any_mix_of_steps_keeps_the_figures_true_under_every_rule():
    broken = walked = 0
    for seed in range(250):
        try:
            problem, state, _ = start(tiny_cell(seed), seed)
        except ValueError as error:
            assert "no station" in str(error)
            continue
        broken += walk_and_check(problem, state, Random(seed), 20)
        walked += 1
    assert (walked > 200, broken > 500) == (True, True)


@pytest.mark.parametrize("is_free", [False, True])
def test_the_figures_stay_true_on_a_larger_cell(is_free):
    cell = example("loop-60")
    for product in cell["products"][::2] if is_free else ():
        del product["sequences"]
    problem, state, search = start(cell)
    first = search.best_load
    walk_and_check(problem, state, Random(1), 150)
    assert search.best_load < first


def test_a_descent_ends_where_no_move_gains():
    problem, state, _ = start(example("ring-40"))
    before = state.cost
    assert state.descend() < before
    state.keep()
    least = state.cost
    for part in range(problem.part_count):
        for station in range(problem.station_count):
            assert state.move(part, station) >= least * (1 - 1e-8)
            state.undo()


def test_a_plan_that_keeps_the_rules_costs_less_than_any_that_does_not():
    _, state, search = start(simple_cell([1, 100], [1, 1]))
    fine = state.cost
    assert state.move(0, int(state.stations[1])) > 2 * fine
    state.keep()
    state.report()
    assert "slot" in state.broken_rules[0]
    assert search.best_load == 100


def test_it_starts_from_a_plan_that_lacks_room_but_not_from_a_malformed_one():
    cell = simple_cell([1, 2], [1, 1], P1={"allowedStations": ["A"]})
    problem, state, _ = start(cell, plan=Plan([0, 0], [0, 1]))
    assert not state.is_feasible
    for plan in (
        Plan([1, 0], [0, 1]),
        Plan([0, 9], [0, 1]),
        Plan([0], [0, 1]),
        Plan([0, -1], [0, 1]),
        Plan([0, 1], [0, 0]),
    ):
        with pytest.raises(ValueError, match="cannot start from this plan"):
            state.restart(plan)
    assert state.descend() == state.cost
    assert evaluate(problem, state.plan()).max_load == 2


@pytest.mark.parametrize(
    ("step", "arguments", "error"),
    [
        ("move", (2, 0), IndexError),
        ("move", (-1, 0), IndexError),
        ("move", (0, 2), IndexError),
        ("move", (0, 2**70), IndexError),
        ("move", (0.0, 1), TypeError),
        ("swap", (0, 2), IndexError),
        ("swap", ("P1", 1), TypeError),
        ("reinsert", (-1,), IndexError),
        ("restart", ([0, 1],), TypeError),
    ],
)
def test_a_wrong_argument_raises_and_changes_nothing(step, arguments, error):
    _, state, _ = start(simple_cell([1, 2], [2, 2]))
    before = as_lists(state.plan())
    with pytest.raises(error):
        getattr(state, step)(*arguments)
    state.stations[:], state.loads[:] = 99, 99
    assert (as_lists(state.plan()), state.value) == (before, 2)


def test_long_steps_end_when_told_and_leave_a_whole_plan():
    problem, state, search = start(example("grid-1000"))
    before = as_lists(state.plan())
    search.stop(StopReason.CANCELLED)
    state.reinsert(1000)
    assert as_lists(state.plan()) == before
    state.descend()
    assert evaluate(problem, state.plan()).max_load == pytest.approx(state.value)


def test_importing_it_loads_no_numba():
    script = "import sys; from fas_solvers import SearchState; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_example_is_short_and_uses_only_what_is_public():
    text = (EXAMPLES / "late-acceptance" / "fas_late_acceptance.py").read_text()
    imports = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert {getattr(node, "module", None) or node.names[0].name for node in imports} <= {"fas_solvers", "numpy"}
    assert len(text.splitlines()) <= 70
