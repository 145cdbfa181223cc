"""The marks of the sheets of an .xls file."""

from __future__ import annotations

import io

import xlrd

from fas_client.files.sheets.marks import Marks, error_value, is_padding
from fas_client.files.source import check_total


def xls_marks(data: bytes, place: str) -> dict[str, Marks]:
    """The marks of each sheet, by name. Call it before loading values: it refuses a file too large for memory."""
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    # calamine loads every sheet of such a file at once.
    check_total(place, sum(_extent(sheet) for sheet in book.sheets()))
    formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    paddings = {index: number_format for index, number_format in enumerate(formats) if is_padding(number_format)}
    return {sheet.name: _marks(sheet, paddings) for sheet in book.sheets()}


def _extent(sheet: xlrd.sheet.Sheet) -> int:
    """The size of the rectangle that holds the values; formats alone may reach much further."""
    empty = bytes((xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK))
    widths = {row + 1: width for row in range(sheet.nrows) if (width := len(bytes(sheet.row_types(row)).rstrip(empty)))}
    return max(widths, default=0) * max(widths.values(), default=0)


def _marks(sheet: xlrd.sheet.Sheet, paddings: dict[int, str]) -> Marks:
    marks = Marks(
        merged=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
        hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
        hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
    )
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                code = int(sheet.cell_value(row, column))
                marks.unreadable[row, column] = error_value(xlrd.error_text_from_code.get(code, ""))
            elif kind == xlrd.XL_CELL_NUMBER and (padding := paddings.get(sheet.cell_xf_index(row, column))):
                marks.paddings[row, column] = padding
    return marks
