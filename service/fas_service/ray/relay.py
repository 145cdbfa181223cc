"""Runs one worker process inside an actor, with the same guards as on the server's own machine."""

from __future__ import annotations

import asyncio
import pickle

from fas_service.children.child import Lost
from fas_service.children.spawning import Nursery
from fas_service.ray.messages import Probed, Replaced
from fas_service.tasks import drain
from fas_service.workers.local import LocalWorker
from fas_service.workers.messages import Finished, Report, Start, Warmed
from fas_service.workers.probe import Probe


class Relay:
    def __init__(self, settings: bytes) -> None:
        self._reports: asyncio.Queue[Report | Lost | Warmed | Replaced | Probed] = asyncio.Queue()
        chosen, tell = pickle.loads(settings), self._reports.put_nowait
        probe = Probe(chosen, self._on_fault)
        self._worker = LocalWorker(chosen, Nursery(), probe, lambda cause: tell(Replaced(cause)))
        self._worker.start()
        self._warming = asyncio.create_task(self._worker.warmed.wait())
        self._warming.add_done_callback(lambda _: self._reports.put_nowait(Warmed()))

    def tell(self, commands: bytes) -> None:
        for command in pickle.loads(commands):
            if isinstance(command, Start):
                self._worker.listener = self._on_report
            self._worker.send(command)

    async def hear(self) -> bytes:
        """Wait until there is a report, and return all that have gathered, pickled."""
        return pickle.dumps(await drain(self._reports))

    def _on_fault(self, fault: str) -> None:
        if not fault:
            self._worker.renew()
        self._reports.put_nowait(Probed(fault))

    def _on_report(self, report: Report | Lost) -> None:
        self._reports.put_nowait(report)
        if isinstance(report, Finished | Lost):
            self._worker.listener = None
