"""The default back end: worker processes on this machine."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable

from fas_service.children.child import Child, Lost
from fas_service.children.spawning import SEARCHER, Nursery
from fas_service.cores import usable_cores
from fas_service.logs import log
from fas_service.settings import ServerSettings
from fas_service.workers.backend import Lease, Listener
from fas_service.workers.messages import Command, Compiling, Finished, Report, Searching, Start, Warm, Warmed
from fas_service.workers.probe import Probe

_RESTART_PAUSE = 1.0
"""Seconds to wait before replacing a worker that died as it started, so that a broken installation does not spin."""


class LocalWorker:
    """A worker process, started on demand, and replaced whenever it is lost or can no longer be trusted."""

    def __init__(
        self, settings: ServerSettings, nursery: Nursery, probe: Probe, on_restart: Callable[[str], None]
    ) -> None:
        self.listener: Listener | None = None
        self.warmed = asyncio.Event()
        self._settings = settings
        self._nursery, self._probe = nursery, probe
        self._on_restart = on_restart
        self._child: Child | None = None
        self._children: set[Child] = set()
        self._preload = settings.preload
        self._compiling = self._preparing = False
        self._closed = False

    @property
    def started(self) -> bool:
        return self._child is not None

    def start(self) -> None:
        if self._child is None and not self._closed:
            spawned = self._nursery.take(SEARCHER)
            child: Child = Child(spawned, lambda report: self._hear(child, report), self._settings.max_worker_memory_mb)
            child.send(Warm(self._preload))
            self._child = child
            self._children.add(child)

    def send(self, command: Command) -> None:
        if isinstance(command, Start):
            self._preparing = True
            if (lost := self._try_to_start()) is not None:
                # Report the loss after a pause, so that a moment's shortage cannot use up all of a solve's tries.
                asyncio.get_running_loop().call_later(_RESTART_PAUSE, self._tell_if_listening, self.listener, lost)
            elif self._compiling:
                asyncio.get_running_loop().call_soon(self._tell, Compiling())
        if self._child is not None:
            self._child.send(command)

    def kill(self, cause: str) -> None:
        if self._child is not None:
            self._child.kill(cause)

    def renew(self) -> None:
        """Replace an idle process once the machine can solve again, as one from before then may still be broken."""
        if self._child is not None and self.listener is None:
            self._replace("started while the server could not solve")

    async def close(self) -> None:
        self._closed = True
        await asyncio.gather(*(child.close() for child in self._children))

    def _try_to_start(self) -> Lost | None:
        """Start the process, and return the loss if that fails. The next solve then tries again."""
        try:
            self.start()
        except OSError as error:
            lost = Lost.at_start(error)
            self._on_restart(lost.cause)
            self._probe.doubt()
            return lost
        return None

    def _tell_if_listening(self, listener: Listener | None, lost: Lost) -> None:
        if listener is self.listener and not self._closed:
            self._tell(lost)

    def _hear(self, child: Child, report: Report | Warmed | Lost) -> None:
        if isinstance(report, Lost):
            self._children.discard(child)
        if child is not self._child or self._closed:
            return
        if isinstance(report, Compiling) and self.listener is None:
            log("compiling", detail="the solvers are compiled once on a machine, which takes about 40 s")
        self._compiling = isinstance(report, Compiling)
        if self._failed_to_prepare(report):
            self._probe.doubt()
        self._preparing &= not isinstance(report, Searching | Finished | Lost)
        match report:
            case Warmed():
                for problem in report.errors:
                    log("preload failed", logging.WARNING, error=problem)
                self.warmed.set()
                return
            case Lost():
                self._replace(report.cause)
            case Finished(error=error) if error:
                self._replace("ran a solver that failed")  # The solver may have left threads or bad state behind.
            case Finished() if child.memory_share > 0.5:
                self._replace("kept over half of its memory limit")  # The next job must not pay for a leak.
        self._tell(report)

    def _failed_to_prepare(self, report: Report | Warmed | Lost) -> bool:
        match report:
            case Warmed():
                return bool(report.errors)
            case Finished():
                return self._preparing and bool(report.error)
        return isinstance(report, Lost) and (self._preparing or not self.warmed.is_set())

    def _tell(self, report: Report | Lost) -> None:
        if self.listener is not None:
            self.listener(report)

    def _replace(self, cause: str) -> None:
        self.kill(cause)
        self._child = None
        self._on_restart(cause)
        asyncio.get_running_loop().call_later(0 if self.warmed.is_set() else _RESTART_PAUSE, self._try_to_start)
        # If the worker died while preloading, a solver may be the cause. Preload nothing from now on, so that only that
        # solver's jobs fail.
        self._preload = self._preload if self.warmed.is_set() else ()
        self.warmed.clear()


class LocalBackend:
    """The workers of this machine. It never runs more search threads than cores, or more searches than workers."""

    def __init__(self, settings: ServerSettings, nursery: Nursery, on_restart: Callable[[str], None]) -> None:
        self.cores = settings.cores or usable_cores()
        count = min(settings.workers or self.cores, self.cores)
        if count < (settings.workers or 0):
            log("fewer workers than asked for", logging.WARNING, workers=count, detail="one for each core at most")
        self._on_change: Callable[[], None] = lambda: None
        self._faulty = asyncio.Event()
        self._probe = Probe(settings, self._on_fault)
        self._workers = [LocalWorker(settings, nursery, self._probe, on_restart) for _ in range(count)]
        self.most_searches = count
        self._busy: dict[object, int] = {}
        self._prepare_timeout = settings.prepare_timeout

    @property
    def available(self) -> bool:
        return not self._probe.fault

    @property
    def free_cores(self) -> int:
        return self.cores - sum(self._busy.values()) if len(self._busy) < len(self._workers) else 0

    async def start(self, on_change: Callable[[], None], *, warm: bool) -> None:
        self._on_change = on_change
        for worker in self._workers if warm else self._workers[:1]:
            worker.start()
        if warm:
            waits = asyncio.gather(*map(self._warm, self._workers)), asyncio.create_task(self._faulty.wait())
            try:
                await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for each in waits:
                    each.cancel()
                await asyncio.gather(*waits, return_exceptions=True)
            await self._probe.answer()

    def lease(self, threads: int) -> list[Lease]:
        idle = (worker for worker in self._workers if worker not in self._busy)
        worker = max(idle, key=lambda worker: (worker.warmed.is_set(), worker.started))
        self._busy[worker] = threads
        return [Lease(worker, threads)]

    def release(self, lease: Lease) -> None:
        del self._busy[lease.worker]

    def keep_one_core(self, lease: Lease) -> None:
        self._busy[lease.worker] = 1

    def expect(self, threads: int) -> None:
        """Do nothing, since one machine cannot grow."""

    async def close(self) -> None:
        await asyncio.gather(*(worker.close() for worker in self._workers))
        await self._probe.close()

    def _on_fault(self, fault: str) -> None:
        if fault:
            self._faulty.set()
            log("cannot solve", logging.ERROR, error=fault, detail="the server is not ready until this is mended")
        else:
            log("can solve again")
            for worker in self._workers:
                worker.renew()
        self._on_change()

    async def _warm(self, worker: LocalWorker) -> None:
        try:
            await asyncio.wait_for(worker.warmed.wait(), self._prepare_timeout)
        except TimeoutError:
            worker.kill(f"did not start within {self._prepare_timeout:g} s (--prepare-timeout)")
