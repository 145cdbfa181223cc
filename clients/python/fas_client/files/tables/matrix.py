"""The planner's matrix: a row for each part, a column for each product, and a row of demand."""

from __future__ import annotations

from dataclasses import dataclass

from fas.v1.instance_pb2 import Product
from fas_client.files.faults import show
from fas_client.files.sheets.sheet import Sheet
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.headers import key
from fas_client.files.tables.ids import is_total
from fas_client.files.tables.numbers import readings
from fas_client.files.tables.row import Column, Row
from fas_client.files.tables.schemas import MATRIX
from fas_client.files.tables.table import Header, Table, filled_columns, top_rows

_UNUSED = ("", "-", "\u2013", "\u2014")
_TICKS = ("x", "X", "\u2713", "\u2714")
# Headings of numbers that are plainly not a product's.
_OTHER_NUMBERS = ("no", "nr", "lp", "pos", "item", "row", "id", "index", "price", "cost", "stock", "qty", "quantity")


@dataclass(frozen=True)
class MatrixShape:
    header: Header
    demand_row: int


def find_matrix(sheet: Sheet) -> MatrixShape | None:
    for index, row in enumerate(sheet.rows):
        for label in (column for column, value in enumerate(row) if key(value) == "demand"):
            amounts = [column for column, value in enumerate(row) if _is_number(value)]
            if amounts and (header := _find_header(sheet, index, label, amounts)):
                return MatrixShape(header, index)
    return None


def _find_header(sheet: Sheet, demand_row: int, label: int, amounts: list[int]) -> Header | None:
    """The first row that says "part" or, as the corner may say anything, that names every product."""
    candidates = [index for index in top_rows(sheet) if index != demand_row]
    for index in candidates:
        columns = MATRIX.match(sheet.rows[index])
        if "part" in columns and not set(amounts).isdisjoint(filled_columns(sheet.rows[index])):
            return Header(index, columns)
    for index in candidates if amounts[-1] > label else ():
        row = sheet.rows[index]
        corner = key(row[label]) if label < len(row) else ""
        # A row of times under a part's name is no header, even if there is no other.
        is_named = not corner or corner.startswith(("part", "product")) or not any(map(_is_number, row))
        if {column for column in amounts if column > label} <= set(filled_columns(row)):
            return Header(index, MATRIX.match(row) | {"part": [label]}) if is_named else None
    return None


def _is_number(value: object) -> bool:
    return bool(readings(value.strip())) if isinstance(value, str) else True


class MatrixReader:
    """The matrix holds times or, if a column gives each part's time, how many of the part a product takes."""

    def __init__(self, sheet: Sheet, shape: MatrixShape, builder: Builder) -> None:
        self._table = Table(sheet, MATRIX, shape.header, builder.context)
        self._builder = builder
        self._demand = Row(sheet, shape.demand_row, {}, builder.context)
        self._holds_counts = "time" in self._table.columns

    def read(self) -> None:
        header = self._table.header
        columns = self._product_columns()
        self._table.expect_numbers(columns)
        products = {column: product for column in columns if (product := self._add_product(column)) is not None}
        if "after" in self._table.columns:
            header.error("after", "a matrix cannot say this; use a table with a row for each product and part")
        if self._holds_counts:
            header.warn("time", "since this column gives the times, the matrix is read as numbers of pieces")
        rows = [row for row in self._table.rows(also_read=columns) if row.index != self._demand.index]
        for row in self._without_footer(rows, columns):
            if key(row.value("part")) == "demand":
                row.error("part", f"a second row of demand, after row {self._demand.index + 1}; keep one")
            else:
                self._add_part(row, products)
        times = {operation.time for product in products.values() for operation in product.operations}
        if times == {1} and not self._holds_counts:
            header.warn(None, 'every time is 1; if the matrix counts pieces, add a column "time"')

    def _product_columns(self) -> list[int]:
        table = self._table
        taken = {index for indices in table.columns.values() for index in indices}
        width = max(map(len, table.sheet.rows))
        others = (column for column in range(width) if column not in taken)
        return [column for column in others if self._is_product(column)]

    def _is_product(self, column: int) -> bool:
        """A column of numbers without a demand counts too, so that a forgotten demand is an error."""
        heading = self._table.header.value(column)
        is_left = column < self._table.columns["part"][0]
        # Row numbers have no heading, or "#".
        is_nameless = isinstance(heading, str) and heading in ("", "#")
        if is_total(heading) or key(heading) in _OTHER_NUMBERS or (is_left and is_nameless):
            return False
        if _is_number(self._demand.value(column)):
            return True
        below = [row[column] for row in self._table.sheet.rows[self._table.header.index + 1 :] if column < len(row)]
        values = [below[index] for index in filled_columns(below)]
        is_numeric = sum(_is_number(value) or value in _TICKS for value in values) * 2 >= max(len(values), 1)
        return is_numeric and not is_left and not is_nameless

    def _add_product(self, column: int) -> Product | None:
        header = self._table.header
        name = self._builder.new_id(header, column, "product")
        if not name:
            return None
        if not self._demand.has(column):
            self._demand.error(
                column, f"{show(name)} has no demand; give one, or remove the column if it is no product"
            )
        product = self._builder.product(name, header, column)
        self._builder.set_demand(product, self._demand, column)
        return product

    def _without_footer(self, rows: list[Row], columns: list[int]) -> list[Row]:
        """Lone texts that a gap or the demand sets off below the matrix are notes, not unused parts."""
        end = len(rows)
        amounts: list[Column] = [*columns, "time", "slots"]
        while end and not any(map(rows[end - 1].has, amounts)):
            end -= 1
        while 0 < end < len(rows) and rows[end].index == rows[end - 1].index + 1:
            end += 1
        for row in rows[end:]:
            row.warn(None, "this row is taken for a note, and is not read")
        return rows[:end]

    def _add_part(self, row: Row, products: dict[int, Product]) -> None:
        name = self._builder.new_id(row, "part", "part")
        if not name:
            return
        self._builder.describe_part(self._builder.part(name, row, "part"), row)
        amounts = {column: amount for column in products if (amount := self._amount(row, column))}
        time = row.number("time") if self._holds_counts else 1.0
        if not amounts:
            row.warn("part", f"no product uses {show(name)}, but it still gets a feeder")
        elif time is None:
            row.error("time", f"the time for {show(name)} is missing")
        else:
            for column, amount in amounts.items():
                products[column].operations.add(part=name, time=amount * time)

    def _amount(self, row: Row, column: int) -> float | None:
        value = row.value(column)
        if value in _UNUSED:
            return None
        if value in _TICKS:
            if not self._holds_counts:
                row.error(column, f'{show(str(value))} is not a time; write the time here, or add a column "time"')
            return 1.0
        amount = row.number(column)
        if amount == 0 and not self._holds_counts and self._table.context.faults.is_first("zero"):
            row.warn(column, "a 0 in the matrix is read as: this product does not use this part")
        return amount
