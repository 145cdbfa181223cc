"""Inside an actor: one worker process, with the same guards as on the server's own machine."""

from __future__ import annotations

import asyncio
import pickle

from fas_service.children.child import Lost
from fas_service.children.spawning import Nursery
from fas_service.ray.messages import Replaced
from fas_service.tasks import drain
from fas_service.workers.local import LocalWorker
from fas_service.workers.messages import Finished, Report, Start, Warmed


class Relay:
    def __init__(self, settings: bytes) -> None:
        self._reports: asyncio.Queue[Report | Lost | Warmed | Replaced] = asyncio.Queue()
        self._worker = LocalWorker(
            pickle.loads(settings), Nursery(), lambda cause: self._reports.put_nowait(Replaced(cause))
        )
        self._worker.start()
        self._warming = asyncio.create_task(self._worker.warmed.wait())
        self._warming.add_done_callback(lambda _: self._reports.put_nowait(Warmed()))

    def tell(self, commands: bytes) -> None:
        for command in pickle.loads(commands):
            if isinstance(command, Start):
                self._worker.listener = self._on_report
            self._worker.send(command)

    async def hear(self) -> bytes:
        """All the reports so far, once there is one."""
        return pickle.dumps(await drain(self._reports))

    def _on_report(self, report: Report | Lost) -> None:
        self._reports.put_nowait(report)
        if isinstance(report, Finished | Lost):
            self._worker.listener = None
