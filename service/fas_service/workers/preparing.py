"""Loads a solver into a worker process, and compiles it if this machine has not done so yet."""

from __future__ import annotations

import fcntl
import gc
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import fas_solvers
from fas_service.children.parent import Parent
from fas_service.workers.messages import Compiling
from fas_solvers import Problem, Solver
from fas_solvers.interface import registry
from fas_solvers.jit.cache import load_kernels, needs_compiling
from fas_solvers.running import runner
from fas_solvers.searches.kernels import ANNEAL, EXACT, GREEDY, TIDYING, leanest

_COMMON_KERNELS = (GREEDY, leanest(ANNEAL), EXACT, leanest(TIDYING))
_prepared: set[tuple[str, tuple[str, ...]]] = set()


def prepared_solver(name: str, parent: Parent, problem: Problem | None = None) -> Solver:
    solver = _load(name)
    needs = (name, runner.kernels_for(solver, problem))
    if needs in _prepared:
        return solver
    if runner.may_compile(solver, problem):
        parent.send(Compiling())
        with _compiler_lock():
            runner.prepare(solver, problem)
    else:
        runner.prepare(solver, problem)
    _prepared.add(needs)
    gc.freeze()  # A full collection of all that numba has loaded would pause some later search.
    return solver


def load_ahead() -> None:
    """Load the kernels that nearly every search needs, if they are compiled.

    A failure is ignored here, since it will show again when a search needs them.
    """
    if not needs_compiling(_COMMON_KERNELS):
        with suppress(Exception):
            load_kernels(_COMMON_KERNELS)
        gc.freeze()


@cache
def _load(name: str) -> Solver:
    found = registry.discover(only=[name])
    if name not in found.solvers:
        cause = found.failures.get(name, "it is not installed there")
        raise LookupError(f'solver "{name}" is missing on {socket.gethostname()}: {cause}')
    return found.solvers[name]


@contextmanager
def _compiler_lock() -> Iterator[None]:
    """Let one worker compile while the others wait to load its result.

    The lock is taken on the package's folder, so that no lock file is left behind.
    """
    folder = os.open(Path(fas_solvers.__file__).parent, os.O_RDONLY)
    try:
        with suppress(OSError):  # Where the file system has no locks, each worker compiles for itself.
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)
