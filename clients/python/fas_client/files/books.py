"""Opening a path as text or as sheets, by what it holds."""

from __future__ import annotations

from functools import cache, partial
from pathlib import Path

from fas_client.files.encoding import Text, decode
from fas_client.files.faults import Faults, refusal, show
from fas_client.files.options import Options
from fas_client.files.sheets.csv_text import read_csv
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.source import is_workbook, read_bytes
from fas_client.files.tables.schemas import is_heading

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def load(path: Path, options: Options, faults: Faults) -> Text | Book:
    """JSON as text, and anything else as sheets."""
    if is_folder(path):
        return _open_folder(path, options, faults)
    data = read_bytes(path)
    if is_workbook(data):
        from fas_client.files.sheets.workbook import open_workbook

        options.refuse(faults, f"{path} is a workbook", "encoding")
        return open_workbook(data, str(path))
    text = decode(data, options.encoding, str(path), faults)
    if path.suffix.lower() == ".json" or (path.suffix.lower() != ".csv" and text.content.lstrip().startswith("{")):
        return text
    options.refuse(faults, f"{path} is not a workbook", "sheet")
    sheet = read_csv(text, path.stem, str(path), is_heading)
    return Book(str(path), {sheet.name: lambda: sheet})


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _open_folder(folder: Path, options: Options, faults: Faults) -> Book:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}") from None
    files: dict[str, Path] = {}
    # Spreadsheets and file managers leave files such as .~lock.parts.csv# and ._parts.csv behind.
    for path in (path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES and path.name[0] not in ".~"):
        if (twin := files.setdefault(path.stem, path)) != path:
            raise refusal(str(folder), f"it holds both {show(twin.name)} and {show(path.name)}; remove one")
    if not files:
        raise refusal(str(folder), "the folder holds no CSV files")
    return Book(str(folder), {name: cache(partial(_read_file, path, options, faults)) for name, path in files.items()})


def _read_file(path: Path, options: Options, faults: Faults) -> Sheet:
    text = decode(read_bytes(path, may_be_empty=True), options.encoding, str(path), faults)
    return read_csv(text, path.stem, str(path), is_heading)
