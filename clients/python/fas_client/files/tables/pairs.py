"""Precedences from a table of pairs."""

from __future__ import annotations

from fas._findings import Code
from fas_client.files.faults import show
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.precedences import Precedences, operation_names
from fas_client.files.tables.row import Row


def read_pairs(reading: Reading, builder: Builder) -> None:
    """Read pairs of precedences. A pair holds for every product, unless a column names one."""
    names = {name: operation_names(product.operations) for name, product in builder.products.items()}
    known = {name: name for name in builder.operation_ids} | {
        alias: name for aliases in names.values() for alias, name in aliases.items()
    }
    graphs: dict[str, Precedences] = {}
    for row in (Row(reading.sheet, index, reading.roles, builder.context) for index in reading.rows):
        product = row.reference("product", builder.products, "one of the products") if row.has("product") else ""
        earlier, later = (row.references(end, known, "one of the operations") for end in ("earlier", "later"))
        if not (row.has("earlier") and row.has("later")) and reading.header < 0:
            row.error(None, "this pair lacks one of its two operations", Code.MISSING)
        for name in later:
            graph = graphs.setdefault(product, Precedences())
            graph.add((each for each in earlier if each not in graph.earlier.get(name, ())), name, row)
    if not any(any(graph.earlier.values()) for graph in graphs.values()):
        builder.context.faults.warn(
            reading.sheet.place, "this table holds no pair, so it limits nothing", Code.NO_EFFECT
        )
    for owner, graph in graphs.items():
        if graph.check(show(owner) if owner else "the products"):
            for each in [builder.products[owner]] if owner else builder.products.values():
                graph.apply({operation.id or operation.part: operation for operation in each.operations})
