"""The job database's tables, and the way from each version of them to the next."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence

from fas_service.errors import StartupError

# A released step is never edited: add the next one. Blobs are fas.v1 messages, which later releases can always read.
# The large ones have tables of their own, since SQLite rewrites a whole row to change any of it.
MIGRATIONS = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        request_id TEXT UNIQUE,
        solver TEXT NOT NULL,
        state INTEGER NOT NULL,  -- JobState
        end_time REAL,  -- Unix time
        threads INTEGER NOT NULL,
        crashes INTEGER NOT NULL,
        traceparent TEXT NOT NULL,
        job BLOB NOT NULL,  -- Job, without its solution
        progress BLOB NOT NULL  -- Progress, without its plan
    );
    CREATE INDEX jobs_by_state ON jobs (state, number);
    CREATE INDEX jobs_by_end_time ON jobs (end_time);
    CREATE TABLE requests (
        id TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
        request BLOB NOT NULL  -- SubmitJobRequest
    );
    CREATE TABLE solutions (
        id TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
        solution BLOB NOT NULL  -- Solution
    );
    """,
    # Callers. SQLite cannot drop a UNIQUE, so the table is made again. Foreign keys are off while this runs.
    """
    CREATE TABLE jobs_of_callers (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        request_id TEXT,
        solver TEXT NOT NULL,
        state INTEGER NOT NULL,  -- JobState
        end_time REAL,  -- Unix time
        threads INTEGER NOT NULL,
        crashes INTEGER NOT NULL,
        traceparent TEXT NOT NULL,
        job BLOB NOT NULL,  -- Job, without its solution
        progress BLOB NOT NULL,  -- Progress, without its plan
        caller TEXT NOT NULL,  -- Empty for one without a name
        UNIQUE (caller, request_id)
    );
    INSERT INTO sqlite_sequence SELECT 'jobs_of_callers', seq FROM sqlite_sequence WHERE name = 'jobs';
    INSERT INTO jobs_of_callers SELECT *, '' FROM jobs;
    DROP TABLE jobs;
    ALTER TABLE jobs_of_callers RENAME TO jobs;
    CREATE INDEX jobs_by_state ON jobs (state, number);
    CREATE INDEX jobs_by_end_time ON jobs (end_time);
    CREATE INDEX jobs_by_caller ON jobs (caller, number)
    """,
)


def migrate(database: sqlite3.Connection, name: str, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Bring the database to the newest version. Each step happens completely or not at all."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > len(migrations):
        raise StartupError(
            f"{name} has schema version {version}, and this release knows versions up to {len(migrations)}: "
            "run the newer release that wrote it, or give another --data"
        )
    # Otherwise, dropping a table would empty the tables that refer to it.
    database.execute("PRAGMA foreign_keys = OFF")
    for number, step in enumerate(migrations[version:], version + 1):
        with database:
            database.executescript(f"BEGIN; {step}; PRAGMA user_version = {number};")
