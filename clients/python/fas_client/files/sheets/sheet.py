"""A sheet as it was read, and one to be written."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field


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
    """`rows[0][0]` is A1, and an empty place holds "". `delimiter` is None in a workbook."""

    name: str
    place: str
    rows: list[list[object]]
    delimiter: str | None = None
    encoding_is_certain: bool = True
    hidden_rows: frozenset[int] = frozenset()

    def at(self, row: int, column: int | None = None) -> str:
        return f"{self.place}, row {row + 1}" + ("" if column is None else f", column {column_letters(column)}")


@dataclass(frozen=True)
class Book:
    """A workbook, a folder or one text file. A sheet is loaded only if it is asked for."""

    place: str
    sheets: Mapping[str, Callable[[], Sheet]]
    hidden: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Draft:
    """A sheet to write. The columns named in `numeric` hold numbers, and the others text; None is an empty place."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    numeric: frozenset[str] = field(default_factory=frozenset)


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def number_text(number: float) -> str:
    """The shortest text that gives the same number back, with 12 for 12.0."""
    return repr(number).removesuffix(".0")
