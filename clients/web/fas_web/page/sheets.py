"""A table as it was read: its values, the roles of its columns, and what was said of each place."""

from collections import defaultdict
from copy import deepcopy
from typing import Any

from fas._finding_messages import Place
from fas.v1.instance_pb2 import Instance
from fas_client.files import Inspection, TableReading
from fas_client.files.readings.grid import shown as as_text
from fas_client.files.readings.order_table import ORDERS
from fas_client.files.readings.reading import Kind, Reading
from fas_client.files.sheets.sheet import Draft, column_letters
from fas_client.files.tables.cell_drafts import cell_drafts
from fas_client.files.tables.context import Context
from fas_report.remarks import as_json
from fas_report.text import printable

_MOST_CELLS = 4000  # in the rows from the top; those with a fault, or left out, come on top of these
_MOST_ROWS, _MOST_LEFT_OUT, _MOST_COLUMNS = 200, 100, 120
_MOST_ROWS_OF_A_CELL = 50
_MOST_OPERATIONS = 1000  # more take longer to lay out than to read, and only their number is told
_LONGEST_VALUE = 120

Remarks = dict[int, list[dict[str, Any]]]


def shown(reading: Reading, table: TableReading, found: Inspection, context: Context) -> dict[str, Any]:
    """A table as the page shows it. Rows count from 1, and `menu` says which roles the columns may be given, if any."""
    values, remarks = reading.sheet.rows, _remarks(Place.of(reading.sheet.place), found)
    reasons = {each.row: each.reason for each in table.rows_left_out}
    width = max(len(reading.headings), max(map(len, values), default=0))
    columns = _columns(reading, min(width, _MOST_COLUMNS))
    most = min(_MOST_ROWS, _MOST_CELLS // max(1, len(columns)), max(10, 1000 // len(found.tables)))
    filled = [number for number, row in enumerate(values, 1) if any(value != "" for value in row)]
    numbers = {*filled[:most], *remarks, *list(reasons)[:_MOST_LEFT_OUT]}
    rows = [
        {
            "number": number,
            "values": [_clipped(as_text(value)) for value in values[number - 1][: len(columns)]],
            "leftOut": reasons.get(number),
            "remarks": remarks.get(number, []),
        }
        for number in sorted(numbers)
        if 0 < number <= len(values)
    ]
    is_of_cell = table.kind in tuple(Kind)
    return {
        "kind": table.kind,
        "isBeside": not is_of_cell,
        "menu": "cell" if is_of_cell else "orders" if table.kind == ORDERS and context.orders is not None else None,
        "header": table.header_row,
        "rowsRead": table.rows_read,
        "columns": columns,
        "rows": rows,
        "moreRows": len(set(filled) - numbers),
        "moreColumns": width - len(columns),
    }


def of_cell(cell: Instance) -> list[dict[str, Any]]:
    """The sheets that a cell would have as a workbook, to show for a file that holds no table, such as JSON."""
    if sum(len(product.operations) for product in cell.products) > _MOST_OPERATIONS:
        cell = deepcopy(cell)
        for product in cell.products:
            del product.operations[:], product.sequences[:]
    return [_of_draft(draft) for draft in cell_drafts(cell) if len(draft.rows) and draft.name != "cell"]


def _of_draft(draft: Draft) -> dict[str, Any]:
    columns = next(draft.batches())
    filled = [at for at, column in enumerate(columns) if any(value not in (None, "") for value in column)]
    kept = filled[:_MOST_COLUMNS]
    rows = [
        ["" if value is None else as_text(value) for value in row]
        for row in zip(*(columns[at][:_MOST_ROWS_OF_A_CELL] for at in kept), strict=True)
    ]
    return {
        "place": draft.name.capitalize(),
        "rowsRead": len(draft.rows),
        "columns": [{"letter": "", "role": draft.header[at]} for at in kept],
        "rows": [{"number": at, "values": list(map(_clipped, row)), "remarks": []} for at, row in enumerate(rows, 1)],
        "moreRows": len(draft.rows) - len(rows),
        "moreColumns": len(filled) - len(kept),
    }


def _columns(reading: Reading, width: int) -> list[dict[str, Any]]:
    """Describe each column. `name` is what `--column` takes: the heading or, if that is not unique, the letter."""
    roles = reading.read_columns()
    texts = [heading.text for heading in reading.headings] + [""] * width
    return [
        {
            "letter": column_letters(index),
            "heading": text,
            "name": text if text and texts.count(text) == 1 else column_letters(index),
            "role": roles.get(index),
        }
        for index, text in enumerate(texts[:width])
    ]


def _remarks(table: Place, found: Inspection) -> Remarks:
    """The findings to show in the table, by row: its errors or, if there are none, the warnings about its cells."""
    remarks: Remarks = defaultdict(list)
    for each in found.errors or found.warning_findings:
        place = each.place
        if (place.file, place.sheet) == (table.file, table.sheet) and place.row and (found.errors or place.column):
            column = column_letters(place.column - 1) if place.column else None
            remarks[place.row].append({"column": column, "finding": as_json(each), "isFault": bool(found.errors)})
    return remarks


def _clipped(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…")
