"""Whether a file may be replaced without `force`: only if it holds nothing but what would be saved in its place."""

from __future__ import annotations

import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from google.protobuf.message import Message

from fas.v1.instance_pb2 import Instance
from fas_client.errors import InvalidInputError
from fas_client.files.books import load
from fas_client.files.encoding import Text
from fas_client.files.faults import Faults
from fas_client.files.json_bulk import fields_of
from fas_client.files.json_text import parse_json
from fas_client.files.notation.columns import Schema
from fas_client.files.notation.headings import timed_station
from fas_client.files.notation.schemas import PLAN, SCHEDULE_SHEET, WORK_LISTS
from fas_client.files.options import Options
from fas_client.files.reading import is_cell
from fas_client.files.source import MB

Sheets = Mapping[str, Schema]
"""The sheets that a file may have, by name."""

_PLAN_WITH_VISITS = Schema(PLAN.name, PLAN.columns + WORK_LISTS.columns)
_LARGE = 4 * MB
_SOLUTION_START = re.compile(rb'\{\s*"status": "STATUS_\w+",\s*"')


def is_filled(file: Path) -> bool:
    return os.path.isfile(file) and file.stat().st_size > 0  # noqa: PTH113


def holds_only(path: Path, message: Message, sheets: Sheets) -> bool:
    """Whether the file has no field, sheet or column but these. A CSV file must be the first of the sheets."""
    try:
        if not isinstance(message, Instance) and path.stat().st_size > _LARGE and _begins_as_saved(path, sheets):
            return True
        content = load(path, Options(), Faults())
        if isinstance(content, Text):
            document = parse_json(content, str(path))
            return (
                isinstance(document, dict)
                and document.keys() <= fields_of(message.DESCRIPTOR).keys()
                and (isinstance(message, Instance) or not is_cell(document))
            )
        names = {name: next(iter(sheets)) if path.suffix.lower() == ".csv" else name for name in content.sheets}
        return all(_fits(names[name], sheet().rows[:1], sheets) for name, sheet in content.sheets.items())
    except (InvalidInputError, OSError, KeyError, zipfile.BadZipFile):
        return False


def _begins_as_saved(path: Path, sheets: Sheets) -> bool:
    """Whether a file begins as a saved schedule does, or has its sheets. Reading it all would outlast the search."""
    with path.open("rb") as file:
        head = file.read(4096)
    if path.suffix.lower() == ".json":
        return bool(_SOLUTION_START.match(head))
    if path.suffix.lower() == ".csv":
        return _fits(next(iter(sheets)), [head.decode("utf-8-sig", "replace").splitlines()[0].split(",")], sheets)
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as workbook:
        names = [
            _kind(name)
            for name in re.findall(r'<sheet [^>]*?name="([^"]*)"', workbook.read(MB).decode(errors="replace"))
        ]
    return WORK_LISTS.name in names and sheets.keys() >= set(names)


def _kind(name: str) -> str:
    return match[1] if (match := SCHEDULE_SHEET.fullmatch(name)) else name


def _fits(name: str, rows: Sequence[Sequence[object]], sheets: Sheets) -> bool:
    if (schema := sheets.get(_kind(name))) is None:
        return False
    headings = (str(value) for row in rows for value in row if value != "" and not timed_station(value))
    found = {heading.rstrip(" 0123456789") for heading in headings}
    return schema.is_written_with(found) or (schema is PLAN and _PLAN_WITH_VISITS.is_written_with(found))
