"""The sheets of an .xlsx, .ods or .xls file: calamine's values, with the marks that it leaves out."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import cast

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.errors import InvalidInputError
from fas_client.files.faults import refusal, show
from fas_client.files.sheets.archive import repack, unpack
from fas_client.files.sheets.marks import Marks
from fas_client.files.sheets.ods_marks import ods_marks
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.sheets.xlsx_marks import XlsxMarks
from fas_client.files.source import check_total

_MarksOfSheet = Callable[[str, str], Marks]


def open_workbook(data: bytes, place: str) -> Book:
    with _blaming(place):
        stream, marks_of = _inspect(data, place)
        workbook = CalamineWorkbook.from_filelike(stream)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sizes: list[int] = []

    @cache
    def load(name: str) -> Sheet:
        sheet = _load(workbook, marks_of, name, place)
        sizes.append(sum(map(len, sheet.rows)))
        check_total(place, sum(sizes))
        return sheet

    return Book(
        place,
        {sheet.name: partial(load, sheet.name) for sheet in sheets},
        frozenset(sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible),
    )


def _inspect(data: bytes, place: str) -> tuple[io.BytesIO, _MarksOfSheet]:
    if not data.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise refusal(place, "the workbook is protected by a password; save a copy without one", Code.UNREADABLE)
        from fas_client.files.sheets.xls_marks import xls_marks

        marks = xls_marks(data, place)
        return io.BytesIO(data), lambda name, _: marks[name]
    members = unpack(data, place)
    if "xl/workbook.xml" in members:
        members.pop("content.xml", None)
        return repack(members), XlsxMarks(members).of_sheet
    if "content.xml" not in members:
        raise refusal(place, "this is not an .xlsx, .xls or .ods workbook; save it as .xlsx", Code.UNREADABLE)
    marks = ods_marks(members["content.xml"], place)
    return repack(members), lambda name, _: marks[name]


def _load(workbook: CalamineWorkbook, marks_of: _MarksOfSheet, name: str, book_place: str) -> Sheet:
    place = Place.of(book_place).then(f", sheet {show(name)}", sheet=name)
    with _blaming(place):
        marks = marks_of(name, place)
        rows = cast("list[list[object]]", workbook.get_sheet_by_name(name).to_python(skip_empty_area=False))
        marks.apply(rows)
    hidden_rows, hidden_columns = frozenset(marks.hidden_rows), frozenset(marks.hidden_columns)
    return Sheet(name, place, rows, hidden_rows=hidden_rows, hidden_columns=hidden_columns, merged=marks.merged)


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    """Turn any parser's error into a refusal. Each of four has its own, and a Rust panic is not even an Exception."""
    try:
        yield
    except (InvalidInputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise refusal(
            place,
            f"the workbook is damaged or protected ({str(error)[:200]}); open it and save a copy as .xlsx",
            Code.UNREADABLE,
        ) from error
