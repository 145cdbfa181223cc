"""Copies the job database, whether a server is using it or not."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from fas_service.jobs.disk import DATABASE

_OWN_FILES = (DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm", "lock", "reserve")
_PATIENCE = 30
"""Seconds to wait for a server that is starting."""


class BackupError(Exception):
    """The backup failed, and nothing was written. `is_bad_input` is true if a path that the user gave is the cause."""

    def __init__(self, message: str, *, is_bad_input: bool = True) -> None:
        super().__init__(message)
        self.is_bad_input = is_bad_input


def back_up(folder: Path, target: Path, *, replace: bool) -> int:
    """Write the jobs as they stood at one moment, whole or not at all, and give their number.

    `VACUUM INTO` reads in one transaction. SQLite's own backup would start again at each of the server's writes.
    """
    source = folder / DATABASE
    if not source.is_file():
        raise BackupError(f"there is no {source}: give the server's folder with --data")
    if target.is_dir():
        raise BackupError(f"{target} is a folder: name a file, such as {target / 'jobs-backup.sqlite'}")
    if not target.parent.is_dir():
        raise BackupError(f"there is no folder {target.parent}: make it first")
    if target.resolve() in {(folder / name).resolve() for name in _OWN_FILES}:
        raise BackupError(f"{target} is one of the server's own files: name another")
    if target.exists() and not (replace and target.is_file()):
        raise BackupError(f"{target} exists: name another file{', or give --force' * target.is_file()}")
    try:
        with tempfile.NamedTemporaryFile(dir=target.resolve().parent, prefix=".fas-backup-", delete=False) as draft:
            try:
                jobs = _copy(source, Path(draft.name))
                os.fsync(draft.fileno())
                Path(draft.name).replace(target.resolve())
            finally:
                Path(draft.name).unlink(missing_ok=True)
        _sync(target.resolve().parent)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise BackupError(f"cannot copy {source} to {target}: {cause}", is_bad_input=False) from error
    return jobs


def _copy(source: Path, draft: Path) -> int:
    with closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True, timeout=_PATIENCE)) as database:
        database.execute("VACUUM INTO ?", (draft.resolve().as_uri(),))
    with closing(sqlite3.connect(draft)) as copy:
        if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(verdict)
        return int(copy.execute("SELECT count(*) FROM jobs").fetchone()[0])


def _sync(folder: Path) -> None:
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
