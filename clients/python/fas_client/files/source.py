"""A file's bytes, and the limits on what is read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fas._findings import Code
from fas_client.files.faults import refusal

MB = 2**20
MAX_ROWS = 1_048_576
"""Of a spreadsheet's sheet."""
SHEET_ROWS = 1_000_000
"""A longer list goes on in a further sheet or file, so that a spreadsheet opens each."""


class Limits(NamedTuple):
    file_bytes: int = 64 * MB
    unpacked_bytes: int = 256 * MB
    cells: int = 10_000_000
    rows: int = MAX_ROWS


# A schedule is far larger than its cell. These hold several million visits.
_OF_SCHEDULES = Limits(file_bytes=2048 * MB, unpacked_bytes=4096 * MB, cells=100_000_000, rows=10_000_000)
_LIMITS = ContextVar("limits", default=Limits())  # noqa: B039 - a tuple cannot change


def limits() -> Limits:
    return _LIMITS.get()


@contextmanager
def limits_of_schedules() -> Iterator[None]:
    token = _LIMITS.set(_OF_SCHEDULES)
    try:
        yield
    finally:
        _LIMITS.reset(token)


def read_bytes(path: Path, *, may_be_empty: bool = False) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = b"".join(islice(iter(partial(file.read, MB), b""), limits().file_bytes // MB + 1))
    except FileNotFoundError:
        raise refusal(path, "there is no such file", Code.UNREADABLE) from None
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}", Code.UNREADABLE) from None
    if len(data) > limits().file_bytes:
        raise refusal(path, f"the file is too large: the limit is {limits().file_bytes // MB} MB", Code.TOO_LARGE)
    if not may_be_empty and (not data or data.isspace()):
        raise refusal(path, "the file is empty", Code.UNREADABLE)
    return data


def name_of(path: Path) -> str:
    """The name of a cell whose file gives none. A file's name need not be valid Unicode."""
    return path.stem.removesuffix(".board" if path.suffix == ".xml" else "").encode(errors="replace").decode()


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a workbook's.

    The name is no guide, since exports are often named .xls whatever they hold.
    """
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def check_total(place: str, cells: int) -> None:
    if cells > limits().cells:
        message = (
            f"too large: the limit is {limits().cells:,} cells in all; save the sheets that are needed on their own"
        )
        raise refusal(place, message, Code.TOO_LARGE)


def check_extent(place: str, rows: int, columns: int) -> None:
    """Refuse a sheet that is too large. It is held as a rectangle, so one far cell costs as much as a full sheet."""
    if rows > limits().rows:
        raise refusal(place, f"too large: {rows:,} rows, and the limit is {limits().rows:,}", Code.TOO_LARGE)
    if rows * columns > limits().cells:
        raise refusal(
            place,
            f"too large: {rows:,} rows by {columns:,} columns, and the limit is {limits().cells:,} cells; "
            "delete anything that stands far below or beside the table",
            Code.TOO_LARGE,
        )
