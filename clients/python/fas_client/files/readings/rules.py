"""Columns that state a rule between rows: precedences, and parts that go together or apart."""

from __future__ import annotations

import itertools
import re
from collections.abc import Set
from graphlib import CycleError, TopologicalSorter

from fas._findings import OPEN, Code, fix, gloss
from fas_client.files.faults import nearest, show, show_all
from fas_client.files.notation.headings import LOOSE, key, words
from fas_client.files.notation.ids import AmbiguousListError, is_nothing, read_precedences
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.vocabulary import PARENT_WORDS
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.grid import Body
from fas_client.files.readings.reading import Kind

RULES = ("after", "before", "together", "apart")
ID_HINTS = ("operation", "task", "name", "item", "index", "description")
_FEW = 3
_DATE = re.compile(r"\d{1,4}([/.-])\d{1,2}\1\d{2,4}\b")


def take_rules(columns: Columns) -> None:
    """Choose the columns of rules.

    A vague heading such as "Requires" needs ids below it. A plain one such as "Predecessors" is trusted, so that
    misspelt ids are reported.
    """
    if not columns.has("after"):
        columns.take("after", *columns.plain("after"))
    is_trusting = not (columns.reading.is_complete and columns.clues.has_order)
    for role in RULES:
        if columns.given.intersection(columns.reading.columns(role)):
            continue
        for column in columns.suggested(role, filled=False):
            found = columns.free[column]
            is_explicit = found is not None and (found.rank == LOOSE or "pre" in key(columns.heading(column))[:3])
            is_explicit = is_explicit and not key(columns.heading(column)).startswith("prev")
            ids = [each for each in range(columns.body.grid.width) if each != column and _may_hold_ids(columns, each)]
            has_ids = any(coverage(columns.body, [column], set(columns.body.values(each))) >= 0.5 for each in ids)
            if has_ids or (is_explicit and is_trusting and not columns.has(role)):
                columns.take(role, column)


def coverage(body: Body, rules: list[int], ids: Set[str]) -> float:
    """The share of the names in these columns that are among `ids`."""
    names = [name for column in rules for text in body.sample(column) for name in _names(text, ids)]
    return sum(name in ids for name in names) / max(len(names), 1)


def is_rule(body: Body, column: int, ids: int, product: int | None) -> bool:
    """Whether a column's values name other rows, apart from a misspelling or two."""
    known = set(body.values(ids))
    texts = body.column(column)
    if column == ids or any(map(_DATE.match, texts[:50])) or not _names_rows(body.sample(column), known):
        return False
    rows = list(zip(body.groups(product), body.column(ids), (_names(text, known) for text in texts), strict=True))
    naming = [(own, names) for _, own, names in rows if names]
    if sum(own in names for own, names in naming) * 3 > len(naming):
        return False
    if not all(amount(name) is not None for name in known) or any(amount(text) is None for text in body.sample(column)):
        return True
    # Any small numbers are among the ids 1, 2, 3. Precedences also leave some row free, and hardly ever go round.
    arcs = _arcs(body, column, ids, product)
    backward = sum(other is not None and other < at for other, at in arcs)
    forward = sum(other is not None and other > at for other, at in arcs)
    return len(naming) < len(rows) and (max(backward, forward) >= 0.8 * len(arcs) or _is_acyclic(arcs))


def points_down(body: Body, column: int, ids: int, product: int | None) -> bool:
    """Whether a column mostly names rows further down, as a list of successors does."""
    arcs = _arcs(body, column, ids, product)
    return sum(other is not None and other > at for other, at in arcs) * 2 > len(arcs)


def _is_mirror(body: Body, column: int, other: int, ids: int, product: int | None) -> bool:
    """Whether the two columns list the same pairs from opposite ends, as predecessors and successors do."""
    return set(_arcs(body, column, ids, product)) == {(at, named) for named, at in _arcs(body, other, ids, product)}


def _arcs(body: Body, column: int, ids: int, product: int | None) -> list[tuple[int | None, int]]:
    """For each name in the column: the row that is named, if there is one, and the row that names it."""
    known = set(body.values(ids))
    groups = list(body.groups(product))
    positions = {own: at for at, own in enumerate(zip(groups, body.column(ids), strict=True))}
    rows = enumerate(zip(groups, body.column(column), strict=True))
    return [(positions.get((group, name)), at) for at, (group, text) in rows for name in _names(text, known)]


