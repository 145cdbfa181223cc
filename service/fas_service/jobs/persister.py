"""Keeps the database in step with the live jobs, off the event loop."""

from __future__ import annotations

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from fas_service.errors import ExhaustedError, RefusalError, UnavailableError
from fas_service.jobs.disk import is_full
from fas_service.jobs.live import LiveJob
from fas_service.jobs.store import Record, Store
from fas_service.logs import log
from fas_service.metrics import Metrics
from fas_service.tasks import Background

T = TypeVar("T")

_SAVE_INTERVAL = 1.0
_PAUSE_AFTER_FAILURE = 0.1
_EXPIRY_BATCH = 200


class JobPersister:
    """Saves a change of state, or a first plan, at once, and all other progress once a second."""

    def __init__(self, store: Store, metrics: Metrics, keep_for: float) -> None:
        self.live: dict[str, LiveJob] = {}
        self._store, self._metrics, self._keep_for = store, metrics, keep_for
        self._thread = ThreadPoolExecutor(1, "fas-store")
        self._changed: set[LiveJob] = set()
        self._news = asyncio.Event()
        self._saving = asyncio.Lock()
        self._background = Background()
        metrics.disk_room.set_function(store.disk.room)
        self._background.start(self._save_for_ever())
        self._background.start(self._expire_for_ever())

    async def use(self, action: Callable[[Store], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, action, self._store)
        except sqlite3.Error as error:
            self._metrics.store_errors.inc()
            log("job database failed", logging.ERROR, error=str(error))
            if is_full(error):
                self._thread.submit(self._store.disk.recover)
                raise ExhaustedError(f"the server cannot write to its disk, which may be full: {error}") from error
            raise UnavailableError(f"the server cannot use its job database: {error}") from error

    def track(self, job: LiveJob) -> None:
        def note_change() -> None:
            self._changed.add(job)
            if job.refresh():
                self._news.set()

        self.live[job.run.id] = job
        job.run.on_change = note_change
        note_change()

    async def save(self) -> None:
        """Write the jobs that have changed. If the disk refuses, the changes stay in memory for the next try."""
        async with self._saving:
            self._news.clear()
            records = {job: job.record() for job in self._changed}
            self._changed.clear()
            unsaved = set(records)
            try:
                await self._write(records, unsaved)
            except ExhaustedError:
                # One large solution must not keep all the others from the disk.
                for job in sorted(unsaved, key=lambda job: len(job.run.units))[: len(records) - 1]:
                    await self._write({job: records[job]}, unsaved)
                raise
            finally:
                self._changed.update(unsaved)
                for job, record in records.items():
                    if record.job.HasField("end_time") or job.run.suspended:
                        job.settled.set()

    async def delete(self, job_id: str, owner: str | None) -> bool:
        """Delete a job, even one whose end could not be saved. Its room on the disk is free again when this returns."""
        async with self._saving:
            if not await self.use(lambda store: store.delete(job_id, owner)):
                return False
            if (job := self.live.get(job_id)) is not None:
                self._changed.discard(job)
                self._forget(job)
                job.settled.set()
        await self._shrink()
        return True

    async def try_to_save(self) -> None:
        with suppress(RefusalError):
            await asyncio.shield(self._background.start(self.save()))

    async def close(self) -> None:
        await self.try_to_save()
        await self._background.cancel()
        self._thread.shutdown()
        for job in self.live.values():
            job.settled.set()

    async def _write(self, records: dict[LiveJob, Record], unsaved: set[LiveJob]) -> None:
        if records:
            await self.use(lambda store: store.update(records.values()))
        unsaved.difference_update(records)
        for job, record in records.items():
            job.saved_solution = record.solution or job.saved_solution
            if record.job.HasField("end_time"):
                self._forget(job)

    async def _shrink(self) -> None:
        """Hand the database's free pages back to the disk, in steps between which others may use the database."""
        with suppress(RefusalError):
            while await self.use(lambda store: store.disk.shrink()):
                pass

    def _forget(self, job: LiveJob) -> None:
        del self.live[job.run.id]
        job.run.on_change = lambda: None  # Breaks the cycle, so that a large solution is freed now.

    async def _save_for_ever(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SAVE_INTERVAL):
                    await self._news.wait()
            try:
                await self.save()
            except RefusalError:
                await asyncio.sleep(_PAUSE_AFTER_FAILURE)

    async def _expire_for_ever(self) -> None:
        def expire(store: Store) -> int:
            return store.expire(ended_before=time.time() - self._keep_for, most=_EXPIRY_BATCH)

        while True:
            with suppress(RefusalError):
                while await self.use(expire) == _EXPIRY_BATCH:
                    await self._shrink()
            await self._shrink()
            await asyncio.sleep(min(60, max(0.1, self._keep_for / 4)))
