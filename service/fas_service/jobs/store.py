"""The job database. Every method blocks, and a write is on disk when it returns."""

from __future__ import annotations

import fcntl
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from fas.v1.planner_pb2 import Job, Progress
from fas.v1.solution_pb2 import Solution
from fas_service.errors import StartupError
from fas_service.jobs.disk import DATABASE, Disk, is_full
from fas_service.jobs.schema import migrate
from fas_service.units import joined, parted

_RECORDS = "SELECT job, progress, solution, threads, crashes, traceparent FROM jobs JOIN solutions USING (id)"
_OWNED = "caller = coalesce(?, caller)"


class Record(NamedTuple):
    """Everything that is stored about a job, except its request."""

    job: Job
    progress: Progress
    solution: Solution | None
    """None in an update that leaves the stored one as it is."""
    threads: int
    crashes: int
    traceparent: str
    units: bytes = b""
    """The encoded units of the solution's schedule. They are kept apart from it, as `fas_service.units` explains."""


class Store:
    def __init__(self, folder: Path | None) -> None:
        """With no folder, the jobs are kept in memory."""
        name = ":memory:" if folder is None else str(Path(folder, DATABASE))
        with ExitStack() as stack:
            try:
                if folder is not None:
                    _claim(Path(folder), stack)
                self._database = sqlite3.connect(name, check_same_thread=False)
                stack.callback(self._database.close)
                self.disk = Disk(None if folder is None else Path(folder), self._database)
                with self.disk.reserve_released():
                    self._open(name)
            except (OSError, sqlite3.Error) as error:
                advice = "make room there for the upgrade, and start again" if is_full(error) else "check --data"
                raise StartupError(f"cannot keep jobs in {name}: {error}; {advice}") from error
            self.close = stack.pop_all().close

    def insert(self, record: Record, request: bytes) -> bool:
        """Store a new job. Return False, and write nothing, if its caller already has a job with that request id."""
        job = record.job
        self.disk.refuse_unless_room_for(len(request))
        with self._database:
            inserted = self._database.execute(
                "INSERT INTO jobs (id, caller, request_id, solver, state, threads, crashes, traceparent, job, progress)"
                " VALUES (?, ?, ?, ?, ?, ?, 0, ?, x'', x'') ON CONFLICT (caller, request_id) DO NOTHING",
                (job.id, job.caller, job.request_id or None, job.solver, job.state, record.threads, record.traceparent),
            ).rowcount
            if inserted:
                self._database.execute("INSERT INTO requests VALUES (?, ?)", (job.id, request))
                self._update(record)
        return bool(inserted)

    def update(self, records: Iterable[Record]) -> None:
        with self._database:
            for record in records:
                self._update(record)

    def get(self, job_id: str, owner: str | None = None) -> Record | None:
        """The job with this id, if there is one.

        Here and below, an `owner` leaves out the jobs of all other callers.
        """
        row = self._database.execute(f"{_RECORDS} WHERE id = ? AND {_OWNED}", (job_id, owner)).fetchone()
        return None if row is None else _record(*row)

    def unfinished(self) -> list[Record]:
        """The jobs that have not ended, oldest first."""
        return [_record(*row) for row in self._database.execute(f"{_RECORDS} WHERE end_time IS NULL ORDER BY number")]

    def request(self, job_id: str) -> bytes:
        row = self._database.execute("SELECT request FROM requests WHERE id = ?", (job_id,)).fetchone()
        return b"" if row is None else bytes(row[0])

    def id_of_request(self, caller: str, request_id: str) -> str | None:
        query = "SELECT id FROM jobs WHERE caller = ? AND request_id = ?"
        row = self._database.execute(query, (caller, request_id)).fetchone()
        return None if row is None else str(row[0])

    def page(
        self, *, before: int, size: int, states: Sequence[int], solver: str, owner: str | None
    ) -> list[tuple[int, Job]]:
        """One page of the jobs whose numbers are below `before`, each with its number, newest first."""
        in_states = f"AND state IN ({', '.join('?' * len(states))})" if states else ""
        owned = "? IS NULL" if owner is None else "caller = ?"  # Unlike `_OWNED`, this form lets SQLite use the index.
        rows = self._database.execute(
            f"SELECT number, job FROM jobs WHERE number < ? AND {owned} AND ? IN ('', solver) {in_states} "
            "ORDER BY number DESC LIMIT ?",
            (before, owner, solver, *states, size),
        )
        return [(number, Job.FromString(job)) for number, job in rows]

    def delete(self, job_id: str, owner: str | None) -> bool:
        return bool(self._remove(f"id = ? AND {_OWNED}", (job_id, owner)))

    def expire(self, *, ended_before: float, most: int) -> int:
        return self._remove("number IN (SELECT number FROM jobs WHERE end_time < ? LIMIT ?)", (ended_before, most))

    def _open(self, name: str) -> None:
        # Without this setting, deleting a job would need as much free room as the job takes.
        self._database.execute("PRAGMA secure_delete = FAST")
        migrate(self._database, name)
        self.disk.allow_shrinking()
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            self._database.execute(f"PRAGMA {pragma}")

    def _remove(self, condition: str, values: tuple[object, ...]) -> int:
        def remove() -> int:
            with self._database:
                return self._database.execute(f"DELETE FROM jobs WHERE {condition}", values).rowcount

        return self.disk.even_if_full(remove)

    def _update(self, record: Record) -> None:
        job = record.job
        end_time = job.end_time.ToNanoseconds() / 1e9 if job.HasField("end_time") else None
        changed = self._database.execute(  # A job that has ended never changes again.
            "UPDATE jobs SET state = ?, end_time = ?, crashes = ?, job = ?, progress = ? "
            "WHERE id = ? AND end_time IS NULL",
            (job.state, end_time, record.crashes, job.SerializeToString(), record.progress.SerializeToString(), job.id),
        ).rowcount
        if changed and record.solution is not None:
            self._database.execute(
                "REPLACE INTO solutions VALUES (?, ?)", (job.id, joined(record.solution, record.units))
            )


def _claim(folder: Path, stack: ExitStack) -> None:
    """Lock the folder against a second server. The operating system drops the lock however this server ends."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = stack.enter_context((folder / "lock").open("a"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StartupError(f"another server is using {folder}: stop it, or give another --data") from None


def _record(job: bytes, progress: bytes, solution: bytes, threads: int, crashes: int, traceparent: str) -> Record:
    best, units = parted(solution)
    return Record(Job.FromString(job), Progress.FromString(progress), best, threads, crashes, traceparent, units)
