"""A sheet with its header found: the columns that are read, and the rows below."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from fas_client.files.faults import nearest, refusal, show, show_all
from fas_client.files.sheets.sheet import Sheet, column_letters
from fas_client.files.tables.context import Context
from fas_client.files.tables.headers import NUMERIC, Schema, is_unit, key, time_unit, timed_station, unit_named
from fas_client.files.tables.ids import SPACES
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
    """The rows that could be the header."""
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
    """A lone "Stations" above the header would pass for the header of a single column."""
    if following is None or len(set(filled_columns(sheet.rows[header.index]))) > 1:
        return False
    below = (Header(index, schema.match(sheet.rows[index])) for index in range(following, len(sheet.rows))[:10])
    return any(not row.lacks(schema) and (len(row.columns) > 1 or row.index == following) for row in below)


class Table:
    def __init__(self, sheet: Sheet, schema: Schema, header: Header, context: Context) -> None:
        self.sheet, self.schema, self.context = sheet, schema, context
        self.columns = header.columns
        self.header = Row(sheet, header.index, self.columns, context)
        self.headings = filled_columns(sheet.rows[header.index])
        for column, indices in self.columns.items():
            if len(indices) > 1 and column not in schema.lists:
                letters = " and ".join(map(column_letters, indices))
                self.header.error(None, f"columns {letters} are each headed {show(column)}; rename all but one")
        context.note_time_unit(time_unit(self.header.value("time")), self.header.place("time"))
        self.expect_numbers([indices[0] for column, indices in self.columns.items() if column in NUMERIC])

    def expect_numbers(self, columns: Collection[int]) -> None:
        """Let these columns show which decimal mark the file uses."""
        rows = islice(self.sheet.rows, self.header.index + 1, None)
        values = (row[column] for row in rows for column in columns if column < len(row))
        self.context.number_texts.append(value.strip(SPACES) for value in values if isinstance(value, str))

    def station_times(self) -> dict[int, str]:
        """The station of each column headed "time at ..."."""
        return {index: station for index in self.headings if (station := timed_station(self.header.value(index)))}

    def rows(self, also_read: Collection[int] = ()) -> list[Row]:
        """The rows that say something in a column that is read. Whatever else there is gets a warning."""
        read = {index for indices in self.columns.values() for index in indices} | set(also_read)
        heading_row = self.sheet.rows[self.header.index]
        rows: list[Row] = []
        unread: set[int] = set()
        for index in range(self.header.index + 1, len(self.sheet.rows)):
            values = self.sheet.rows[index]
            filled = filled_columns(values)
            # Printed reports repeat their header on each page.
            if not filled or (len(filled) > 2 and values == heading_row):
                continue
            row = Row(self.sheet, index, self.columns, self.context)
            if not rows and self._is_row_of_units(row, filled):
                self.context.note_time_unit(unit_named(row.value("time")), row.place("time"))
                continue
            if not read.issuperset(filled):
                unread.update(filled)
                self._check_overflow(row, filled[-1], read)
            if not read.isdisjoint(filled):
                rows.append(row)
        self._report_unread(sorted(unread - read))
        if hidden := [row for row in rows if row.index in self.sheet.hidden_rows]:
            hidden[0].warn(None, "this row is hidden or filtered out, and is read all the same, as are any others")
        return rows

    def _is_row_of_units(self, row: Row, filled: list[int]) -> bool:
        has_text = any(row.has(column) for column in self.columns if column not in NUMERIC)
        return not has_text and all(is_unit(row.value(column)) for column in filled)

    def _check_overflow(self, row: Row, last: int, read: set[int]) -> None:
        width = len(self.sheet.rows[self.header.index])
        if self.sheet.delimiter and last >= width and last not in read:
            row.error(
                last,
                f"{show(str(row.value(last)))} stands beyond the last heading; "
                f"if a value in this row holds {show(self.sheet.delimiter)}, put it in double quotes",
            )

    def _report_unread(self, columns: list[int]) -> None:
        absent = {key(column): column for column in self.schema.columns if column not in self.columns}
        names = []
        for index in columns:
            heading = str(self.header.value(index))
            if near := nearest(key(heading), absent, cutoff=0.85):
                # A slip in a heading would otherwise drop a rule.
                message = f"did you mean {show(absent[near])}? If not, give it a name that is less like it"
                self.header.error(index, f"{show(heading)} is not a known column; {message}")
            elif key(heading) in ("qty", "quantity", "count", "pieces") and "time" in self.columns:
                self.header.warn(index, f"{show(heading)} is not read: a row's time must be that of all its pieces")
            else:
                names.append(heading or column_letters(index))
        if names:
            self.header.warn(None, f"these columns are not read: {show_all(names)}")


def open_table(sheet: Sheet, schema: Schema, context: Context) -> Table:
    header = find_header(sheet, schema)
    if header.lacks(schema):
        raise refusal(sheet.at(header.index), explain_header(sheet, header, schema))
    return Table(sheet, schema, header, context)


def explain_header(sheet: Sheet, header: Header, schema: Schema) -> str:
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
