"""The planner's matrix: a row for each part or task, and a column for each product."""

from __future__ import annotations

from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Product
from fas_client.files.faults import show
from fas_client.files.notation.headings import key
from fas_client.files.notation.vocabulary import NOTHING, TICKS
from fas_client.files.readings.models import SHARE
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.feeder_names import Feeder, FeederNames
from fas_client.files.tables.precedences import Precedences, read_zones
from fas_client.files.tables.row import Row


class MatrixReader:
    """Reads a matrix of times or, if something else gives each part's time, of the pieces that each product takes."""

    def __init__(self, reading: Reading, builder: Builder, names: FeederNames) -> None:
        self._reading, self._builder, self._names = reading, builder, names
        self._time = next((role for role in ("time", "piece_time") if role in reading.roles), None)
        self._holds_counts = self._time is not None or reading.counts_pieces
        self._rows: dict[str, tuple[str, Row]] = {}

    def read(self) -> None:
        reading = self._reading
        header = self._row(reading.header)
        products = {column: each for column in reading.products if (each := self._add_product(column)) is not None}
        if self._time is not None:
            header.warn(
                self._time, "since this column gives the times, the matrix is read as numbers of pieces", Code.ASSUMED
            )
        for row in (self._row(index) for index in reading.rows if index not in reading.unfitted):
            if key(row.value("part")) == "demand" and reading.demand_row is not None:
                row.error(
                    "part", f"a second row of demand, after row {reading.demand_row + 1}; keep one", Code.DUPLICATE
                )
            else:
                self._add_part(row, products)
        self._read_rules(list(products.values()))
        times = {operation.time for product in products.values() for operation in product.operations}
        if times == {1} and not self._holds_counts:
            advice = 'if the matrix counts pieces, add a column "time" or give ' + fix(piece_time=OPEN)
            header.warn(None, "every time is 1; " + advice, Code.SUSPICIOUS)

    def _row(self, index: int) -> Row:
        return Row(self._reading.sheet, index, self._reading.roles, self._builder.context)

    def _add_product(self, column: int) -> Product | None:
        builder, heading, share = self._builder, self._reading.headings[column], self._reading.products[column]
        header = self._row(heading.row)
        name = builder.new_id(header, column, "product")
        if not name:
            return None
        if not self._holds_counts:
            builder.context.note_time_unit(heading.unit, header.place(column))
        product = builder.product(name if share is None else SHARE.sub("", name) or name, header, column)
        if share is not None:
            product.demand = share
        elif self._reading.demand_row is not None:
            demand = Row(self._reading.sheet, self._reading.demand_row, {}, builder.context)
            if not demand.has(column) and builder.context.options.demand is None:
                demand.error(
                    column,
                    f"{show(name)} has no demand; give one, or remove the column if it is no product",
                    Code.MISSING,
                )
            builder.set_demand(product, demand, column)
        return product

    def _add_part(self, row: Row, products: dict[int, Product]) -> None:
        feeder = self._names.of(row, self._reading)
        name = row.id("operation")
        if not feeder.id:
            return None
        _, first = self._rows.setdefault(name or feeder.id, (feeder.id, row))
        if first is not row:
            kind = "operation" if name else "part"
            twice = f"the {kind} {show(name or feeder.id)} is listed twice, here and at row {first.index + 1}"
            return row.error(kind, f"{twice}; keep one", Code.DUPLICATE)
        self._builder.describe_part(self._builder.part(feeder, row), row)
        amounts = {column: amount for column in products if (amount := self._amount(row, column))}
        if not amounts:
            row.warn("part", f"no product uses {show(feeder.id)}, but it still gets a feeder", Code.SUSPICIOUS)
        elif (time := self._piece_time(feeder, row)) is None:
            row.error(self._time, f"the time for {show(feeder.id)} is missing", Code.MISSING)
        else:
            for column, amount in amounts.items():
                products[column].operations.add(id=name, part=feeder.id, time=amount * time)
        return None

    def _piece_time(self, feeder: Feeder, row: Row) -> float | None:
        if self._time is not None:
            return row.time(self._time)
        return self._builder.part_list.piece_time(feeder, row) if self._holds_counts else 1.0

    def _amount(self, row: Row, column: int) -> float | None:
        value = row.value(column)
        if value == "" or (isinstance(value, str) and value.casefold() in NOTHING):
            return None
        if value in TICKS:
            if not self._holds_counts:
                row.error(
                    column,
                    f'{show(str(value))} is not a time; write the time here, or add a column "time"',
                    Code.INVALID_VALUE,
                )
            return 1.0
        amount = row.number(column) if self._holds_counts else row.time(column)
        if amount == 0 and not self._holds_counts and row.is_first("zero"):
            row.warn(column, "a 0 in the matrix is read as: this product does not use this part", Code.ASSUMED)
        return amount

    def _read_rules(self, products: list[Product]) -> None:
        kind = "one of the rows"
        precedences = Precedences()
        precedences.read(
            {name: row for name, (_, row) in self._rows.items()}, {name: name for name in self._rows}, kind
        )
        if precedences.earlier and precedences.check("the products"):
            for product in products:
                precedences.apply({each.id or each.part: each for each in product.operations})
        parts = {name: part for name, (part, _) in self._rows.items()}
        read_zones(self._rows.values(), parts, kind, self._builder.instance)
        self._builder.operation_ids.update(self._rows)
