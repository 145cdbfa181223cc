from dataclasses import asdict

import numpy as np

from benchmarks import planted
from fas._findings import Code
from fas_service.workers.packing import pack, unpack
from fas_solvers.messages.findings import Finding
from fas_solvers.running.outcome import Settings
from fas_solvers.testing.cells import problem_of
from fas_solvers.testing.floors import tiny_floor
from fas_solvers.testing.tiny import tiny_cell


def test_a_worker_gets_the_problem_that_was_checked():
    rest = (Settings(seed=3), (Finding("parts", "a warning", Code.NO_EFFECT),))
    large = (planted.cell(seed, parts=400).instance for seed in range(6))  # Only their tables of work are shortened.
    for cell in ({"stations": [{"id": "A"}]}, *large, *map(tiny_cell, range(50)), *map(tiny_floor, range(10))):
        problem = problem_of(cell)
        copy, *others = unpack(pack(problem, *rest))
        assert tuple(others) == rest
        assert copy.work.shape == problem.work.shape and not copy.work.flags.writeable
        assert not copy.floor.buffer.flags.writeable
        np.testing.assert_equal(asdict(copy), asdict(problem))
