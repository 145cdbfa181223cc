"""Manages the room on the job database's disk. SQLite must write even to delete, so some room is always held back.

New jobs are refused before the disk is full, which leaves some headroom for the jobs that are running. Beyond that, a
file of random bytes holds a reserve. It is freed only to delete jobs, to shrink the database or to start.

"The log" in this module is SQLite's write-ahead log.
"""

from __future__ import annotations

import errno
import logging
import math
import os
import resource
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from fas_service.errors import ExhaustedError
from fas_service.logs import log
from fas_service.settings import MEGABYTE

T = TypeVar("T")

DATABASE = "jobs.sqlite"
_RESERVE, _HEADROOM = 8 * MEGABYTE, 64 * MEGABYTE
_OF_A_SMALL_DISK = 0.1
_LONGEST_LOG = 4 * MEGABYTE
_INCREMENTAL = 2
# A quota that is used up gives the second of these.
_WRITE_FAILURES = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")


def is_full(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "") in _WRITE_FAILURES


class Disk:
    def __init__(self, folder: Path | None, database: sqlite3.Connection) -> None:
        """With no folder, there is always room."""
        self._folder, self._database = folder, database
        self._has_reserve = folder is None
        self._log_is_overdue = False

    def room(self) -> float:
        """The bytes that new jobs may still take. Any thread may ask."""
        if self._folder is None:
            return math.inf
        try:
            size, free = self._size_and_free(self._folder)
        except OSError:
            return 0
        return max(0, free - min(_HEADROOM, size * _OF_A_SMALL_DISK)) if self._has_reserve else 0

    def refuse_unless_room_for(self, size: int) -> None:
        needed = 2 * size  # The request is written to the log, and then to the database too.
        if self.room() > needed + _LONGEST_LOG:  # What the log holds already has yet to reach the database too.
            return
        self.empty_log()
        self._keep_reserve()
        # A database that cannot shrink has free room inside its file.
        within = self._pragma("freelist_count") * self._pragma("page_size")
        if self.room() <= needed and not (self._has_reserve and within > needed + _RESERVE):
            raise ExhaustedError(
                "the server's disk is too full for this job: delete jobs that have ended, or have room made on it"
            )

    def even_if_full(self, write: Callable[[], T]) -> T:
        try:
            return write()
        except sqlite3.Error as error:
            if not is_full(error):
                raise
        with self.reserve_released():
            self.empty_log()
            return write()

    @contextmanager
    def reserve_released(self) -> Iterator[None]:
        if self._folder is not None:
            (self._folder / "reserve").unlink(missing_ok=True)
            self._has_reserve = False
        try:
            yield
        finally:
            self._keep_reserve()

    def allow_shrinking(self) -> None:
        """Set the database up to hand free pages back to the disk.

        For that it must be rewritten once. If there is no room to do so, the server warns and tries again at its next
        start.
        """
        self._database.execute(f"PRAGMA journal_size_limit = {_LONGEST_LOG}")
        if self._folder is None or self._pragma("auto_vacuum") == _INCREMENTAL:
            return
        self.empty_log()  # Do this while there is room, since the database may grow by what the log holds.
        size = (self._pragma("page_count") - self._pragma("freelist_count")) * self._pragma("page_size")
        try:
            if self._size_and_free(self._folder)[1] > 1.1 * size:
                self._database.execute(f"PRAGMA auto_vacuum = {_INCREMENTAL}")
                self._database.execute("VACUUM")
        except sqlite3.Error as error:
            if not is_full(error):
                raise
        self.empty_log()
        if self._pragma("auto_vacuum") != _INCREMENTAL:
            detail = f"start once with {1.1 * size / MEGABYTE:.0f} MB free, both in --data and for temporary files"
            log("job database cannot shrink", logging.WARNING, detail=detail)

    def recover(self) -> None:
        """Empty the log after a write that found the disk full.

        That may itself need room, which the reserve then gives.
        """
        if not self.empty_log():
            with self.reserve_released():
                self.empty_log()

    def shrink(self) -> bool:
        """Hand some free pages back to the disk, and say whether to go on."""
        if self._folder is None or not self._pragma("freelist_count") or self._pragma("auto_vacuum") != _INCREMENTAL:
            if self._log_is_overdue:
                self.empty_log()
            self._keep_reserve()
            return False
        # A page that moves goes through the log, with the pages that point to it.
        pages = max(8, self._reserve_size(self._folder) // (8 * self._pragma("page_size")))

        def step() -> bool:
            self._database.executescript(f"PRAGMA incremental_vacuum({pages})")
            return self.empty_log()

        return self.even_if_full(step)

    def empty_log(self) -> bool:
        """Move the log's contents into the database, and say whether that worked.

        It does not wait for a running backup.
        """
        patience = self._pragma("busy_timeout")
        self._database.execute("PRAGMA busy_timeout = 0")
        try:
            self._log_is_overdue = bool(self._pragma("wal_checkpoint(TRUNCATE)"))
        except sqlite3.Error:
            self._log_is_overdue = True
        finally:
            self._database.execute(f"PRAGMA busy_timeout = {patience}")
        return not self._log_is_overdue

    def _pragma(self, name: str) -> int:
        return int(self._database.execute(f"PRAGMA {name}").fetchone()[0])

    def _size_and_free(self, folder: Path) -> tuple[int, int]:
        """The size of the disk and its free bytes. A limit on the size of a file counts as a disk of that size."""
        size, _, free = shutil.disk_usage(folder)
        if (most := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) == resource.RLIM_INFINITY:
            return size, free
        used = sum(path.stat().st_size for path in folder.glob(f"{DATABASE}*"))
        return min(size, most), min(free, most - used)

    def _reserve_size(self, folder: Path) -> int:
        return int(min(_RESERVE, self._size_and_free(folder)[0] * _OF_A_SMALL_DISK))

    def _keep_reserve(self) -> None:
        """Fill the reserve file again, as far as there is room."""
        if self._has_reserve or self._folder is None:
            return
        try:
            with (self._folder / "reserve").open("ab", buffering=0) as file:
                while (missing := self._reserve_size(self._folder) - file.tell()) > 0:
                    # Zeros would take no room on a disk that compresses.
                    file.write(os.urandom(min(missing, MEGABYTE)))
        except OSError as error:
            self._has_reserve = error.errno not in (errno.ENOSPC, errno.EDQUOT)
        else:
            self._has_reserve = True
