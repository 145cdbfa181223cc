"""A file's bytes, and the limits on what is read."""

from __future__ import annotations

from pathlib import Path

from fas_client.files.faults import refusal

MB = 2**20
MAX_FILE_BYTES = 64 * MB
MAX_UNPACKED_BYTES = 256 * MB
MAX_CELLS = 10_000_000
MAX_ROWS = 1_048_576


def read_bytes(path: Path, *, may_be_empty: bool = False) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(str(path), "there is no such file") from None
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise refusal(str(path), f"the file is too large: the limit is {MAX_FILE_BYTES // MB} MB")
    if not may_be_empty and not data.strip():
        raise refusal(str(path), "the file is empty")
    return data


def name_of(path: Path) -> str:
    """The name of a cell whose file gives none. A file's name need not be valid Unicode."""
    return path.stem.encode(errors="replace").decode()


def is_workbook(data: bytes) -> bool:
    """By content, since exports are often named .xls whatever they hold."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def check_total(place: str, cells: int) -> None:
    if cells > MAX_CELLS:
        message = f"too large: the limit is {MAX_CELLS:,} cells in all; save the sheets that are needed on their own"
        raise refusal(place, message)


def check_extent(place: str, rows: int, columns: int) -> None:
    """A sheet is held as a full rectangle, so one far cell costs as much as a full sheet."""
    if rows > MAX_ROWS:
        raise refusal(place, f"too large: {rows:,} rows, and the limit is {MAX_ROWS:,}")
    if rows * columns > MAX_CELLS:
        raise refusal(
            place,
            f"too large: {rows:,} rows by {columns:,} columns, and the limit is {MAX_CELLS:,} cells; "
            "delete anything that stands far below or beside the table",
        )
