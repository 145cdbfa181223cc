"""Sequences and groups of parts: a row for each list, or a row for each entry under a shared label."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from fas._findings import Code
from fas.v1.instance_pb2 import PartGroup
from fas_client.files.faults import show, show_all
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.precedences import operation_names
from fas_client.files.tables.row import Row
from fas_client.files.tables.table import Table


def read_sequences(table: Table, builder: Builder) -> None:
    """Read the sequences.

    One that does not fit its product is kept, with a warning, so that the cell still converts.
    """
    _extend_list(table, "operations")
    is_stepwise = "step" in table.columns
    sequences: dict[tuple[str, str | int], list[Row]] = {}
    for row in table.rows():
        if product := row.reference("product", builder.products, "one of the products"):
            sequences.setdefault((product, row.id("sequence") or ("" if is_stepwise else row.index)), []).append(row)
    names = {name: operation_names(product.operations) for name, product in builder.products.items()}
    for (product, _), rows in sequences.items():
        known = names[product]
        listed = [known.get(name, name) for row in in_step_order(rows) for name in row.ids("operations", known)]
        builder.products[product].sequences.add(operations=listed)
        if misfit := _misfit(listed, known.values()):
            rows[0].warn("operations", f"this sequence of {show(product)} {misfit}", Code.SUSPICIOUS)


def read_groups(table: Table, builder: Builder) -> list[PartGroup]:
    _extend_list(table, "parts")
    groups: dict[str | int, tuple[Row, list[str]]] = {}
    for row in table.rows():
        parts = row.ids("parts", builder.parts)
        row.check_known("parts", parts, builder.parts, "one of the parts")
        groups.setdefault(row.id("group") or row.index, (row, []))[1].extend(parts)
    for row, parts in groups.values():
        if len(parts) == 1:
            row.warn(
                "parts",
                'a group of one part has no effect; list its parts in one row, separated by ";"',
                Code.NO_EFFECT,
            )
    return [PartGroup(parts=parts) for _, parts in groups.values()]


def in_step_order(rows: list[Row]) -> list[Row]:
    """The rows sorted by the column "step", so that sorting a sheet changes nothing.

    Without steps, they stay as given.
    """
    if not any(row.has("step") for row in rows):
        return rows
    steps: dict[float, Row] = {}
    for row in rows:
        step = row.number("step")
        if step is None:
            row.error("step", "the step is missing; number every step of a product, or none", Code.MISSING)
        elif (first := steps.setdefault(step, row)) is not row:
            row.error("step", f"row {first.index + 1} has the same step; number them differently", Code.DUPLICATE)
    return [steps[step] for step in sorted(steps)]


def _extend_list(table: Table, column: str) -> None:
    """Let a list in the last column go on to the right, with one entry in each column."""
    last = table.columns[column][-1]
    if last == table.headings[-1]:
        table.columns[column].extend(range(last + 1, max(map(len, table.sheet.rows))))


def _misfit(listed: list[str], operations: Iterable[str]) -> str:
    counts, wanted = Counter(listed), dict.fromkeys(operations)
    faults = {
        "has the unknown": [name for name in counts if name not in wanted],
        "repeats": [name for name, count in counts.items() if count > 1],
        "lacks": [name for name in wanted if name not in counts],
    }
    return ", and ".join(f"{verb} {show_all(names)}" for verb, names in faults.items() if names)
