"""The main module of a worker process. Its main thread searches, one takes commands, and one reports progress."""

from __future__ import annotations

import gc
import os
import queue
import threading
import time
import traceback
from collections.abc import Callable
from importlib import import_module

from fas_service.children.parent import Parent
from fas_service.workers.messages import Command, Offer, Pace, Start, Stop, Warm, Warmed
from fas_service.workers.preparing import load_ahead, prepared_solver
from fas_service.workers.session import Session

_TICK = 0.02


class _Searcher:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._work: queue.SimpleQueue[Warm | Session] = queue.SimpleQueue()
        self._session: Session | None = None
        self._busy = threading.Event()

    def run(self) -> None:
        gc.disable()  # An import leaves little garbage, and looking for it takes a fifth of the time.
        import_module("numba")  # Nearly every solver needs it, and now nobody is waiting.
        gc.freeze()
        gc.enable()
        for duty in (self._listen, self._tick):
            threading.Thread(target=_or_exit, args=(duty,), daemon=True).start()
        while True:
            self._do(self._work.get())

    def _do(self, task: Warm | Session) -> None:
        if isinstance(task, Warm):
            self._warm(task.solvers)
        else:
            self._busy.set()
            task.run()
            self._busy.clear()

    def _warm(self, solvers: tuple[str, ...]) -> None:
        errors = []
        for name in solvers:
            try:
                prepared_solver(name, self._parent)
            except Exception as error:
                errors.append(f"{type(error).__name__}: {error}")
        self._parent.send(Warmed(tuple(errors)))
        if not solvers:  # Reading and checking a large cell leave this process idle for seconds.
            load_ahead()

    def _listen(self) -> None:
        while True:
            command: Command = self._parent.receive()
            match command:
                case Warm():
                    self._work.put(command)
                case Start():
                    self._session = Session(command, self._parent)
                    self._work.put(self._session)
                case Pace() if self._session:
                    self._session.quiet = command.quiet
                case Stop() if self._session:
                    self._session.stop(command.reason)
                case Offer() if self._session:
                    self._session.offer(command.plan, command.units)

    def _tick(self) -> None:
        while self._busy.wait():
            time.sleep(_TICK)
            if self._session is not None:
                self._session.tick()


def _or_exit(duty: Callable[[], None]) -> None:
    try:
        duty()
    except BaseException:
        traceback.print_exc()
        os._exit(1)  # A worker that could no longer take commands or report would look like a hung solver.


if __name__ == "__main__":
    _Searcher(Parent()).run()
