"""The server's side of the checker processes."""

from __future__ import annotations

import asyncio
import logging
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, cast

from fas_service.callers.caller import UNNAMED
from fas_service.callers.directory import Directory
from fas_service.callers.room import Room
from fas_service.callers.turns import Turns
from fas_service.checking.messages import Checked, Importing, Plugins, Question, Setup
from fas_service.children.child import Child, Lost
from fas_service.children.spawning import CHECKER, Nursery
from fas_service.errors import ExhaustedError, UnavailableError
from fas_service.logs import log
from fas_service.settings import ServerSettings
from fas_service.tasks import Background

_CHECKERS = 2
_LARGE_REQUEST_BYTES = 100_000
_LONGEST_CHECK = 120.0


class _Checker:
    """A checker process, if one is running. It has one user at a time."""

    def __init__(self) -> None:
        self.child: Child | None = None
        self._inbox: asyncio.Queue[Any] = asyncio.Queue()

    @property
    def ready(self) -> bool:
        return self.child is not None and self._inbox.empty()  # Between questions, the only news is `Lost`.

    def start(self, nursery: Nursery, setup: Setup) -> None:
        self.child, self._inbox = None, asyncio.Queue()
        self.child = Child(nursery.take(CHECKER), self._inbox.put_nowait, setup.settings.max_worker_memory_mb)
        self.child.send(setup)

    async def receive(self, timeout: float) -> Any:
        assert self.child is not None
        timer = asyncio.get_running_loop().call_later(timeout, self.child.kill, f"took more than {timeout:g} s")
        try:
            message = await self._inbox.get()
        finally:
            timer.cancel()
        if isinstance(message, Lost):
            self.child = None
        return message


class Checkers:
    """Two processes. Large requests take turns at one of them, so that small ones always find the other."""

    def __init__(
        self, settings: ServerSettings, nursery: Nursery, directory: Directory, on_solver: Callable[[str], None]
    ) -> None:
        self._settings = settings
        self._nursery = nursery
        self._on_solver = on_solver
        self._all = [_Checker() for _ in range(_CHECKERS)]
        self._idle = list(self._all)  # Taken from the end, so the second starts only if it is needed.
        self._turns, self._large_turns = Turns(_CHECKERS), Turns(_CHECKERS - 1)
        self._queue = Room(settings.max_queue, directory)
        self._broken: dict[str, str] = {}
        self._crashes: Counter[str] = Counter()
        self._reported: set[str] = set()
        self._background = Background()

    async def start(self, *, warm: bool) -> None:
        """Start the checkers. Without `warm`, each process starts only at its first question."""
        if warm:
            await asyncio.gather(*(self.list_solvers(UNNAMED.name) for _ in self._all), return_exceptions=True)

    async def solve(self, caller: str, kind: str, data: bytes) -> Checked:
        return cast(Checked, await self._ask(caller, Question("solve", (kind, data)), len(data)))

    async def stored_job(self, caller: str, data: bytes) -> Checked:
        return cast(Checked, await self._ask(caller, Question("stored_job", (data,)), len(data)))

    async def same_job(self, caller: str, one: bytes, other: bytes) -> bool:
        return one == other or bool(await self._ask(caller, Question("same_job", (one, other)), len(one) + len(other)))

    async def validate_instance(self, caller: str, data: bytes) -> bytes:
        return cast(bytes, await self._ask(caller, Question("validate_instance", (data,)), len(data)))

    async def evaluate_plan(self, caller: str, data: bytes) -> bytes:
        return cast(bytes, await self._ask(caller, Question("evaluate_plan", (data,)), len(data)))

    async def list_solvers(self, caller: str) -> bytes:
        return cast(bytes, await self._ask(caller, Question("list_solvers", ()), 0))

    def refuse_if_crowded(self, caller: str) -> None:
        if not self._queue.fits(caller):
            raise ExhaustedError(self._queue.refusal(caller, "requests wait to be read"))

    async def close(self) -> None:
        await self._background.cancel()
        await asyncio.gather(*(checker.child.close() for checker in self._all if checker.child is not None))

    async def _ask(self, caller: str, question: Question, size: int) -> object:
        with ExitStack() as turn:
            with self._queue.holding(caller):
                for turns in (self._large_turns, self._turns) if size > _LARGE_REQUEST_BYTES else (self._turns,):
                    await turns.acquire(caller)
                    turn.callback(turns.release)
            checker = self._idle.pop()
            turn.callback(self._idle.append, checker)
            # If the caller hangs up, the checker is still busy until it has answered.
            asking = self._background.start(self._converse(checker, question, turn.pop_all()))
        answer = await asyncio.shield(asking)
        if isinstance(answer, Exception):
            raise answer
        return answer

    async def _converse(self, checker: _Checker, question: Question, turn: ExitStack) -> object:
        with turn:
            for _ in range(2):  # The first death may be none of this request's doing.
                answer = None if checker.ready else await self._start(checker)
                if checker.child is not None:
                    checker.child.send(question)
                    answer = await checker.receive(_LONGEST_CHECK)
                if not isinstance(answer, Lost):
                    return answer
                log("checker lost", logging.WARNING, cause=answer.cause)
                text = f"the process that reads requests {answer.cause}"
                if answer.killed:
                    return ExhaustedError(text)
            return UnavailableError(text)

    async def _start(self, checker: _Checker) -> Lost | None:
        """Start the process, and again without each plugin that kills it."""
        while True:
            try:
                checker.start(self._nursery, Setup(self._settings, dict(self._broken)))
            except OSError as error:
                return Lost.at_start(error)
            suspect, message = None, await checker.receive(_LONGEST_CHECK)
            while isinstance(message, Importing):
                suspect, message = message.name, await checker.receive(self._settings.import_timeout)
            if isinstance(message, Plugins):
                self._report(message)
                return None
            if suspect is None:
                return cast(Lost, message)
            self._crashes[suspect] += 1
            if message.killed or self._crashes[suspect] > _CHECKERS:  # One kill from outside may hit every checker.
                self._broken[suspect] = f"the process that imported it {message.cause}"

    def _report(self, plugins: Plugins) -> None:
        for name in plugins.solvers:
            self._on_solver(name)
        for name in plugins.failures.keys() - self._reported:
            log("plugin failed to load", logging.ERROR, solver=name, error=plugins.failures[name])
            self._reported.add(name)
