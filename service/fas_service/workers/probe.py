"""Finds out whether this machine can solve, when a worker has failed before it could search."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any

from fas_service.children.child import Child, Lost
from fas_service.children.spawning import SEARCHER, Spawned
from fas_service.settings import ServerSettings
from fas_service.workers.messages import Warm, Warmed

_DEFAULT_SOLVER = "auto"
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0


class Probe:
    """Tests the machine by loading only the default solver in a new process, so that no plugin can be the cause.

    While the test fails, the probe repeats it unasked, since a server that is not ready gets no calls to prompt it.
    """

    def __init__(self, settings: ServerSettings, on_change: Callable[[str], None]) -> None:
        """`on_change` gets each new `fault`."""
        self.fault = ""
        self._settings, self._on_change = settings, on_change
        self._task: asyncio.Task[None] | None = None
        self._answered = asyncio.Event()
        self._answered.set()

    def doubt(self) -> None:
        """Start a test of the machine, unless one is under way."""
        if self._task is None or self._task.done():
            self._answered.clear()
            self._task = asyncio.create_task(self._try_until_sound())

    async def answer(self) -> None:
        """Wait until `fault` holds the result of the test that `doubt` last asked for."""
        await self._answered.wait()

    async def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.gather(self._task, return_exceptions=True)

    async def _try_until_sound(self) -> None:
        pause = _FIRST_PAUSE
        while True:
            if (fault := await self._try()) != self.fault:
                self.fault = fault
                self._on_change(fault)
            self._answered.set()
            if not fault:
                return
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    async def _try(self) -> str:
        inbox: asyncio.Queue[Any] = asyncio.Queue()
        try:
            child = Child(Spawned(SEARCHER), inbox.put_nowait, self._settings.max_worker_memory_mb)
        except OSError as error:
            return f"a worker {Lost.at_start(error).cause}"
        limit = self._settings.prepare_timeout
        cause = f"did not start within {limit:g} s (--prepare-timeout)"
        timer = asyncio.get_running_loop().call_later(limit, child.kill, cause)
        try:
            child.send(Warm((_DEFAULT_SOLVER,)))
            while not isinstance(report := await inbox.get(), Warmed | Lost):
                pass
        finally:
            timer.cancel()
            await child.close()
        return f"a worker {report.cause}" if isinstance(report, Lost) else "; ".join(report.errors)
