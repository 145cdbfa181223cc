"""What callers can do with durable jobs. Only a job's own caller and the admins can see that it exists."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1 import planner_pb2 as pb
from fas.v1.solution_pb2 import STOP_REASON_CANCELLED
from fas_service.callers.caller import current_caller
from fas_service.callers.turns import Turns
from fas_service.checking.messages import Checked
from fas_service.checking.pool import Checkers
from fas_service.errors import (
    BadRequestError,
    NoSuchJobError,
    PreconditionError,
    RequestIdTakenError,
    UnavailableError,
)
from fas_service.jobs.live import LiveJob, WholeJob
from fas_service.jobs.persister import JobPersister
from fas_service.jobs.store import Record, Store
from fas_service.logs import log, traceparent
from fas_service.scheduling.run import Run
from fas_service.scheduling.scheduler import Scheduler
from fas_service.scheduling.totals import add_objective
from fas_service.tasks import Background

T = TypeVar("T")

_DEFAULT_PAGE, _LARGEST_PAGE = 100, 1000
_LONGEST_TOKEN = 18


class JobManager:
    def __init__(self, persister: JobPersister, scheduler: Scheduler, checkers: Checkers) -> None:
        self._persister, self._scheduler, self._checkers = persister, scheduler, checkers
        self._background = Background()
        self._turns = Turns(1)

    async def resume(self) -> None:
        """Queue the jobs that were unfinished when the server last stopped."""
        for record in await self._persister.use(Store.unfinished):
            assert record.solution is not None
            add_objective(record.solution, record.progress)
            record.progress.phase = pb.PHASE_QUEUED
            run = Run(
                id=record.job.id,
                caller=record.job.caller,
                durable=True,
                threads=record.threads,
                traceparent=record.traceparent,
                checked=None,
                check_again=partial(self._check_stored, record.job.caller, record.job.id),
                best=record.solution,
                units=record.units,
                progress=record.progress,
                attempts=record.job.attempts,
                crashes=record.crashes,
            )
            self._queue(LiveJob(record.job, run), "job resumed")

    async def submit(self, request: bytes, checked: Checked, run: Run) -> WholeJob:
        if (earlier := await self._earlier(run.caller, checked.request_id, request)) is not None:
            return earlier
        self._scheduler.refuse_if_full(run.caller, durable=True)
        job = pb.Job(id=run.id, request_id=checked.request_id, name=checked.name, solver=run.solver, caller=run.caller)
        job.state, job.objective = pb.JOB_STATE_QUEUED, run.best.objective
        job.create_time.FromNanoseconds(time.time_ns())
        run.check_again = partial(self._check_stored, run.caller, run.id)
        self._scheduler.job_queue.take(run.caller, 1)  # The job's place in the queue is held while it is being stored.
        # Once the job is on disk it must run, even if the caller has hung up.
        stored = await asyncio.shield(self._background.start(self._store(job, run, request)))
        # If it was not stored, a retry of the same request was stored first, and submitting again finds that job.
        return WholeJob(stored) if stored else await self.submit(request, checked, run)

    def live(self, job_id: str) -> LiveJob | None:
        live = self._persister.live.get(job_id)
        return live if live is not None and current_caller.get().sees(live.run.caller) else None

    async def get(self, job_id: str) -> WholeJob:
        if (live := self.live(job_id)) is not None:
            return await self.outcome(live) if live.run.ended else live.whole()
        owner = _only_owner()
        record = await self._read(lambda store: store.get(job_id, owner))
        if record is None or record.solution is None:
            raise _no_such_job(job_id)
        record.job.solution.CopyFrom(record.solution)
        return WholeJob(record.job, record.units)

    async def request(self, job: pb.Job) -> bytes:
        """A job's request, as it was submitted. Pass only a job that `get` returned, since this checks no owner."""
        if not (request := await self._read(lambda store: store.request(job.id))):
            raise _no_such_job(job.id)
        return request

    async def outcome(self, live: LiveJob) -> WholeJob:
        """Wait for the job to end. Its end is reported only once it is on disk."""
        await live.settled.wait()
        if not live.run.ended:
            raise UnavailableError("the server is shutting down; the job will resume when it is back")
        return live.whole()

    async def cancel(self, job_id: str) -> WholeJob:
        if (live := self.live(job_id)) is None:
            return await self.get(job_id)
        live.run.log("job cancelled", by=current_caller.get().name)
        self._scheduler.stop(live.run, STOP_REASON_CANCELLED)
        return await self.outcome(live)

    async def delete(self, job_id: str) -> None:
        if (live := self.live(job_id)) is not None and not live.run.ended:
            raise PreconditionError(f'job "{job_id}" has not ended: cancel it first')
        if not await asyncio.shield(self._background.start(self._persister.delete(job_id, _only_owner()))):
            raise _no_such_job(job_id)
        log("job deleted", job_id=job_id, caller=current_caller.get().name, traceparent=traceparent.get())

    async def page(self, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
        _check_page_request(request)
        size = min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)
        before, states, owner = int(request.page_token or 2**62), sorted(set(request.states)), _only_owner()
        rows = await self._read(
            lambda s: s.page(before=before, size=size + 1, states=states, solver=request.solver, owner=owner),
            saved=True,
        )
        token = str(rows[size - 1][0]) if len(rows) > size else ""
        return pb.ListJobsResponse(jobs=[job for _, job in rows[:size]], next_page_token=token)

    async def _read(self, action: Callable[[Store], T], *, saved: bool = False) -> T:
        """Read from the store. With `saved`, first save the newest changes to the live jobs.

        Callers take turns, so that a flood of questions from one does not hold up the others.
        """
        await self._turns.acquire(current_caller.get().name)
        try:
            if saved:
                await self._persister.try_to_save()
            return await self._persister.use(action)
        finally:
            self._turns.release()

    async def _earlier(self, caller: str, request_id: str, request: bytes) -> WholeJob | None:
        job_id = await self._persister.use(lambda s: s.id_of_request(caller, request_id)) if request_id else None
        if job_id is None:
            return None
        if not await self._checkers.same_job(caller, request, await self._persister.use(lambda s: s.request(job_id))):
            raise RequestIdTakenError(
                f'request_id "{request_id}" belongs to job "{job_id}", which has another cell or other options: '
                "use a new request id for a new job"
            )
        return await self.get(job_id)

    async def _store(self, job: pb.Job, run: Run, request: bytes) -> pb.Job | None:
        record = Record(job, run.progress, run.best, run.threads, run.crashes, run.traceparent)
        try:
            if not await self._persister.use(lambda store: store.insert(record, request)):
                return None
        finally:
            self._scheduler.job_queue.take(run.caller, -1)
        live = LiveJob(job, run)
        self._queue(live, "job accepted")
        return live.summary()

    def _queue(self, live: LiveJob, event: str) -> None:
        live.run.log(event)
        self._persister.track(live)
        self._scheduler.add(live.run)

    async def _check_stored(self, caller: str, job_id: str) -> Checked:
        return await self._checkers.stored_job(caller, await self._persister.use(lambda s: s.request(job_id)))


def _only_owner() -> str | None:
    """The name of the only caller whose jobs the current caller may see, or None if it may see everyone's."""
    caller = current_caller.get()
    return None if caller.admin else caller.name


def _no_such_job(job_id: str) -> NoSuchJobError:
    return NoSuchJobError(f'there is no job "{job_id[:100]}": it may have been deleted, or have expired')


def _check_page_request(request: pb.ListJobsRequest) -> None:
    findings = []
    if request.page_size < 0:
        fault = f"is {request.page_size}: give 1 to {_LARGEST_PAGE}, or 0 for {_DEFAULT_PAGE}"
        findings.append(finding("page_size", fault, Code.INVALID_VALUE))
    token = request.page_token
    if token and not (token.isascii() and token.isdigit() and len(token) <= _LONGEST_TOKEN):
        fault = f'"{token[:100]}" is not a next_page_token of this server'
        findings.append(finding("page_token", fault, Code.INVALID_VALUE))
    for index, state in enumerate(request.states):
        if not state or state not in pb.JobState.values():
            fault = f"{state} is not one of {', '.join(pb.JobState.keys()[1:])}"
            findings.append(finding(f"states[{index}]", fault, Code.INVALID_VALUE))
    if findings:
        raise BadRequestError(findings)
