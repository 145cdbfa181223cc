"""Runs a search, steps into it at a known moment, or gives up on it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pytest

from fas_solvers import Plan, Problem, Solver
from fas_solvers.running.outcome import Outcome, Settings
from fas_solvers.running.runner import Search


def run_until_plan(problem: Problem, solver: Solver, settings: Settings, action: Callable[[Search], object]) -> Outcome:
    """Run a search, and call `action(search)` each time that its solver has reported a plan."""

    class Watched(Search):
        def report(self, plan: Plan | None = None, **news: Any) -> None:
            super().report(plan, **news)
            if plan is not None:
                action(self)

    return Watched(problem, solver, settings).run()


def solve(problem: Problem, solver: Solver, *, time_limit: float | None = None, **settings: Any) -> Outcome:
    """The outcome of a search that has no time limit unless one is given, and whose solver does not fail."""
    outcome = Search(problem, solver, Settings(time_limit=time_limit, **settings)).run()
    assert outcome.error is None, outcome.warnings
    return outcome


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Fail the test if the main thread is still in this block after so long. It cannot interrupt compiled code."""

    def give_up(*_: object) -> None:
        pytest.fail(f"the solver still ran after {seconds:g} s: it must report its iterations, and heed should_stop()")

    # SIGALRM is left to pytest-timeout.
    timer = threading.Timer(seconds, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1))
    previous = signal.signal(signal.SIGUSR1, give_up)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGUSR1, previous)
