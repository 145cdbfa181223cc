"""Workbooks that are pleasant to edit, and that hold each value exactly.

openpyxl makes the workbook, its styles and its headers. The rows go in as XML of our own, since it would round numbers
to 16 digits, and take minutes for a long schedule.
"""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import repeat
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.files.faults import refusal, show
from fas_client.files.sheets.sheet import Draft, Value, column_letters, number_text, number_texts
from fas_client.files.source import MAX_ROWS

_MAX_COLUMNS, _MAX_TEXT = 16_384, 32_767
_MAX_WIDTH = 90
_TEXT_FORMAT = "@"
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_FIX = "save it as JSON or as a folder of CSV files"


def write_xlsx(drafts: Sequence[Draft], place: str) -> bytes:
    places = [Place.of(place).then(f", sheet {show(draft.name)}", sheet=draft.name) for draft in drafts]
    for draft, sheet_place in zip(drafts, places, strict=True):
        _check_fit(draft, sheet_place)
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "fas-planner"
    for draft in drafts:
        _add_header(workbook.create_sheet(draft.name), draft)
    cells = _Cells(workbook.worksheets[0])
    frame, result = io.BytesIO(), io.BytesIO()
    workbook.save(frame)
    sheets = {
        f"xl/worksheets/sheet{number}.xml": each for number, each in enumerate(zip(drafts, places, strict=True), 1)
    }
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            head, end, tail = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as member:
                member.write(head)
                for rows in cells.rows(*sheets[name]) if name in sheets else ():
                    member.write(rows.encode())
                member.write(end + tail)
    return result.getvalue()


def _check_fit(draft: Draft, place: str) -> None:
    if len(draft.rows) >= MAX_ROWS or len(draft.header) > _MAX_COLUMNS:
        raise refusal(
            place,
            f"{len(draft.rows):,} rows by {len(draft.header):,} columns do not fit a sheet; {_FIX}",
            Code.UNWRITABLE,
        )
    for heading in draft.header:
        _check_length(heading, place)


def _check_length(text: str, place: str) -> None:
    if len(text) > _MAX_TEXT:
        raise refusal(
            place, f"{show(text)} is longer than a spreadsheet's {_MAX_TEXT:,} characters; {_FIX}", Code.UNWRITABLE
        )


def _add_header(sheet: Any, draft: Draft) -> None:
    sheet.freeze_panes = "A2"
    sample = next(draft.batches(), [[]] * len(draft.header))
    for index, heading in enumerate(draft.header):
        column = sheet.column_dimensions[column_letters(index)]
        longest = max((len(str(value or "")) for value in sample[index][:1000]), default=0)
        column.width = min(_MAX_WIDTH, max(12, len(heading) + 3, longest + 2))
        if heading not in draft.numeric:
            # So that 007 or 1-2, typed into a new row, stays what it is.
            column.number_format = _TEXT_FORMAT
    sheet.append([_heading(sheet, heading, heading in draft.numeric) for heading in draft.header])


def _heading(sheet: Any, text: str, is_numeric: bool) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.number_format = "s", _TEXT_FORMAT
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor="1F4E79")
    cell.alignment = Alignment(horizontal="right" if is_numeric else "left")
    return cell


class _Cells:
    """Writes the XML that follows each cell's reference. It adds the styles, so make it before saving the workbook."""

    def __init__(self, sheet: Any) -> None:
        def style(number_format: str, *, quoted: bool = False, wrapped: bool = False) -> int:
            cell: Any = WriteOnlyCell(sheet)
            cell.number_format, cell.quotePrefix = number_format, quoted
            if wrapped:
                cell.alignment = Alignment(wrap_text=True, vertical="top")
            return int(cell.style_id)

        self._date_style = style("yyyy-mm-dd hh:mm:ss")
        # Excel shows a long value in the text format as ######.
        self._text_styles = {
            (is_short, quoted, wrapped): style(_TEXT_FORMAT if is_short else "General", quoted=quoted, wrapped=wrapped)
            for is_short in (False, True)
            for quoted in (False, True)
            for wrapped in (False, True)
        }

    def rows(self, draft: Draft, place: str) -> Iterator[str]:
        first = 2
        for columns in draft.batches():
            numbers = list(map(str, range(first, first + len(columns[0]))))
            pieces: list[Any] = [repeat('<row r="'), numbers, repeat('">')]
            for index, column in enumerate(columns):
                pieces += self._column(f'<c r="{column_letters(index)}', numbers, column, place)
            yield "".join(map("".join, zip(*pieces, repeat("</row>"), strict=False)))
            first += len(numbers)

    def _column(self, opening: str, numbers: list[str], values: Sequence[Value], place: str) -> list[Any]:
        """The pieces of each row's cell."""
        if (texts := number_texts(values)) is not None:
            return [repeat(opening), numbers, repeat('"><v>'), texts, repeat("</v></c>")]
        if set(map(type, values)) <= {str, datetime}:
            cells = list(map({value: self._cell(value, place) for value in set(values)}.__getitem__, values))
        else:
            cells = [self._cell(value, place) for value in values]
        if all(cells):
            return [repeat(opening), numbers, cells]
        return [[cell and opening + number + cell for number, cell in zip(numbers, cells, strict=True)]]

    def _cell(self, value: Value, place: str) -> str:
        if value is None or value == "":
            return ""
        if isinstance(value, datetime):
            return f'" s="{self._date_style}"><v>{(value - _DAY_ZERO) / _DAY!r}</v></c>'
        if not isinstance(value, str) and math.isfinite(value):
            return f'"><v>{number_text(value)}</v></c>'
        _check_length(text := str(value), place)
        style = self._text_styles[len(text) <= 255, text.startswith(tuple("=+-@'")), _MAX_WIDTH < len(text) < 1000]
        space = ' xml:space="preserve"' if text != text.strip() else ""
        return f'" s="{style}" t="inlineStr"><is><t{space}>{escape(text)}</t></is></c>'
