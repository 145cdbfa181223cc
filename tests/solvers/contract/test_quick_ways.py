"""What the door does for the speed of large cells, against the plain way."""

from graphlib import TopologicalSorter
from random import Random

import pytest

from fas_solvers import Plan, contract
from fas_solvers.contract import plan as plans
from fas_solvers.problem.graph import breadth_first
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.tiny import tiny_cell


@pytest.mark.parametrize("size", [1, 5, 80])
def test_the_default_order_is_graphlibs(size):
    for seed in range(50):
        draw = Random(seed)
        order = draw.sample(range(size), size)
        before = {step: set(draw.sample(order[:at], min(at, draw.randrange(4)))) for at, step in enumerate(order)}
        earlier_than = dict(sorted(before.items()))
        assert breadth_first(earlier_than) == list(TopologicalSorter(earlier_than).static_order())


def test_a_plan_of_shared_steps_is_the_same_message(monkeypatch):
    for seed in range(200):
        problem, draw = problem_of(tiny_cell(seed)), Random(seed)
        plan = Plan([draw.randrange(problem.station_count) for _ in problem.part_ids], problem.default_order)
        written = []
        for uses in (0, 1000):
            monkeypatch.setattr(plans, "_USES_TO_SHARE", uses)
            written.append(contract.write_plan(problem, plan))
        assert written[0] == written[1]
