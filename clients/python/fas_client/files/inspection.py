"""What was read from a file, as data for people to check."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from dataclasses import dataclass

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Finding
from fas_client.files.faults import show, show_all
from fas_client.files.readings.reading import Reading
from fas_client.files.sheets.sheet import column_letters

_TITLE = "a title"


@dataclass(frozen=True)
class ColumnReading:
    """How one column was read. `role` is a field of `--column`, "a product" in a matrix, or None if it is not read."""

    letter: str
    heading: str
    role: str | None


@dataclass(frozen=True)
class RowLeftOut:
    """A row that was not read.

    `row` counts from 1, as a spreadsheet does. `reason` is what the row was taken for, such as "a total".
    """

    row: int
    label: str
    reason: str


@dataclass(frozen=True)
class TableReading:
    """One sheet or file. `header_row` counts from 1, and is None where there is no header."""

    place: str
    kind: str
    header_row: int | None
    columns: tuple[ColumnReading, ...]
    rows_read: int
    rows_left_out: tuple[RowLeftOut, ...]


@dataclass(frozen=True)
class Inspection:
    """`instance` is None if there are `errors`; `tables` then holds what was made out before them.

    `takt` is the one that was given, or else the cycle time of an .alb file that is left with no number of stations.
    """

    instance: Instance | None
    tables: tuple[TableReading, ...]
    warnings: tuple[str, ...]
    errors: tuple[Finding, ...]
    takt: float | None = None
    warning_findings: tuple[Finding, ...] = ()
    """The `warnings` as data, in the same order."""

    @property
    def summary(self) -> str:
        """What was read, in one line.

        For example: 3 products, 41 parts, 118 operations, 96 precedences; time from "Task time"; 2 rows left out.
        """
        if self.instance is None:
            return ""
        operations = [operation for product in self.instance.products for operation in product.operations]
        sizes: dict[str, Sized] = {
            "product": self.instance.products,
            "part": self.instance.parts,
            "operation": operations,
        }
        counts = [_count(len(items), noun) for noun, items in sizes.items()]
        counts.append(_count(sum(len(operation.after) for operation in operations), "precedence"))
        counts += [_count(len(self.instance.orders), "order")] if self.instance.orders else []
        left_out = sum(row.reason != _TITLE for table in self.tables for row in table.rows_left_out)
        remarks = [", ".join(counts), self._time_source(), f"{_count(left_out, 'row')} left out" if left_out else ""]
        return "; ".join(filter(None, remarks))

    def _time_source(self) -> str:
        tables = [table for table in self.tables if table.kind != "orders"]
        columns = [column for table in tables if table.kind not in ("travel", "parts") for column in table.columns]
        kinds = {table.kind for table in tables}
        times = list(
            dict.fromkeys(each.heading or each.letter for each in columns if (each.role or "").startswith("time"))
        )
        each_piece = [each.heading or each.letter for each in columns if each.role == "piece_time"]
        if each_piece or (times and "matrix" in kinds):
            return f"time from pieces and {show((each_piece or times)[0])}"
        if times:
            return f"time from {show_all(times, 3)}"
        if "matrix" in kinds:
            return "a column for each product"
        counted = [
            each.heading or each.letter for role in ("quantity", "designator") for each in columns if each.role == role
        ]
        return f"pieces from {show(counted[0])}" if counted else "a piece for each row" if tables else ""


def describe_tables(readings: Iterable[Reading]) -> tuple[TableReading, ...]:
    return tuple(map(_describe, readings))


def _describe(reading: Reading) -> TableReading:
    roles = reading.read_columns()
    columns = tuple(
        ColumnReading(column_letters(index), heading.text, roles.get(index))
        for index, heading in enumerate(reading.headings)
        if heading.text or index in roles or index in reading.unread
    )
    titles = [RowLeftOut(row + 1, label, _TITLE) for row, label in reading.titles()]
    left_out = [RowLeftOut(each.row + 1, each.label, each.reason) for each in reading.left_out]
    header = reading.header + 1 if reading.header >= 0 else None
    rows_read = len(reading.rows) - len(reading.unfitted)
    return TableReading(reading.sheet.place, str(reading.kind), header, columns, rows_read, (*titles, *left_out))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
