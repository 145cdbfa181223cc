"""A table with a row for each operation: the one table of a simple cell, or a workbook's operations sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from fas.v1.instance_pb2 import Operation, Product
from fas_client.files.faults import show, show_all
from fas_client.files.tables.builder import A_STATION, Builder
from fas_client.files.tables.headers import split_unit
from fas_client.files.tables.ids import is_total
from fas_client.files.tables.row import Row
from fas_client.files.tables.schemas import PART_COLUMNS
from fas_client.files.tables.table import Table

_Operations = dict[str, tuple[Operation, Row]]


class OperationsReader:
    """Where parts or products are not listed on a sheet of their own, they are made as the rows name them."""

    def __init__(self, table: Table, builder: Builder, *, parts_listed: bool, products_listed: bool) -> None:
        self._table, self._builder = table, builder
        self._parts_listed, self._products_listed = parts_listed, products_listed
        self._timed = {column: self._station(column, name) for column, name in table.station_times().items()}
        self._describes_parts = any(column in table.columns for column in PART_COLUMNS)
        self._operations: dict[str, _Operations] = {}

    def read(self) -> None:
        self._check_timed_stations()
        for name, row in self._named_rows():
            if self._products_listed and not row.check_known(
                "product", [name], self._builder.products, "on the sheet of products"
            ):
                continue
            product = self._builder.product(name, row, "product")
            self._builder.set_demand(product, row, "demand")
            if self._is_operation(row):
                self._add_operation(product, row)
        for name, operations in self._operations.items():
            _read_after(name, operations)

    def _station(self, column: int, name: str) -> str:
        """The station of a column of times. A unit may follow it, unless that is part of a station's own id."""
        if name in self._builder.stations:
            return name
        station, unit = split_unit(name)
        self._table.context.note_time_unit(unit, self._table.header.place(column))
        return station

    def _check_timed_stations(self) -> None:
        header = self._table.header
        counts = Counter(self._timed.values())
        for column, station in self._timed.items():
            header.check_known(column, [station], self._builder.stations, A_STATION)
            if counts[station] > 1:
                header.error(column, f"there is more than one column of times at {show(station)}; keep one")

    def _named_rows(self) -> Iterator[tuple[str, Row]]:
        """Each row with its product, which may be written only once, above or beside its first operation."""
        rows = self._table.rows(also_read=self._timed)
        names = [row.id("product") for row in rows]
        is_outline = max(Counter(filter(None, names)).values(), default=0) == 1
        above = ""
        for position, (name, row) in enumerate(zip(names, rows, strict=True)):
            heads_rows = position + 1 < len(rows) and not rows[position + 1].has("product")
            if self._is_remark(row, heads_rows):
                row.warn(None, "this row is taken for a note or a total, and is not read")
                above = ""
            elif row.has("product"):
                above = name
                yield from [(name, row)] if name else []
            elif is_outline and above:
                if self._table.context.faults.is_first("outline"):
                    row.warn("product", f"an empty product is read as the one above it, here {show(above)}")
                yield above, row
            else:
                row.required_id("product")

    def _is_operation(self, row: Row) -> bool:
        return any(map(row.has, ("part", "time", "operation", "after", *PART_COLUMNS))) or any(
            map(row.has, self._timed)
        )

    def _is_remark(self, row: Row, heads_rows: bool) -> bool:
        if row.has("part"):
            return not row.has("product") and is_total(row.value("part"))
        is_bare = not (self._is_operation(row) or row.has("demand"))
        return is_total(row.value("product")) or (is_bare and not heads_rows)

    def _add_operation(self, product: Product, row: Row) -> None:
        builder = self._builder
        part = row.required_id("part")
        if not part:
            return
        if self._parts_listed:
            row.check_known("part", [part], builder.parts, "on the sheet of parts")
        elif self._describes_parts:
            builder.describe_part(builder.part(part, row, "part"), row)
        else:
            builder.part(part, row, "part")
        operation = product.operations.add(id=row.id("operation"), part=part, time=row.number("time"))
        for column, station in self._timed.items():
            if (time := row.number(column)) is not None:
                operation.station_times[station] = time
        if not operation.HasField("time") and not self._timed:
            row.error("time", f"the time for {show(part)} is missing")
        _, first = self._operations.setdefault(product.id, {}).setdefault(operation.id or part, (operation, row))
        if first is not row:
            row.error(
                "operation" if operation.id else "part",
                f"{show(product.id)} has {show(operation.id or part)} in row {first.index + 1} too; remove one row, "
                'or give each its own name in a column "operation"',
            )


def _read_after(product: str, operations: _Operations) -> None:
    rows = {name: (operation, row) for name, (operation, row) in operations.items() if row.has("after")}
    known = operation_names([operation for operation, _ in operations.values()]) if rows else {}
    for operation, row in rows.values():
        names = row.ids("after", known)
        if row.check_known("after", names, known, f"an operation of {show(product)}"):
            operation.after.extend(known[name] for name in names)
    try:
        TopologicalSorter({name: operation.after for name, (operation, _) in rows.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        steps = " after ".join(f"{show(name)} (row {rows[name][1].index + 1})" for name in cycle[:20])
        rows[cycle[0]][1].error("after", f"{show(product)} cannot be built, as this goes round in a circle: {steps}")


def operation_names(operations: list[Operation]) -> dict[str, str]:
    """The id that each name stands for. A part that is used once also names its operation."""
    uses = Counter(operation.part for operation in operations)
    by_part = {operation.part: operation.id for operation in operations if operation.id and uses[operation.part] == 1}
    return by_part | {operation.id or operation.part: operation.id or operation.part for operation in operations}


def apply_order(builder: Builder, place: str, *, is_stated: bool) -> None:
    """`is_stated`: whether the file has its own way to say what comes before what, which a product may leave unused."""
    options, faults = builder.context.options, builder.context.faults
    products = [each for each in builder.instance.products if not is_stated or _lacks_order(each)]
    fix = "give --order rows to assemble in row order, or --order free if any order will do"
    if is_stated and not products:
        options.refuse(faults, f"{place} gives the order of assembly itself", "order")
    elif options.order is None and is_stated:
        names = show_all([product.id for product in products])
        faults.warn(place, f"no order of assembly is given for {names}, so any order is allowed; {fix}")
    elif options.order is None:
        faults.error(place, f'nothing in a column "after" says in which order the parts are fitted; {fix}')
    elif options.order == "rows":
        for product in products:
            if product.operations:
                product.sequences.add(operations=[each.id or each.part for each in product.operations])


def _lacks_order(product: Product) -> bool:
    return len(product.operations) > 1 and not product.sequences and not any(each.after for each in product.operations)
