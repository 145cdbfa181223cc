"""Records read the same in Python and in compiled code."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from fas_solvers.jit.records import FloatTable, Ints, Record
from tests.support import ROOT


class Inner(Record):
    counts: Ints
    calls: int = 0


class Outer(Record):
    inner: Inner
    table: FloatTable
    total: float = 0.5


@numba.njit
def add_row(outer, row):
    outer.inner.calls += 1
    for column in range(len(outer.inner.counts)):
        outer.total += outer.table[row, column] * outer.inner.counts[column]
        outer.table[row, column] = -1


def sample():
    return Outer(inner=Inner(counts=np.array([1, 10, 100])), table=np.arange(6).reshape(3, 2).T)


def test_a_kernel_reads_and_writes_numbers_arrays_and_nested_records():
    outer = sample()
    outer.inner.calls = 4
    add_row(outer, 1)
    assert (outer.total, outer.inner.calls) == (531.5, 5)
    assert outer.table.tolist() == [[0, 2, 4], [-1, -1, -1]]


def test_an_array_cannot_be_swapped_under_a_kernel():
    with pytest.raises(AttributeError, match="write into an array"):
        sample().table = np.zeros((2, 3))


def test_a_missing_or_unknown_field_is_named():
    with pytest.raises(TypeError, match="counts"):
        Inner()
    with pytest.raises(TypeError, match="cals"):
        Inner(counts=np.zeros(1), cals=1)


def test_no_kernel_leaves_its_arrays(tmp_path):
    """Compiles every kernel again with bounds checks, after making sure that these fire."""
    script = """
import pytest
from fas_solvers import Plan
from fas_solvers.interface import registry
from fas_solvers.running.outcome import Settings
from fas_solvers.running.runner import Search
from tests.solvers.jit.test_records import add_row, sample
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example
from benchmarks import floors, planted
from tests.solvers.test_objectives import KINDS, mid_sized, tiny_case
from tests.support.lines import random_line

with pytest.raises(IndexError):
    add_row(sample(), 2)
solvers = registry.discover().solvers
cells = [*map(tiny_cell, range(150)), *(random_line(seed, 70, 6, products=3) for seed in range(3)), example("grid-80")]
cells += [planted.cell(seed, 60).instance for seed in range(18)]
for cell in cells:
    longest = 30_000 if len(cell["parts"]) < 10 else 600_000
    for name, iterations in {"auto": longest, "anneal": 3000, "tabu": 30}.items():
        outcome = Search(problem_of(cell), solvers[name], Settings(time_limit=None, iterations=iterations)).run()
        assert outcome.error is None, (name, cell, outcome.error)
for objective, spares in KINDS:
    cases = [tiny_case(seed, objective, spares) for seed in range(20)]
    for _, problem, _ in cases + [mid_sized(seed, objective, spares) for seed in (0, 6)]:
        outcome = Search(problem, solvers["auto"], Settings(time_limit=None, iterations=60_000)).run()
        assert outcome.error is None, (objective, spares, outcome.error)
for spares in (False, True):
    problem = mid_sized(0, "stations", spares)[1]
    crowded = Plan([0] * problem.part_count, problem.default_order)
    outcome = Search(problem, solvers["auto"], Settings(time_limit=None, iterations=0, starting_plan=crowded)).run()
    assert outcome.error is None, (spares, outcome.error)
for seed in range(30):
    outcome = Search(floors.mixed(seed).problem, solvers["auto"], Settings(time_limit=None, iterations=30_000)).run()
    assert outcome.error is None, (seed, outcome.error)
"""
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "1"}
    subprocess.run([sys.executable, "-c", script], env=environment, cwd=ROOT, check=True)
