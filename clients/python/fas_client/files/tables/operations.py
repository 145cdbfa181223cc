"""A table with a row for each operation or piece: a task list, a bill, or the operations of several products."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator

from fas._findings import Code
from fas.v1.instance_pb2 import Operation, Product
from fas_client.files.faults import show
from fas_client.files.notation.designators import designators
from fas_client.files.notation.schemas import PART_COLUMNS
from fas_client.files.notation.vocabulary import MEASURES
from fas_client.files.readings.grid import shown
from fas_client.files.readings.reading import Kind, Reading
from fas_client.files.sheets.sheet import number_text
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.feeder_names import Feeder, FeederNames
from fas_client.files.tables.precedences import Precedences, operation_names, read_zones
from fas_client.files.tables.row import Row
from fas_client.files.tables.station_times import StationTimes

_Operations = dict[str, tuple[Operation, Row]]
_ABOUT_OPERATIONS = (
    "part",
    "value",
    "description",
    "designator",
    "quantity",
    "time",
    "operation",
    "after",
    *PART_COLUMNS,
)


class OperationsReader:
    """Where parts or products are not listed on a sheet of their own, they are made as the rows name them.

    `name` is the product of a table that names none.
    """

    def __init__(self, reading: Reading, builder: Builder, names: FeederNames, name: str = "") -> None:
        self._reading, self._builder, self._names, self._name = reading, builder, names, name
        roles = reading.roles
        self._stations = StationTimes(reading, builder)
        self._describes_parts = any(column in roles for column in PART_COLUMNS)
        self._is_timed = "time" in roles or bool(reading.stations) or builder.context.is_whole_cell
        self._has_rules = not roles.keys().isdisjoint(("after", "before", "together", "apart"))
        # The pieces of one feeder make one operation, unless something tells them apart.
        self._adds_up = ("designator" in roles or not self._is_timed) and "operation" not in roles
        self._operations: dict[str, _Operations] = {}
        self._batches: dict[str, float] = {}

    def read(self) -> None:
        builder, reading = self._builder, self._reading
        for name, row in self._named_rows():
            if builder.products_listed and not row.check_known(
                "product", [name], builder.products, "on the sheet of products"
            ):
                continue
            product = builder.product(name, row, "product")
            if "demand" in reading.roles:
                builder.set_demand(product, row, "demand")
            if "batch" in reading.roles and row.has("batch"):
                self._set_batch(product, row)
            is_fitted = row.index not in reading.unfitted and row.index not in reading.assemblies
            if is_fitted and self._is_operation(row):
                self._add_operation(product, row)
        for name, operations in self._operations.items() if self._has_rules else ():
            self._read_rules(name, operations)

    def operations(self) -> Iterator[tuple[Operation, Row]]:
        """Each operation that has been read, with its first row."""
        for operations in self._operations.values():
            yield from operations.values()

    def _named_rows(self) -> Iterator[tuple[str, Row]]:
        reading, context = self._reading, self._builder.context
        rows = [Row(reading.sheet, index, reading.roles, context) for index in reading.rows]
        if "product" in reading.roles:
            return self._outlined_rows(rows)
        if len(reading.assemblies) < 2:
            return self._rows_of_one(rows)
        return self._rows_of_assemblies(rows)

    def _rows_of_one(self, rows: list[Row]) -> Iterator[tuple[str, Row]]:
        for row in rows:
            yield self._name, row
        if self._reading.demand_row is not None and self._name in self._builder.products:
            row = Row(self._reading.sheet, self._reading.demand_row, {}, self._builder.context)
            for column in row.numeric_columns()[:1]:
                row.warn(
                    column,
                    f"this row is read as the demand, {shown(row.value(column))}, and not as a task",
                    Code.ASSUMED,
                )
                self._builder.set_demand(self._builder.products[self._name], row, column)

    def _rows_of_assemblies(self, rows: list[Row]) -> Iterator[tuple[str, Row]]:
        name = self._name
        for row in rows:
            name = self._names.of(row, self._reading).id if row.index in self._reading.assemblies else name
            yield name, row

    def _outlined_rows(self, rows: list[Row]) -> Iterator[tuple[str, Row]]:
        """Each row with its product, which may be written only once, above or beside its first operation."""
        names = [row.id("product") for row in rows]
        is_outline = max(Counter(filter(None, names)).values(), default=0) == 1
        above = ""
        for name, row in zip(names, rows, strict=True):
            if name or row.has("product"):
                above = name
                yield from [(name, row)] if name else []
            elif is_outline and above:
                if row.is_first("outline"):
                    row.warn(
                        "product", f"an empty product is read as the one above it, here {show(above)}", Code.ASSUMED
                    )
                yield above, row
            else:
                row.required_id("product")

    def _set_batch(self, product: Product, row: Row) -> None:
        units = row.number("batch") or 0.0
        if units == 0:
            row.error(
                "batch", "a bill cannot be for 0 units; write how many units its quantities make", Code.INVALID_VALUE
            )
        elif units != 1 and product.id not in self._batches:
            message = (
                f"this bill is for {number_text(units)} units of {show(product.id)}, so its quantities are divided"
            )
            row.warn("batch", message, Code.ASSUMED)
        self._batches[product.id] = units or 1.0

    def _is_operation(self, row: Row) -> bool:
        return any(map(row.has, _ABOUT_OPERATIONS)) or any(map(row.has, self._reading.stations))

    def _add_operation(self, product: Product, row: Row) -> None:
        builder = self._builder
        feeder = self._names.of(row, self._reading)
        if not feeder.id:
            return
        if builder.parts_listed:
            row.check_known("part", [feeder.id], builder.parts, "on the sheet of parts")
        else:
            part = builder.part(feeder, row)
            if self._describes_parts:
                builder.describe_part(part, row)
        time = row.time("time") if self._is_timed else self._time_of_pieces(product, feeder, row)
        if time is None and not self._reading.stations:
            row.error("time", f"the time for {show(feeder.id)} is missing", Code.MISSING)
        name = row.id("operation")
        operations = self._operations.setdefault(product.id, {})
        if (known := operations.get(name or feeder.id)) is None:
            operation = product.operations.add(id=name, part=feeder.id, time=time)
            operations[name or feeder.id] = operation, row
            self._stations.read(operation, row)
        elif self._adds_up and not self._has_rules:
            self._stations.add(known[0], row, time)
        else:
            is_task = name or self._reading.kind == Kind.TASKS
            fix = "give each its own id" if is_task else 'give each its own name in a column "operation"'
            row.error(
                "operation" if name else "part",
                f"{show(product.id)} has {show(name or feeder.id)} in row {known[1].index + 1} too; "
                f"{fix}, or remove one row if the work is done only once",
                Code.DUPLICATE,
            )

    def _time_of_pieces(self, product: Product, feeder: Feeder, row: Row) -> float | None:
        each = row.time("piece_time") if row.has("piece_time") else self._builder.part_list.piece_time(feeder, row)
        return None if each is None else self._pieces(row) * each / self._batches.get(product.id, 1.0)

    def _pieces(self, row: Row) -> float:
        if self._reading.kind == Kind.PLACEMENTS:
            return 1.0
        places = designators(re.sub(r"\s*\([^()]*\)", "", shown(row.value("designator"))))
        unfitted = self._reading.unfitted_pieces.get(row.index, 0)
        if not row.has("quantity"):
            if "quantity" in self._reading.roles and not places:
                row.error("quantity", "the quantity is missing", Code.MISSING)
            return max(len(places) - unfitted, 1)
        quantity = row.pieces("quantity")
        if unfitted:
            return quantity - unfitted if quantity == len(places) else quantity
        if (unit := shown(row.value("unit"))).lower() in MEASURES:
            row.warn("unit", f"{number_text(quantity)} {unit} is no number of pieces, and counts as one", Code.ASSUMED)
            return 1.0
        if places and quantity != len(places) and not math.isnan(quantity):
            listed = f"{show(shown(row.value('designator')))} lists {len(places)}"
            row.warn("quantity", f"the quantity {number_text(quantity)} is read, though {listed}", Code.SUSPICIOUS)
        elif quantity % 1 > 0 and row.is_first("fraction"):
            doubt = 'if it is a weight or a length, say so in a column "unit"'
            row.warn(
                "quantity",
                f"{number_text(quantity)} is read as that many pieces, like any fraction; {doubt}",
                Code.SUSPICIOUS,
            )
        return quantity

    def _read_rules(self, product: str, operations: _Operations) -> None:
        known = operation_names(operation for operation, _ in operations.values())
        kind = f"an operation of {show(product)}"
        precedences = Precedences()
        precedences.read({name: row for name, (_, row) in operations.items()}, known, kind)
        if precedences.check(show(product)):
            precedences.apply({name: operation for name, (operation, _) in operations.items()})
        if "together" in self._reading.roles or "apart" in self._reading.roles:
            parts = {alias: operations[name][0].part for alias, name in known.items()}
            read_zones(((each.part, row) for each, row in operations.values()), parts, kind, self._builder.instance)
