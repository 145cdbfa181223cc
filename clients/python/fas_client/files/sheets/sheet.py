"""A sheet as it was read, and one to be written."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import repeat
from typing import Any

from fas._finding_messages import Place

Position = tuple[int, int]
Value = str | float | datetime | None
Columns = Sequence[Sequence[Value]]

_BATCH = 5000


@dataclass(frozen=True)
class Unreadable:
    """Stands in a place that has no usable value. It is a fault only if that place is read."""

    problem: str


@dataclass(frozen=True)
class Padded:
    """A number that its format shows with leading zeros: `text` as an id, `number` as an amount."""

    number: float
    text: str


@dataclass(frozen=True)
class Sheet:
    """A grid of values. `rows[0][0]` is A1, and an empty place holds "". `delimiter` is None in a workbook.

    `proposed_encodings` are as in `Text`. `headings` are those of a format that has no header row. `merged` holds the
    first and last place of each merged range, whose value stands in all its places.
    """

    name: str
    place: str
    rows: list[list[object]]
    delimiter: str | None = None
    proposed_encodings: tuple[str, ...] = ()
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: Sequence[tuple[Position, Position]] = ()
    headings: tuple[str, ...] = ()
    mended_rows: Sequence[int] = ()

    def at(self, row: int, column: int | None = None) -> Place:
        """The place of a row or of a cell, from their indices. Row -1 is the header that a format implies."""
        place = Place.of(self.place)
        place = place if row < 0 else place.in_row(row + 1)
        return place if column is None else place.then(f", column {column_letters(column)}", column=column + 1)


@dataclass(frozen=True)
class Book:
    """A workbook, a folder or one text file. A sheet is loaded only if it is asked for."""

    place: str
    sheets: Mapping[str, Callable[[], Sheet]]
    hidden: frozenset[str] = frozenset()


@dataclass(frozen=True)
class LongRows:
    """Rows that are too many to hold at once, so they are made a batch at a time, as columns."""

    count: int
    batches: Callable[[], Iterator[Columns]]

    def __len__(self) -> int:
        return self.count


@dataclass(frozen=True)
class Draft:
    """A sheet to write. The columns named in `numeric` hold numbers, and the others text; None is an empty place."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]] | LongRows
    numeric: frozenset[str] = field(default_factory=frozenset)

    def batches(self) -> Iterator[Columns]:
        if isinstance(rows := self.rows, LongRows):
            return rows.batches()
        return (list(zip(*rows[first : first + _BATCH], strict=True)) for first in range(0, len(rows), _BATCH))


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def number_text(number: float) -> str:
    """The shortest text that gives the same number back, with 12 for 12.0."""
    return repr(number).removesuffix(".0")


def number_texts(column: Sequence[Any]) -> list[str] | None:
    """`number_text` of each, or None unless all are finite numbers."""
    if not set(map(type, column)) <= {int, float} or not all(map(math.isfinite, column)):
        return None
    return list(map(str.removesuffix, map(repr, column), repeat(".0")))
