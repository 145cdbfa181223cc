"""Opening a path as text or as sheets, by what it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.files.encoding import Text, decode
from fas_client.files.faults import Faults, refusal, show, show_all
from fas_client.files.options import Options
from fas_client.files.sheets.csv_text import read_text_table
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.source import is_workbook, name_of, read_bytes

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_PLANT_SUFFIXES = (*_TABLE_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".ods", ".pos", ".mnt", ".mnb", ".board.xml")


@dataclass(frozen=True, eq=False)
class Source:
    """A sheet or a file that may hold a table. `name` is its product's if it needs one, and `label` is for messages."""

    name: str
    label: str
    file: Path
    sheet: Callable[[], Sheet]
    is_hidden: bool = False

    @property
    def file_name(self) -> str:
        return name_of(self.file)


def load(path: Path, options: Options, faults: Faults, is_text: Callable[[str], bool] | None = None) -> Text | Book:
    """Load JSON, and whatever `is_text` knows, as text, and anything else as sheets. A folder gives its CSV files."""
    if is_folder(path):
        return _open_folder(path, options, faults)
    data = read_bytes(path)
    if is_workbook(data):
        options.refuse(faults, f"{path} is a workbook", *(() if options.side_files else ("encoding",)))
        return _open_workbook(data, path)
    text = decode(data, options.encoding, Place.of(path), faults)
    if path.suffix.lower() == ".json" or (path.suffix.lower() != ".csv" and text.content.lstrip().startswith("{")):
        return text
    if is_text is not None and is_text(text.content):
        return text
    options.refuse(faults, f"{path} is not a workbook", "sheet")
    sheet = read_text_table(text, name_of(path), Place.of(path))
    return Book(Place.of(path), {sheet.name: lambda: sheet})


def load_table(path: Path, options: Options, faults: Faults, preferred: str = "") -> Sheet:
    """The one table of a file that a flag names. Of a workbook, the sheet with the `preferred` name, or the first."""
    sheets = [each.sheet() for each in _sources_of_file(path, options, faults) if not each.is_hidden]
    sheets.sort(key=lambda sheet: sheet.name.strip().casefold() != preferred)
    filled = [sheet for sheet in sheets if any(value != "" for row in sheet.rows for value in row)]
    if not filled:
        raise refusal(path, "the file is empty", Code.UNREADABLE)
    if others := [sheet.name for sheet in filled[1:]]:
        faults.warn(path, f"{show(filled[0].name)} is read, and not {show_all(others)}", Code.NOT_READ)
    return filled[0]


def sources_of(path: Path, book: Book, options: Options, faults: Faults) -> list[Source]:
    """Each sheet of a workbook, or of the files in a folder."""
    if not is_folder(path):
        return [Source(name, name, path, sheet, name in book.hidden) for name, sheet in book.sheets.items()]
    named = {each.resolve() for each in options.side_files}
    files = [each for each in _listed(path) if each.resolve() not in named]
    tables = [each for each in files if each.name.lower().endswith(_PLANT_SUFFIXES) and not is_folder(each)]
    if others := [each.name for each in files if each not in tables]:
        faults.warn_of_table(path, f"these are no tables, and are not read: {show_all(others, 200)}", Code.NOT_READ)
    if not tables:
        raise refusal(path, "the folder holds no CSV files, workbooks or placement files", Code.UNREADABLE)
    return [source for each in tables for source in _sources_of_file(each, options, faults)]


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _sources_of_file(path: Path, options: Options, faults: Faults) -> Iterator[Source]:
    data, name = read_bytes(path, may_be_empty=True), name_of(path)
    if not is_workbook(data):
        # Eagle writes the two sides of a board as files that differ only in their endings.
        own = path.with_name(f"{path.name}.txt") if path.suffix.lower() == ".mnb" else path
        yield Source(name_of(own), path.name, own, cache(partial(_read_text, data, path, options, faults)))
        return
    book = _open_workbook(data, path)
    for title, sheet in book.sheets.items():
        names = (name, path.name) if len(book.sheets) == 1 else (f"{name}/{title}",) * 2
        yield Source(*names, path, sheet, title in book.hidden)


def _open_workbook(data: bytes, path: Path) -> Book:
    from fas_client.files.sheets.workbook import open_workbook

    return open_workbook(data, Place.of(path))


def _listed(folder: Path) -> list[Path]:
    """A folder's files, without what other programs leave behind, such as .~lock.parts.csv# and ~$parts.xlsx."""
    try:
        return sorted(path for path in folder.iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise refusal(folder, f"cannot be read: {error.strerror}", Code.UNREADABLE) from None


def _open_folder(folder: Path, options: Options, faults: Faults) -> Book:
    files: dict[str, Path] = {}
    for path in (path for path in _listed(folder) if path.suffix.lower() in _TABLE_SUFFIXES):
        if (twin := files.setdefault(path.stem, path)) != path:
            raise refusal(folder, f"it holds both {show(twin.name)} and {show(path.name)}; remove one", Code.DUPLICATE)
    return Book(
        Place.of(folder), {name: cache(partial(_read_file, path, options, faults)) for name, path in files.items()}
    )


def _read_file(path: Path, options: Options, faults: Faults) -> Sheet:
    return _read_text(read_bytes(path, may_be_empty=True), path, options, faults)


def _read_text(data: bytes, path: Path, options: Options, faults: Faults) -> Sheet:
    return read_text_table(decode(data, options.encoding, Place.of(path), faults), name_of(path), Place.of(path))
