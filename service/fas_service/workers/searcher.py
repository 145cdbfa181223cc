"""The main module of a worker process. Searches run on its main thread, while another thread takes commands."""

from __future__ import annotations

import os
import queue
import threading
import traceback
from importlib import import_module

from fas_service.children.parent import Parent
from fas_service.workers.messages import Command, Offer, Start, Stop, Warm, Warmed
from fas_service.workers.preparing import prepared_solver
from fas_service.workers.session import Session


def main() -> None:
    parent = Parent()
    work: queue.SimpleQueue[Warm | Session] = queue.SimpleQueue()
    import_module("numba")  # Nearly every solver needs it, and now nobody is waiting.
    threading.Thread(target=_listen_or_exit, args=(parent, work), name="commands", daemon=True).start()
    while True:
        _do(parent, work.get())


def _do(parent: Parent, task: Warm | Session) -> None:
    if isinstance(task, Session):
        task.run()
        return
    errors = []
    for name in task.solvers:
        try:
            prepared_solver(name, parent)
        except Exception as error:
            errors.append(f"{type(error).__name__}: {error}")
    parent.send(Warmed(tuple(errors)))


def _listen_or_exit(parent: Parent, work: queue.SimpleQueue[Warm | Session]) -> None:
    try:
        _listen(parent, work)
    except BaseException:
        traceback.print_exc()
        os._exit(1)  # A deaf worker would look like a hung solver.


def _listen(parent: Parent, work: queue.SimpleQueue[Warm | Session]) -> None:
    session: Session | None = None
    while True:
        command: Command = parent.receive()
        match command:
            case Warm():
                work.put(command)
            case Start():
                session = Session(command, parent)
                work.put(session)
            case Stop() if session:
                session.stop(command.reason)
            case Offer() if session:
                session.offer(command.plan)


if __name__ == "__main__":
    main()
