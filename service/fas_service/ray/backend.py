"""The back end on Ray. It keeps as many actors as the work needs, and the driver process that talks to them."""

from __future__ import annotations

import asyncio
import itertools
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec

from fas_service.children.child import Child, Lost
from fas_service.children.spawning import RAY_DRIVER, Spawned
from fas_service.errors import StartupError
from fas_service.logs import log
from fas_service.ray.messages import LOCAL, Census, Dismiss, Gone, Heard, Hire, Joined, Probed, Replaced, Tell, Trouble
from fas_service.ray.placement import RemoteWorker, place
from fas_service.settings import ServerSettings
from fas_service.tasks import Background
from fas_service.workers.backend import Lease
from fas_service.workers.messages import Command, Finished, Start, Warmed

# The times are in seconds.
_CONNECT_TIMEOUT = 120.0
_SILENCE_TIMEOUT = 15.0
_RECONNECT_PAUSE = 1.0
_WAIT_AT_START = 10.0
_PLACEMENT_PATIENCE = 30.0
_IDLE_LIFETIME = 60.0
_MOST_PENDING = 500


class RayBackend:
    def __init__(self, settings: ServerSettings, on_restart: Callable[[str], None]) -> None:
        if find_spec("ray") is None:
            raise StartupError('--ray needs Ray: install the extra "fas-planner[ray]"')
        self._connected = False
        self._settings, self._on_restart = settings, on_restart
        self._on_change: Callable[[], None] = lambda: None
        self._driver: Child | None = None
        self._silence: asyncio.TimerHandle | None = None
        self._numbers = itertools.count()
        self._workers: dict[int, RemoteWorker] = {}
        self._idle: set[RemoteWorker] = set()
        self._leased: dict[Lease, list[RemoteWorker]] = {}
        self._cpus = self._first_cpus = self._waiting = self._sound = self._faulty = 0
        self._placed_at = time.monotonic()
        self._answered, self._warm = asyncio.Event(), asyncio.Event()
        self._background = Background()

    @property
    def available(self) -> bool:
        """Whether the cluster can solve. One with no actors counts as able, since it may only be waiting to grow."""
        placed = [worker for worker in self._workers.values() if worker.node]
        return self._connected and not (placed and all(worker.fault or worker.cannot_solve for worker in placed))

    @property
    def cores(self) -> int:
        if self._only_faulty:
            return self._faulty
        # If Ray places no actor for a long time, others on the cluster hold the remaining CPUs. No search should wait
        # for those.
        others_have_the_rest = time.monotonic() - self._placed_at > _PLACEMENT_PATIENCE
        return self._sound if others_have_the_rest else max(self._sound, self._cpus - self._faulty)

    @property
    def most_searches(self) -> int:
        return self.cores

    @property
    def free_cores(self) -> int:
        return len(self._usable())

    async def start(self, on_change: Callable[[], None], *, warm: bool) -> None:
        self._on_change = on_change
        self._background.start(self._stay_connected())
        with suppress(TimeoutError):  # A server whose cluster is away still takes jobs.
            await asyncio.wait_for(self._answered.wait(), _CONNECT_TIMEOUT if self._is_local else _WAIT_AT_START)
            if warm and self._cpus:
                await asyncio.wait_for(self._warm.wait(), _PLACEMENT_PATIENCE)

    def lease(self, threads: int) -> list[Lease]:
        leases = {Lease(workers[0], len(workers)): workers for workers in place(self._usable(), threads)}
        self._leased.update(leases)
        self._idle.difference_update(*leases.values())
        return list(leases)

    def release(self, lease: Lease) -> None:
        self._free(self._leased.pop(lease))

    def keep_one_core(self, lease: Lease) -> None:
        self._free(self._leased[lease][1:])
        del self._leased[lease][1:]

    def _free(self, workers: list[RemoteWorker]) -> None:
        for worker in workers:
            if worker.number in self._workers:
                worker.idle_since = time.monotonic()
                self._idle.add(worker)

    def expect(self, threads: int) -> None:
        self._waiting = threads

    async def close(self) -> None:
        await self._background.cancel()
        if (driver := self._driver) is not None:
            self._driver = None
            await driver.close()  # Its actors end with it, and so does a local instance.

    @property
    def _is_local(self) -> bool:
        return self._settings.ray == LOCAL

    @property
    def _only_faulty(self) -> bool:
        return self._faulty >= self._cpus and not self._sound

    def _usable(self) -> list[RemoteWorker]:
        """The idle actors that may get work.

        Those on a node with another version get none, unless there is no other node. Then they do, so that the solve
        fails and its caller learns why.
        """
        return [worker for worker in self._idle if not worker.fault or self._only_faulty]

    async def _stay_connected(self) -> None:
        while True:
            try:
                self._driver = Child(Spawned(RAY_DRIVER), self._hear)
            except OSError as error:
                self._on_cluster_lost(f"could not be started: {error}")
            else:
                self._order(self._settings)
                self._expect_word_within(_CONNECT_TIMEOUT)
                await self._driver.wait()
            await asyncio.sleep(_RECONNECT_PAUSE)

    def _expect_word_within(self, timeout: float) -> None:
        assert self._driver is not None
        if self._silence is not None:
            self._silence.cancel()
        cause = f"had no answer for {timeout:g} s"
        self._silence = asyncio.get_running_loop().call_later(timeout, self._driver.kill, cause)

    def _order(self, order: ServerSettings | Hire | Dismiss | Tell) -> None:
        if self._driver is not None:
            self._driver.send(order)

    def _hear(self, news: Census | Trouble | Joined | Heard | Gone | Lost) -> None:
        if self._driver is None:
            return
        match news:
            case Heard() if worker := self._workers.get(news.actor):
                self._on_report(worker, news)
                return
            case Census():
                self._on_census(news.cpus)
            case Joined() if worker := self._workers.get(news.actor):
                self._on_joined(worker, news)
            case Gone() if worker := self._workers.get(news.actor):
                self._lose(worker, news.lost)
            case Trouble():
                log("ray failed", logging.ERROR, error=news.text)
            case Lost():
                self._on_cluster_lost(news.cause)
        self._on_change()

    def _on_report(self, worker: RemoteWorker, news: Heard) -> None:
        if isinstance(news.report, Replaced):
            self._on_restart(news.report.cause)
        elif isinstance(news.report, Probed):
            worker.cannot_solve = bool(news.report.fault)
            if worker.cannot_solve:
                log("ray node cannot solve", logging.ERROR, node=worker.node, error=news.report.fault)
            self._on_change()
        elif isinstance(news.report, Warmed):
            worker.warmed = True
            self._note_if_warm()
        else:
            worker.tell(news.report)

    def _on_census(self, cpus: int) -> None:
        if cpus != self._cpus or not self._connected:
            log("ray cluster", cpus=cpus)
            self._placed_at = time.monotonic()
        self._connected, self._cpus, self._first_cpus = True, cpus, self._first_cpus or cpus
        self._answered.set()
        self._expect_word_within(_SILENCE_TIMEOUT)
        self._staff()

    def _on_joined(self, worker: RemoteWorker, news: Joined) -> None:
        worker.node, worker.fault, worker.warmed = news.node, news.fault, bool(news.fault)
        worker.idle_since = self._placed_at = time.monotonic()
        self._idle.add(worker)
        self._count(worker, 1)
        self._note_if_warm()
        if news.fault:
            log("ray node refused", logging.ERROR, error=news.fault)

    def _on_cluster_lost(self, cause: str) -> None:
        log("ray cluster away", logging.ERROR, cause=f"its driver {cause}", detail="jobs stay queued")
        self._connected, self._cpus = False, 0
        self._answered.set()
        for worker in list(self._workers.values()):
            self._lose(worker, Lost("was lost with the Ray cluster", blameless=True))

    def _note_if_warm(self) -> None:
        if sum(worker.warmed for worker in self._workers.values()) >= min(len(self._workers), self._cpus):
            self._warm.set()

    def _staff(self) -> None:
        """Ask for enough actors for the solves that run or wait.

        Dismiss those long idle, so that the cluster can shrink.
        """
        now = time.monotonic()
        needed = sum(lease.threads for lease in self._leased) + self._waiting
        needed = max(needed, self._settings.workers or min(self._first_cpus, self._cpus))
        needed = min(needed, self._cpus if self._is_local else self._sound + _MOST_PENDING)
        pending = [worker for worker in self._workers.values() if not worker.node]
        stale = [worker for worker in self._idle if not worker.fault and now - worker.idle_since > _IDLE_LIFETIME]
        surplus = self._sound + len(pending) - needed
        if not pending:
            self._placed_at = now
        for worker in [*reversed(pending), *stale][: max(0, surplus)]:
            self._dismiss(worker)
        for number in itertools.islice(self._numbers, max(0, -surplus)):
            self._workers[number] = RemoteWorker(number, self._send, self._kill)
            self._order(Hire(number))

    def _send(self, worker: RemoteWorker, command: Command) -> None:
        if not isinstance(command, Start) or (worker.number in self._workers and not worker.fault):
            self._order(Tell(worker.number, command))
        else:  # The actor is faulty, or was lost between its lease and its first command.
            answer = Finished(None, worker.fault) if worker.fault else Lost("was lost by Ray", blameless=True)
            asyncio.get_running_loop().call_soon(worker.tell, answer)

    def _kill(self, worker: RemoteWorker, cause: str) -> None:
        """Kill a worker by dropping its whole actor, without waiting for a node that may never answer."""
        self._lose(worker, Lost(cause, killed=True))

    def _lose(self, worker: RemoteWorker, lost: Lost) -> None:
        self._dismiss(worker)
        if worker.node:
            self._on_restart(lost.cause)
        worker.tell(lost)

    def _dismiss(self, worker: RemoteWorker) -> None:
        if self._workers.pop(worker.number, None) is not None:
            self._idle.discard(worker)
            self._count(worker, -1)
            self._order(Dismiss(worker.number))

    def _count(self, worker: RemoteWorker, step: int) -> None:
        if worker.fault:
            self._faulty += step
        elif worker.node:
            self._sound += step
