"""The shipped contract suite, over every installed plugin and every example, and what it cannot ask of a stranger."""

import runpy

import pytest

from fas_solvers.interface import registry
from fas_solvers.running.outcome import Status
from fas_solvers.testing.test_contract import *  # noqa: F403
from fas_solvers.testing.test_contract import checked_outcome, installed
from tests.support import EXAMPLES

EXAMPLE_SOLVERS = {
    each.name: each for each in (runpy.run_path(str(path))["SOLVER"] for path in EXAMPLES.glob("*/fas_*.py"))
}


@pytest.fixture(params=sorted({*registry.names(), *EXAMPLE_SOLVERS}))
def solver(request):
    return EXAMPLE_SOLVERS.get(request.param) or installed(request.param)


def test_the_examples_are_found():
    assert "largest-first" in EXAMPLE_SOLVERS


@pytest.mark.parametrize(("name", "cells"), [("auto", 400), ("exact", 400), ("milp", 100)])
def test_a_complete_solver_settles_every_tiny_cell_that_it_accepts(name, cells):
    solver, planned = installed(name), 0
    for seed in range(cells):
        if (outcome := checked_outcome(solver, seed, time_limit=60)) is None:
            assert name != "auto", seed
        else:
            assert outcome.status in (Status.OPTIMAL, Status.INFEASIBLE), seed
            planned += outcome.plan is not None
    assert planned >= 30
