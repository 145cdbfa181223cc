"""A sheet of a whole cell or of a plan, whose columns are those of its schema."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from fas._findings import Code
from fas_client.files.faults import nearest, refusal, show, show_all
from fas_client.files.notation.columns import Schema, Type
from fas_client.files.notation.headings import is_unit, time_unit, unit_named
from fas_client.files.notation.ids import SPACES
from fas_client.files.readings.doubts import add_doubts
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Heading, LeftOut, Reading
from fas_client.files.readings.rows import rows_below
from fas_client.files.readings.summaries import NOTE
from fas_client.files.sheets.sheet import Sheet, column_letters
from fas_client.files.tables.context import Context
from fas_client.files.tables.row import Row

_MAX_TITLE_ROWS = 200


@dataclass(frozen=True)
class Header:
    index: int
    columns: dict[str, list[int]]

    def lacks(self, schema: Schema) -> list[str]:
        return [column for column in schema.required if column not in self.columns]


def filled_columns(row: Iterable[object]) -> list[int]:
    return [index for index, value in enumerate(row) if not isinstance(value, str) or value.strip(SPACES)]


def top_rows(sheet: Sheet) -> Iterator[int]:
    """The indices of the first filled rows, one of which should be the header."""
    return islice((index for index, row in enumerate(sheet.rows) if filled_columns(row)), _MAX_TITLE_ROWS)


def find_header(sheet: Sheet, schema: Schema) -> Header:
    """The first row with every required column or, failing that, the row that comes nearest."""
    best = Header(next(top_rows(sheet), 0), {})
    rows = list(top_rows(sheet))
    for index, following in zip(rows, [*rows[1:], None], strict=False):
        header = Header(index, schema.match(sheet.rows[index]))
        if not header.lacks(schema) and not _is_title(sheet, header, following, schema):
            return header
        if len(header.columns) > len(best.columns):
            best = header
    return best


def _is_title(sheet: Sheet, header: Header, following: int | None, schema: Schema) -> bool:
    """Whether this row is only a title. A lone "Stations" above the header would pass for the header of one column."""
    if following is None or len(set(filled_columns(sheet.rows[header.index]))) > 1:
        return False
    below = (Header(index, schema.match(sheet.rows[index])) for index in range(following, len(sheet.rows))[:10])
    return any(not row.lacks(schema) and (len(row.columns) > 1 or row.index == following) for row in below)


class Table:
    """A sheet whose header has been found. `columns` says where each of the schema's columns stands in it."""

    def __init__(self, sheet: Sheet, schema: Schema, header: Header, context: Context) -> None:
        self.sheet, self.schema, self.context = sheet, schema, context
        self.columns = header.columns
        self.header = Row(sheet, header.index, self.columns, context)
        self.headings = filled_columns(sheet.rows[header.index])
        self._grid = Grid(sheet)
        headings = [Heading(text, header.index, unit=time_unit(text)) for text in self._grid.texts[header.index]]
        self._reading = Reading(sheet, header.index, header.index + 1, headings, schema.name, self.columns)
        for column, indices in self.columns.items():
            if len(indices) > 1 and column not in schema.of_type(Type.IDS):
                letters = " and ".join(map(column_letters, indices))
                fault = f"columns {letters} are each headed {show(column)}; rename all but one"
                self.header.error(None, fault, Code.DUPLICATE)
        for column in schema.of_type(Type.TIME):
            context.note_time_unit(time_unit(self.header.value(column)), self.header.place(column))
        self.expect_numbers([indices[0] for column, indices in self.columns.items() if column in schema.numeric])

    def expect_numbers(self, columns: Collection[int]) -> None:
        self.context.expect_numbers(self._reading, columns)

    def rows(self, stations: Mapping[int, str] | None = None) -> list[Row]:
        """The rows that have a value in a column that is read. Call it only once, as it reports the table's doubts.

        `stations` names the station of each column of a travel matrix. Those columns count as read too.
        """
        reading, grid = self._reading, self._grid
        reading.stations = dict(stations or {})
        read = list(reading.read_columns())
        for index in rows_below(reading, grid):
            texts = grid.texts[index]
            if not reading.rows and self._is_row_of_units(row := self._row(index), filled_columns(texts)):
                self.context.note_time_unit(unit_named(row.value("time")), row.place("time"))
            elif any(texts[column] for column in read):
                reading.rows.append(index)
            else:
                reading.left_out.append(LeftOut(index, next(filter(None, texts)), NOTE))
        add_doubts(reading, grid, self.schema.headings)
        self.context.accept(reading)
        return list(map(self._row, reading.rows))

    def _row(self, index: int) -> Row:
        return Row(self.sheet, index, self.columns, self.context)

    def _is_row_of_units(self, row: Row, filled: list[int]) -> bool:
        has_text = any(row.has(column) for column in self.columns if column not in self.schema.numeric)
        return not has_text and all(is_unit(row.value(column)) for column in filled)


def open_table(sheet: Sheet, schema: Schema, context: Context) -> Table:
    header = find_header(sheet, schema)
    if header.lacks(schema):
        raise refusal(sheet.at(header.index), explain_header(sheet, header, schema), Code.UNCLEAR_TABLE)
    return Table(sheet, schema, header, context)


def explain_header(sheet: Sheet, header: Header, schema: Schema) -> str:
    """The message for a header that lacks a required column, with any heading that may be a slip for it."""
    row = sheet.rows[header.index] if sheet.rows else []
    headings = [str(row[index]).strip(SPACES) for index in filled_columns(row)]
    taken = {str(row[index]).strip(SPACES) for indices in header.columns.values() for index in indices}
    missing = header.lacks(schema)
    slips = {column: nearest(column, set(headings) - taken, cutoff=0.7) for column in missing}
    hints = "".join(f"; is {show(near)} meant to be {show(column)}?" for column, near in slips.items() if near)
    return (
        f"the header needs the columns {', '.join(schema.required)}, and lacks {show_all(missing)}; "
        f"it has {show_all(headings) or 'nothing'}{hints}"
    )
