"""Handing out the roles of a table's columns, from their headings and their values."""

from __future__ import annotations

from itertools import groupby

from fas._findings import Code, fix, otherwise
from fas_client.files.faults import show
from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import squeezed, words
from fas_client.files.notation.labels import is_not_fitted
from fas_client.files.notation.schemas import PART_COLUMNS
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.feeders import take_feeders
from fas_client.files.readings.models import take_models_with_demand, take_models_without_demand
from fas_client.files.readings.outlines import is_outline_numbering
from fas_client.files.readings.reading import Kind
from fas_client.files.readings.rules import ID_HINTS, find_unnamed_rules, take_rules
from fas_client.files.readings.times import take_named_stations, take_time, take_time_unit, take_workers


def assign_roles(columns: Columns) -> None:
    reading = columns.reading
    is_listed = columns.clues.listed_parts is not None
    reading.is_complete = reading.is_complete or is_listed
    take_named_stations(columns)
    take_rules(columns)
    is_corner = not _has_labels(columns)
    if not (columns.has("product") or reading.is_complete) and (is_corner or not columns.plain("product")):
        take_models_with_demand(columns)
    if not reading.products:
        _take_product(columns)
        take_workers(columns)
    if not (columns.has("product") or reading.products or reading.stations or reading.is_complete):
        take_models_without_demand(columns)
    take_time(columns)
    take_time_unit(columns)
    is_timed = columns.has("time") or bool(reading.stations or reading.products) or is_listed
    if is_listed:
        _take_listed_ids(columns)
    else:
        take_feeders(columns, is_timed=is_timed)
        _take_feeder_rules(columns)
    if not reading.products:
        _take_demand(columns)
        _take_pieces(columns, is_timed=is_timed)
    reading.counts_pieces = bool(reading.products) and columns.clues.has_piece_times
    _take_fitting(columns)
    reading.kind = _kind(columns, is_timed=is_timed)
    if reading.kind == Kind.PLACEMENTS:
        columns.take_one("side", columns.suggested("side")[:1])
    find_unnamed_rules(columns)


def _has_labels(columns: Columns) -> bool:
    """Whether a column labels the rows. If none does, "Product" is the corner of a matrix, or heads the parts."""
    labels = columns.suggested("part", "part_number", "value", *ID_HINTS, filled=False)
    return bool(labels) or columns.has("part", "value", "operation")


def _take_product(columns: Columns) -> None:
    body = columns.body
    if not _has_labels(columns):
        return
    found = columns.plain("product") or columns.suggested("product")
    is_bill = bool(columns.suggested("quantity", "designator")) and not columns.suggested("time")
    if not found and not is_bill:
        found = [each for each in columns.suggested("model") if not body.is_unique(each, None)]
    if not found:
        children = [each for each in columns.suggested("part", "part_number") if _names_children(columns, each)]
        found = [each for each in columns.suggested("item") if children and each < children[0]]
        found = [each for each in found if not body.is_counter(each) and not _is_per_row(columns, each)]
    if not found and is_bill:
        found = [each for each in columns.suggested("owner") if _heads_runs(columns, each)]
    # In a bill, "Product" may as well name the component.
    if found and not (
        is_bill and len(body.rows) > 2 and _is_per_row(columns, found[0]) and not columns.plain("demand")
    ):
        columns.take_one("product", found)


def _heads_runs(columns: Columns, column: int) -> bool:
    """Whether a column stands before the parts, and each of its values has one unbroken run of rows."""
    names = [name for name, _ in groupby(columns.body.groups(column))]
    parts = columns.suggested("part", "part_number", "value", "item")
    return len(names) == len(set(names)) and all(names) and column < min(parts, default=0)


def _names_children(columns: Columns, column: int) -> bool:
    return any(word in squeezed(columns.heading(column)) for word in vocabulary.CHILD_WORDS)


def _is_per_row(columns: Columns, column: int) -> bool:
    return len(set(columns.body.values(column))) == len(columns.body.rows) > 1


def _take_listed_ids(columns: Columns) -> None:
    """Choose a whole cell's columns of ids by their headings alone, since its sheets refer to one another."""
    if columns.clues.listed_parts:
        columns.take_one("part", columns.plain("part"))
    ids = [column for column in columns.free if words(columns.heading(column)) == ("id",)]
    columns.take_one("operation", columns.plain("operation") or ids)
    if not columns.has("part"):
        take_feeders(columns, is_timed=True)


def _take_feeder_rules(columns: Columns) -> None:
    for role in PART_COLUMNS:
        if role in ("allowed_stations", "current_stations") and not columns.has(role):
            columns.take(role, *columns.plain(role))
        columns.take_one(role, columns.plain(role) or ([] if columns.reading.is_complete else columns.suggested(role)))


