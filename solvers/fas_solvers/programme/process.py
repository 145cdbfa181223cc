"""Keeps HiGHS in a process of its own.

HiGHS heeds a request to stop only between its steps, and presolve or a first LP can take minutes. A thread could not be
ended; a process can. One that has stopped in good order is kept for the next solve, as starting one takes a while.
"""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from typing import NamedTuple

from fas_solvers.problem import Plan, Problem

_GRACE = 0.03
"""Seconds that HiGHS gets to stop by itself."""


class Task(NamedTuple):
    problem: Problem
    floor: float
    """A known lower bound."""
    ceiling: float
    """The max load of `plan`, or infinity."""
    plan: Plan | None
    seed: int
    threads: int
    nodes: float
    """The most branch-and-bound nodes."""


class News(NamedTuple):
    nodes: int = 0
    """The nodes visited so far in this task."""
    bound: float = 0.0
    plan: Plan | None = None
    last: bool = False
    error: str = ""


class Engine:
    def __init__(self) -> None:
        self._line, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "fas_solvers.programme.engine", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the owner, which then asks for the best plan
            )
        self.pid = self._process.pid
        self.busy = True
        """Whether the engine is starting, or at work on a task."""
        self._has_worked = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def begin(self, task: Task) -> None:
        self.busy = self._has_worked = True
        self._line.send(task)

    def news(self, timeout: float | None) -> News | None:
        try:
            if not self._line.poll(timeout):
                return None
            news: News = self._line.recv()
        except (EOFError, ConnectionError):
            raise RuntimeError(f"the process of HiGHS ended with status {self._process.wait()}") from None
        self.busy = not news.last
        return news

    def settle(self) -> bool:
        """Ask the engine to drop its task. Returns whether it can then take another."""
        if self.busy and self._has_worked:
            with suppress(RuntimeError, OSError):
                self._line.send(None)
                while self.busy and self.news(_GRACE):
                    pass
        return self.alive and not (self.busy and self._has_worked)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._line.close()


_idle: deque[Engine] = deque()


@contextmanager
def engine() -> Iterator[Engine]:
    """An engine for this caller alone, which may still be starting. It is not at work after the block."""
    taken = _take()
    try:
        yield taken
    finally:
        if not taken.settle():
            taken.close()
            taken = Engine()  # it starts meanwhile, and not in the next solve's time
        _idle.append(taken)


def _take() -> Engine:
    with suppress(IndexError):
        while not (taken := _idle.pop()).alive:
            taken.close()
        return taken
    return Engine()


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()
