"""Makes the draft of a sheet from its schema. `fields.py` does the reverse."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from operator import attrgetter
from typing import Any

from fas_client.files.notation.columns import OWNER, POSITION, Column, Schema, Type, Written, choices
from fas_client.files.notation.ids import write_id, write_list
from fas_client.files.sheets.sheet import Draft, Value

Entry = Value | list[str]
"""What stands under one heading in one row. Text is an id, and a list is a list of ids."""
Entries = Mapping[str, Sequence[Entry]]
"""The entries under each heading."""


def draft_of(schema: Schema, whole: Any, dates: Entries | None = None) -> Draft:
    """The sheet of the list that `schema` holds in a cell or a solution. `dates` fills any columns of dates."""
    lists = schema.lists_in(whole)
    messages = [message for _, entries in lists for message in entries]
    found: dict[str, Sequence[Entry]] = {}
    numeric = set(schema.numeric)
    for column in (each for each in schema.columns if each.written is not Written.NEVER):
        if column.field == OWNER:
            found[column.heading] = [owner.id for owner, entries in lists for _ in entries]
        elif column.field == POSITION:
            found[column.heading] = [number + 1 for _, entries in lists for number in range(len(entries))]
        elif column.type is Type.DATE:
            found |= {column.heading: dates[column.heading]} if dates else {}
        elif column.type is Type.TIMES:
            found |= (times := _times(column, messages, whole))
            numeric.update(times)
        elif (entries := entries_of(column, messages)) is not None:
            found[column.heading] = entries
    return _draft(schema.name, found, numeric)


def draft_from(schema: Schema, rows: Sequence[Mapping[str, Entry]]) -> Draft:
    """The sheet of these rows, each of which has its entries by heading, and may leave some out."""
    entries = {column.heading: [row.get(column.heading) for row in rows] for column in schema.columns}
    return _draft(schema.name, entries, schema.numeric)


def entries_of(column: Column, messages: Sequence[Any]) -> list[Entry] | None:
    """What the column shows of each message, or None if the column is not to be written."""
    entries = list(map(_getter(column, messages[0]), messages)) if messages else []
    is_unused = column.written is Written.IF_USED and all(entry in (None, "", []) for entry in entries)
    return None if is_unused else entries


def _getter(column: Column, sample: Any) -> Callable[[Any], Entry]:
    """A field that is absent or at its default gives an empty place, which is read back as just that."""
    field, get = column.field, attrgetter(column.field)
    is_optional = sample.DESCRIPTOR.fields_by_name[field].has_presence
    if column.type is Type.IDS:
        return lambda message: list(get(message))
    if column.type is Type.FLAG:
        return lambda message: "yes" if get(message) else "no" if is_optional and message.HasField(field) else ""
    if column.type is Type.CHOICE:
        words = {number: word for word, number in choices(sample, field).items()}
        return lambda message: words.get(get(message))
    if is_optional:
        return lambda message: get(message) if message.HasField(field) else None
    if column.type in (Type.ID, Type.FIGURE) or column.required:
        return get
    return lambda message: _unless_zero(get(message))


def _unless_zero(number: float) -> float | None:
    """-0.0 is written, so that nothing at all is lost."""
    return number if number or math.copysign(1, number) < 0 else None


def _times(column: Column, messages: Sequence[Any], cell: Any) -> dict[str, Sequence[Entry]]:
    """A column for each id that has a time, in the cell's order. Ids that the cell does not list come last."""
    maps = list(map(attrgetter(column.field), messages))
    timed = {name for times in maps for name in times}
    listed = [each.id for each in getattr(cell, column.refers_to) if each.id in timed]
    return {
        f"{column.heading} {write_id(name)}": [times.get(name) for times in maps]
        for name in dict.fromkeys(listed + sorted(timed))
    }


def _draft(name: str, found: Entries, numeric: Collection[str]) -> Draft:
    """A list that is too long for one column goes on in further ones."""
    header: list[str] = []
    columns: list[list[Value]] = []
    for heading, entries in found.items():
        pieces = list(map(_pieces, entries))
        for number in range(max(1, max(map(len, pieces), default=0))):
            header.append(f"{heading} {number + 1}" if number else heading)
            columns.append([values[number] if number < len(values) else None for values in pieces])
    return Draft(name, header, list(zip(*columns, strict=True)), frozenset(numeric))


def _pieces(entry: Entry) -> Sequence[Value]:
    if isinstance(entry, list):
        return write_list(entry)
    return [write_id(entry) if isinstance(entry, str) else entry]