def _take_demand(columns: Columns) -> None:
    if columns.clues.listed_parts is not None:
        return columns.take_one("demand", columns.plain("demand"))
    suggested = [each for each in columns.suggested("demand") if columns.body.is_numeric(each)]
    return columns.take_one("demand", columns.plain("demand") or suggested)


def _take_pieces(columns: Columns, *, is_timed: bool) -> None:
    """Choose the columns that count pieces. Where a row has a time, that time is for all its pieces."""
    reading, body = columns.reading, columns.body
    quantities = columns.suggested("quantity")
    if is_timed:
        if columns.has("quantity") and columns.has("time"):
            reading.roles["piece_time"] = reading.roles.pop("time")
        for column in quantities[:1] if columns.has("time") else ():
            name = reading.name(column)
            advice = "if it is for one piece, give " + fix(column={"quantity": name})
            if columns.has("product") and not columns.has("demand"):
                advice += "; if this is the demand, " + fix(column={"demand": name})
            reading.warn(
                column,
                f"{show(name)} is not read: a row's time must be that of all its pieces; " + advice,
                Code.NOT_READ,
            )
            del columns.free[column]
        if not columns.has("product"):
            outlines = columns.suggested("level")
            columns.take_one(
                "level", [each for each in outlines if words(columns.heading(each))[0] in ("wbs", "outline")]
            )
        return
    if columns.has("product"):
        # An ERP system says for how many units the bill is, once for each product.
        is_once = [body.is_constant(each, columns.product) or len(body.rows) == 1 for each in quantities]
        heads = [each for each, once in zip(quantities, is_once, strict=True) if once and each < quantities[0]]
        is_outline = len(body.values(columns.reading.roles["product"][0])) < len(body.rows)
        heads = heads or [each for each in quantities[1:] if is_outline and each < quantities[0]]
        columns.take_one("batch", columns.suggested("batch") if quantities or columns.has("quantity") else [])
        columns.take_one("batch", heads[:1])
    columns.take_one("quantity", columns.suggested("quantity", "batch")[:1])
    if (quantity := reading.column("quantity")) is not None:
        for rival in columns.suggested("quantity")[:1] if quantity not in columns.given else ():
            name = reading.name(rival)
            told = f"the pieces are read from {show(reading.name(quantity))}, not {show(name)}"
            reading.warn(quantity, told + otherwise(column={"quantity": name}), Code.ASSUMED)
        units = sorted(columns.suggested("unit"), key=lambda each: abs(each - quantity - 0.5))
        measured = [each for each in units if any(text.lower() in vocabulary.MEASURES for text in body.values(each))]
        columns.take_one("unit", [each for each in measured if each == units[0]])
    if not columns.has("product"):
        numberings = [each for each in columns.suggested("index", "item") if is_outline_numbering(body.values(each))]
        columns.take_one("level", (columns.suggested("level") or numberings)[:1])
    if not columns.has("quantity") and columns.clues.has_piece_times:
        _doubt_uncounted(columns)


def _doubt_uncounted(columns: Columns) -> None:
    body = columns.body
    for column in columns.unknown():
        is_named = not {"qty", "quantity"}.isdisjoint(words(columns.heading(column)))
        if columns.has("designator") and not is_named:
            continue
        if all(text.isdecimal() for text in body.sample(column)) and not body.is_counter(column):
            name = columns.reading.name(column)
            advice = "give " + fix(column={"quantity": name}) + ", or " + fix(column={"ignore": name})
            return columns.reading.fault(
                column, f"no column counts the pieces, unless it is {show(name)}; " + advice, Code.UNCLEAR_TABLE
            )
    return None


def _take_fitting(columns: Columns) -> None:
    """Choose the columns that mark rows as not fitted. A heading such as "Place" must have yes and no below it."""
    columns.take("not_fitted", *columns.suggested("not_fitted"))
    marks = {*vocabulary.YES, *vocabulary.NO, *vocabulary.FITTED}
    for column in columns.suggested("fitted"):
        values = columns.body.sample(column)
        if sum(text.casefold() in marks or is_not_fitted(text) for text in values) * 2 > len(values):
            columns.take("fitted", column)


def _kind(columns: Columns, *, is_timed: bool) -> Kind:
    reading = columns.reading
    if reading.products:
        return Kind.MATRIX
    if reading.is_complete or (is_timed and not columns.has("designator")):
        return Kind.OPERATIONS if columns.has("product") else Kind.TASKS
    is_placed = len(columns.suggested("position")) > 1 or bool(reading.sheet.headings)
    return Kind.PLACEMENTS if is_placed and not columns.has("quantity") else Kind.BILL