def _is_acyclic(arcs: list[tuple[int | None, int]]) -> bool:
    graph: TopologicalSorter[int | None] = TopologicalSorter()
    for earlier, later in arcs:
        graph.add(later, earlier)
    try:
        graph.prepare()
    except CycleError:
        return False
    return True


def find_unnamed_rules(columns: Columns) -> None:
    """Report columns that hold the table's own ids under an unknown heading.

    Only the user knows which way such a column points, so it is never guessed, and never dropped in silence.
    """
    reading, body = columns.reading, columns.body
    ids = [*reading.columns("operation", "part"), *columns.suggested(*ID_HINTS)]
    headed = [each for each in columns.free if any(columns.heading(each) in body.values(own)[:200] for own in ids[:2])]
    if len(headed) > 1 and len(headed) * 2 >= len(body.rows) and not columns.has("after", "before"):
        names = show_all([reading.name(each) for each in headed])
        advice = 'list them in a column "predecessors", or as pairs in ' + gloss("a file for ") + fix(precedences=OPEN)
        if reading.is_one_way or not columns.clues.has_order:
            reading.fault(
                headed[0],
                f"{names} are this table's own ids, so they look like a matrix of precedences; " + advice,
                Code.UNCLEAR_TABLE,
            )
            return
    owners = [] if columns.has("product") else columns.suggested("owner", "product")
    for column in [*columns.unknown(), *columns.suggested(*RULES), *owners]:
        if not any(is_rule(body, column, each, columns.product) for each in ids):
            continue
        name = reading.name(column)
        if reading.kind == Kind.BILL and (column in owners or not set(words(name)).isdisjoint(PARENT_WORDS)):
            _refuse_tree(columns, column)
            continue
        pairs = itertools.product(reading.columns("after", "before"), ids)
        if mirrored := [each for each, own in pairs if _is_mirror(body, column, each, own, columns.product)]:
            reading.warn(
                column,
                f"{show(name)} repeats {show(reading.name(mirrored[0]))} from the other end, and adds nothing",
                Code.NOT_READ,
            )
            continue
        message = (
            f"{show(name)} holds this table's own ids, so it looks like a rule, but no heading says which; "
            "give " + fix(column={"after": name}) + " if it lists what comes earlier. In place of after, before says "
            "that it lists what comes later, and together or apart what must or must not share the station"
        )
        is_settled = columns.has("after", "before") or (columns.clues.has_order and not reading.is_one_way)
        (reading.warn if is_settled else reading.fault)(column, message, Code.UNCLEAR_TABLE)


def _refuse_tree(columns: Columns, column: int) -> None:
    """Refuse a bill that names each row's assembly, unless a column of levels or products says the same."""
    if not columns.has("level", "product"):
        name = columns.reading.name(column)
        columns.reading.fault(
            column,
            f"{show(name)} names the assembly that each row belongs to, so assemblies would "
            'be counted beside their pieces; keep the rows that the cell fits, with a column "product", or list each '
            'assembly above its pieces, with a column "level". If every row is fitted, give '
            + fix(column={"ignore": name}),
            Code.UNCLEAR_TABLE,
        )


def _may_hold_ids(columns: Columns, column: int) -> bool:
    if column not in columns.free:
        return column in columns.reading.columns("part", "operation", "designator")
    found = columns.free[column]
    return found is None or found.role in (*ID_HINTS, "part", "part_number", "designator")


def _names(text: str, known: Set[str]) -> list[str]:
    if text not in known and is_nothing(text):
        return []
    try:
        return read_precedences(text, known)
    except AmbiguousListError:
        return [text]


def _names_rows(texts: list[str], known: Set[str]) -> bool:
    names = [name for text in texts for name in _names(text, known)]
    slips = {name for name in names if name not in known}
    if len(slips) <= _FEW:
        slips = {name for name in slips if amount(name) is not None or nearest(name, known, cutoff=0.75) is None}
    return sum(name not in slips for name in names) * 2 >= max(len(names), 1)
