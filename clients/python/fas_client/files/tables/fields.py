"""Reads columns into the fields of messages, as their schema describes them. `drafting.py` does the reverse."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from fas._findings import Code
from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import show
from fas_client.files.notation.columns import OWNER, POSITION, Column, Schema, Type, choices
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.row import Row
from fas_client.files.tables.table import Table

_READERS: dict[Type, Callable[[Row, str], object]] = {
    Type.ID: Row.id,
    Type.FLAG: Row.flag,
    Type.COUNT: Row.count,
    Type.NUMBER: Row.number,
    Type.TIME: Row.time,
    Type.MOMENT: Row.number,
    Type.FIGURE: Row.number,
}


class _Slot(NamedTuple):
    """One field of one message, and the place in a row that gives its value."""

    message: Any
    column: Column
    row: Row
    heading: str


class FieldReader:
    """Fills in the fields that need no reader of their own.

    A column may refer to a sheet that is read later than its own, so those that refer to any wait for `resolve`.
    """

    def __init__(self) -> None:
        self._waiting: list[_Slot] = []

    def read(self, message: Any, column: Column, row: Row, heading: str) -> None:
        """Set the column's field to what the row has under this heading. An empty place leaves it unset."""
        if not row.has(heading):
            if column.required:
                row.error(heading, f"the value for {column.heading} is missing", Code.MISSING)
        elif column.refers_to:
            self._waiting.append(_Slot(message, column, row, heading))
        else:
            _set(_Slot(message, column, row, heading), None)

    def fill(self, message: Any, row: Row, columns: Iterable[Column]) -> None:
        for column in columns:
            self.read(message, column, row, column.heading)

    def read_sheet(self, table: Table, whole: Any, new_id: Callable[[Row, str, str], str] | None = None) -> None:
        """Add an entry to a cell or a solution for each row. `new_id` reads the id of a row, if the rows have ids."""
        schema, columns = table.schema, plain_columns(table.schema, table.columns)
        owner, key = (next((each for each in schema.columns if each.field == field), None) for field in (OWNER, "id"))
        lists = {each.id if owner else "": entries for each, entries in schema.lists_in(whole)}
        for row in table.rows():
            owner_id = row.reference(owner.heading, lists, _one_of(schema.holds.partition(".")[0])) if owner else ""
            name = new_id(row, key.heading, key.heading) if key and new_id else None
            if owner_id in lists and name != "":
                self.fill(lists[owner_id].add(**{"id": name} if name else {}), row, columns)

    def resolve(self, cell: Instance) -> None:
        """Read the columns that refer to a list of the cell, which must be complete by now."""
        targets = {slot.column.refers_to for slot in self._waiting}
        known = {name: dict.fromkeys(each.id for each in getattr(cell, name)) for name in targets}
        for slot in self._waiting:
            _set(slot, known[slot.column.refers_to])
        self._waiting.clear()


def plain_columns(schema: Schema, present: Mapping[str, object]) -> list[Column]:
    """The columns of a sheet that a `FieldReader` is to read, of those whose headings are `present`."""
    plain = (column for column in schema.columns if not column.by_hand and column.field not in (OWNER, POSITION))
    return [column for column in plain if column.heading in present]


def claim_columns(reading: Reading, schema: Schema) -> list[Column]:
    """Give the schema's plain columns their roles, in a table whose other roles came from the vocabulary."""
    found = schema.match([heading.text for heading in reading.headings])
    taken = reading.read_columns()
    found = {name: at for name, at in found.items() if all(taken.get(index, name) == name for index in at)}
    columns = plain_columns(schema, found)
    for column in columns:
        reading.roles[column.heading] = indices = found[column.heading]
        reading.unread = [index for index in reading.unread if index not in indices]
        reading.doubts = [each for each in reading.doubts if each.row != reading.header or each.column not in indices]
    return columns


def _set(slot: _Slot, known: Mapping[str, object] | None) -> None:
    """`known` are the ids that the column may name, if it refers to a list."""
    message, column, row, heading = slot
    if column.type is Type.IDS:
        names = row.ids(heading, known or ())
        if known is None or row.check_known(heading, names, known, _one_of(column.refers_to)):
            getattr(message, column.field).extend(names)
        return
    if known is not None:
        value: object = row.reference(heading, known, _one_of(column.refers_to))
    else:
        value = _choice(slot) if column.type is Type.CHOICE else _READERS[column.type](row, heading)
    if value is not None:
        setattr(message, column.field, value)


def _choice(slot: _Slot) -> int | None:
    message, column, row, heading = slot
    word, numbers = row.id(heading), choices(message, column.field)
    if word and word.casefold() not in numbers:
        fault = f"{show(word)} is not a kind of {column.heading}; write {' or '.join(numbers)}"
        row.error(heading, fault, Code.INVALID_VALUE)
    return numbers.get(word.casefold())


def _one_of(list_name: str) -> str:
    return f"one of the {list_name}"
