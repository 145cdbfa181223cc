"""Starts child processes. This module imports little, so that they can start while the server is still importing."""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from typing import Self

SEARCHER = "fas_service.workers.searcher"
CHECKER = "fas_service.checking.checker"
RAY_DRIVER = "fas_service.ray.driver"

# The scheduler counts search threads, so a linear algebra library may not add its own.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
_STANDARD_ERROR = 2


class Spawned:
    """A new Python interpreter that runs one module.

    A fork would hang in gRPC, and multiprocessing's `spawn` would run the user's script again.
    """

    def __init__(self, module: str) -> None:
        self.socket, theirs = socket.socketpair()
        with theirs, ExitStack() as on_failure:
            on_failure.enter_context(self.socket)
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", module, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                # Nothing is written to this pipe. It closes when this process ends, however that happens.
                stdin=subprocess.PIPE,
                stdout=_STANDARD_ERROR,  # What a plugin prints is no part of the caller's output.
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                process_group=0,  # This keeps the terminal's Ctrl-C from reaching the child.
            )
            on_failure.pop_all()

    def kill(self) -> None:
        """Kill the process and its process group at once."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)

    def reap(self) -> int:
        """Wait for the process to end, and return its exit status."""
        status = self.process.wait()
        assert self.process.stdin is not None
        self.process.stdin.close()
        self.socket.close()
        return status


class Nursery:
    """Hands out child processes. It uses those that were started ahead of need before it starts new ones."""

    def __init__(self, modules: Iterable[str] = ()) -> None:
        self._early = {module: Spawned(module) for module in modules}

    def take(self, module: str) -> Spawned:
        return self._early.pop(module, None) or Spawned(module)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for spawned in self._early.values():
            spawned.kill()
            spawned.reap()
