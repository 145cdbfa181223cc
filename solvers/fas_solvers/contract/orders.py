"""Reads the orders in which one product may be assembled: its precedences and its listed sequences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from fas._findings import Code
from fas.v1.instance_pb2 import Operation, Product
from fas_solvers.contract.review import Ids, Review
from fas_solvers.messages.wording import listing, quote
from fas_solvers.problem import IntArray
from fas_solvers.problem.graph import breadth_first

_LONGEST_CYCLE = 12


class Orders(NamedTuple):
    """The precedences and sequences of a product, whose operations are numbered within it."""

    precedences: list[tuple[int, int]]
    sequences: IntArray
    """Where the precedences leave just one order, that is listed."""
    default: Sequence[int]


def read_orders(
    review: Review, field: str, product: Product, entries: list[Operation], operations: Ids, parts: Collection[str]
) -> Orders:
    """Read a product's precedences and sequences. `entries` are its operations, which are slow to fetch again."""
    precedences = _precedences(review, entries, operations)
    order = _sorted(review, operations, precedences)
    if product.sequences:
        rows = _listed(review, field, product, operations, precedences if order else [], parts)
    else:
        rows = [tuple(order)] if set(precedences).issuperset(pairwise(order)) else []
    size = len(rows[0]) if rows else len(operations.ids)
    table = np.fromiter(chain.from_iterable(rows), np.int64, len(rows) * size).reshape(len(rows), size)
    return Orders(precedences, table, rows[0] if rows else order)


def _precedences(review: Review, entries: list[Operation], operations: Ids) -> list[tuple[int, int]]:
    pairs: dict[tuple[int, int], None] = {}
    for later, operation in enumerate(entries):
        if after := operation.after:
            for name in after[:]:  # a list is quicker to go through than the message's own container
                if (earlier := operations.index.get(name)) is None:
                    field = f"{operations.place(later)}.after"
                    review.unknown(field, name, "an operation of this product", operations.index)
                else:
                    pairs[earlier, later] = None
    return list(pairs)


def _sorted(review: Review, operations: Ids, precedences: list[tuple[int, int]]) -> Sequence[int]:
    """A sequence that keeps the precedences, or an empty one if they hold a cycle."""
    if all(earlier < later for earlier, later in precedences):
        return range(len(operations.ids))
    earlier_than: dict[int, set[int]] = {operation: set() for operation in range(len(operations.ids))}
    for earlier, later in precedences:
        earlier_than[later].add(earlier)
    if len(order := breadth_first(earlier_than)) == len(earlier_than):
        return order
    try:
        TopologicalSorter(earlier_than).prepare()
    except CycleError as error:
        _report_cycles(review, operations, earlier_than, error.args[1])
    return []


def _report_cycles(review: Review, operations: Ids, earlier_than: dict[int, set[int]], cycle: list[int]) -> None:
    """Report the first few cycles only, since finding each costs a pass through the product."""
    for _ in range(10):
        names = [quote(operations.ids[operation]) for operation in reversed(cycle)]
        if len(names) > _LONGEST_CYCLE:
            names[_LONGEST_CYCLE - 1 : -1] = ["..."]
        review.error(
            f"{operations.place(cycle[0])}.after",
            f"makes a cycle, {' after '.join(names)}; remove one rule",
            Code.CYCLE,
        )
        for operation in cycle:
            earlier_than[operation] = set()
        try:
            TopologicalSorter(earlier_than).prepare()
            return
        except CycleError as error:
            cycle = error.args[1]


def _listed(
    review: Review,
    field: str,
    product: Product,
    operations: Ids,
    precedences: list[tuple[int, int]],
    parts: Collection[str],
) -> list[tuple[int, ...]]:
    """The product's valid sequences, each once."""
    rows: dict[tuple[int, ...], None] = {}
    for number, sequence in enumerate(product.sequences):
        where = f"{field}.sequences[{number}]"
        if (row := read_sequence(review, where, sequence.operations[:], operations.index, parts)) is None:
            continue
        rows[row] = None
        position = {operation: at for at, operation in enumerate(row)} if precedences else {}
        for earlier, later in precedences:
            if position.get(earlier, -1) > position.get(later, len(row)):
                first, second = quote(operations.ids[earlier]), quote(operations.ids[later])
                review.error(where, f"{second} comes before {first}, but must come after it", Code.CONFLICT)
    return list(rows)


def read_sequence(
    review: Review, field: str, names: list[str], index: Mapping[str, int], parts: Collection[str]
) -> tuple[int, ...] | None:
    """The indices of the named operations; None, with a finding, unless each of the product's is there once."""
    with suppress(KeyError):
        if len(names) == len(index) == len(set(row := tuple(map(index.__getitem__, names)))):
            return row
    uses = Counter(names)
    strangers = [name for name in uses if name not in index]
    repeated = [name for name in uses if uses[name] > 1 and name in index]
    missing = [name for name in index if name not in uses]
    faults = [
        f"{listing(culprits, ', ')} {one if len(culprits) == 1 else several}"
        for culprits, one, several in (
            (strangers, "is not an operation of this product", "are not operations of this product"),
            (repeated, "comes more than once", "come more than once"),
            (missing, "is missing", "are missing"),
        )
        if culprits
    ]
    # The id of another part is no slip of the pen, however like a missing one it looks.
    hint = review.suggestion(strangers[0], missing) if len(strangers) == 1 and strangers[0] not in parts else ""
    review.error(field, ", and ".join(faults) + hint, Code.INVALID_VALUE)
    return None
