"""A job that has not ended, or whose end is not on disk yet."""

from __future__ import annotations

import asyncio
import time
from typing import NamedTuple

from fas.v1 import planner_pb2 as pb
from fas.v1.solution_pb2 import STOP_REASON_CANCELLED, STOP_REASON_FAILED, Solution
from fas_service.jobs.store import Record
from fas_service.scheduling.run import Run

_FINAL_STATES = {STOP_REASON_CANCELLED: pb.JOB_STATE_CANCELLED, STOP_REASON_FAILED: pb.JOB_STATE_FAILED}


class WholeJob(NamedTuple):
    job: pb.Job
    units: bytes = b""
    """The encoded units of the solution's schedule. They are kept apart from it, as `fas_service.units` explains."""


class LiveJob:
    def __init__(self, job: pb.Job, run: Run) -> None:
        self.run = run
        self.settled = asyncio.Event()
        """Set when callers may be told how the job ended: once that is on disk, or cannot be written for now."""
        self.saved_solution: Solution | None = run.best
        self._job = job

    def refresh(self) -> bool:
        """Bring the job up to date with its run, and say whether the change must be saved at once."""
        job, run = self._job, self.run
        before = job.state, job.HasField("max_load")
        if run.ended:
            job.state = _FINAL_STATES.get(run.best.stop_reason, pb.JOB_STATE_SUCCEEDED)
        else:
            job.state = pb.JOB_STATE_RUNNING if run.running else pb.JOB_STATE_QUEUED
        if run.running and not job.HasField("start_time"):
            job.start_time.FromNanoseconds(time.time_ns())
        if run.ended and not job.HasField("end_time"):
            job.end_time.FromNanoseconds(time.time_ns())
        if run.has_plan:
            job.max_load, job.value = run.best.max_load, run.best.value
        job.attempts, job.error, job.objective = run.attempts, run.error, run.best.objective
        return before != (job.state, job.HasField("max_load"))

    def summary(self) -> pb.Job:
        """A copy of the job, without its solution."""
        job = pb.Job()
        job.CopyFrom(self._job)
        return job

    def whole(self) -> WholeJob:
        job = self.summary()
        if self.run.has_plan or self.run.ended:
            job.solution.CopyFrom(self.run.solution())
        return WholeJob(job, self.run.units)

    def record(self) -> Record:
        run = self.run
        solution = None if run.best is self.saved_solution else run.best
        return Record(self.summary(), run.progress, solution, run.threads, run.crashes, run.traceparent, run.units)
