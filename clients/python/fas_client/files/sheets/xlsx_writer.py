"""Workbooks that are pleasant to edit, and that hold each value exactly."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from fas_client.files.faults import refusal, show
from fas_client.files.sheets.sheet import Draft, column_letters, number_text
from fas_client.files.source import MAX_ROWS

_MAX_COLUMNS, _MAX_TEXT = 16_384, 32_767
_MAX_WIDTH = 90
_TEXT_FORMAT = "@"


def write_xlsx(drafts: Sequence[Draft], place: str) -> bytes:
    for draft in drafts:
        _check_fit(draft, f"{place}, sheet {show(draft.name)}")
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "fas-planner"
    for draft in drafts:
        _add_sheet(workbook.create_sheet(draft.name), draft)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _check_fit(draft: Draft, place: str) -> None:
    fix = "save it as JSON or as a folder of CSV files"
    if len(draft.rows) >= MAX_ROWS or len(draft.header) > _MAX_COLUMNS:
        raise refusal(place, f"{len(draft.rows):,} rows by {len(draft.header):,} columns do not fit a sheet; {fix}")
    for row in (draft.header, *draft.rows):
        for value in row:
            if isinstance(value, str) and len(value) > _MAX_TEXT:
                raise refusal(place, f"{show(value)} is longer than a spreadsheet's {_MAX_TEXT:,} characters; {fix}")


def _add_sheet(sheet: Any, draft: Draft) -> None:
    sheet.freeze_panes = "A2"
    for index, heading in enumerate(draft.header):
        column = sheet.column_dimensions[column_letters(index)]
        longest = max((len(str(row[index] or "")) for row in draft.rows[:1000]), default=0)
        column.width = min(_MAX_WIDTH, max(12, len(heading) + 3, longest + 2))
        if heading not in draft.numeric:
            # So that 007 or 1-2, typed into a new row, stays what it is.
            column.number_format = _TEXT_FORMAT
    sheet.append([_heading(sheet, heading, heading in draft.numeric) for heading in draft.header])
    for row in draft.rows:
        sheet.append([None if value is None or value == "" else _value(sheet, value) for value in row])


def _heading(sheet: Any, text: str, is_numeric: bool) -> Any:
    cell = _value(sheet, text)
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor="1F4E79")
    cell.alignment = Alignment(horizontal="right" if is_numeric else "left")
    return cell


def _value(sheet: Any, value: str | float) -> Any:
    if not isinstance(value, str) and math.isfinite(value):
        # openpyxl would round a number to 16 digits, but writes this text as it stands.
        cell = WriteOnlyCell(sheet, number_text(value))
        cell.data_type = "n"
        return cell
    text = str(value)
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@", "'")):
        cell.quotePrefix = True
    # Excel shows a long value in the text format as ######.
    if len(text) <= 255:
        cell.number_format = _TEXT_FORMAT
    if len(text) > _MAX_WIDTH and len(text) < 1000:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell
