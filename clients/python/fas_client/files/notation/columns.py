"""How a sheet and its columns are described. `schemas.py` describes each sheet in these terms."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

from fas_client.files.notation.headings import key
from fas_client.files.notation.vocabulary import PLAIN_HEADINGS

OWNER = "(owner)"
"""In place of a field: the id of the entry that this row's entry belongs to, such as an operation's product."""
POSITION = "(position)"
"""In place of a field: the entry's position in its list, from 1."""


class Type(Enum):
    """What a column holds, which decides how it is read and written."""

    ID = auto()
    """An id or any other text."""
    IDS = auto()
    """A list of ids. A long one goes on in further columns: after, after 2, after 3."""
    FLAG = auto()
    """Yes or no."""
    CHOICE = auto()
    """A value of the field's enum, in lower case and without the enum's own name."""
    COUNT = auto()
    """A whole number of 0 or more."""
    NUMBER = auto()
    """A number of 0 or more."""
    TIME = auto()
    """A length of time. It may be written as a duration, and its heading may give the unit."""
    TIMES = auto()
    """A length of time for each of several ids. Each id has a column, such as "time at A"."""
    MOMENT = auto()
    """A point in time, counted from the cell's 0."""
    FIGURE = auto()
    """A number that the service has worked out. It is written even if it is 0."""
    DATE = auto()
    """The date of another column's moment. It is written only if the start is known, and is never read."""


AMOUNTS = (Type.COUNT, Type.NUMBER, Type.TIME)
_NUMERIC = (*AMOUNTS, Type.TIMES, Type.MOMENT, Type.FIGURE, Type.DATE)


class Written(Enum):
    """When a column or a sheet is written. A file with just the written columns may be replaced without `force`."""

    ALWAYS = auto()
    """Every release that wrote the sheet has written it."""
    NOWADAYS = auto()
    """It is always written, but the files of an earlier release lack it."""
    IF_USED = auto()
    """It is written only if it would not be empty. Whatever is added from now on should be written so."""
    NEVER = auto()
    """It is read where a user has added it."""


@dataclass(frozen=True)
class Column:
    """One column of a sheet, or one setting of the sheet "cell"."""

    heading: str
    type: Type
    help: str = ""
    """What the workbook's help sheet says of it."""
    _: KW_ONLY
    field: str = ""
    """The field of the row's message that it holds, or OWNER or POSITION. By default it is named like the heading."""
    spellings: tuple[str, ...] = ()
    """Other headings that it is known by, besides those that the vocabulary has for every table."""
    required: bool = False
    """Whether a sheet without it is refused."""
    written: Written = Written.ALWAYS
    refers_to: str = ""
    """The list of the cell in which its ids must be found, such as "stations"."""
    by_hand: bool = False
    """Whether the sheet's own reader reads it, since it needs more than its type says."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "field", self.field or self.heading)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The `key` of each of its spellings, with the preferred one first."""
        return tuple(map(key, (self.heading, *PLAIN_HEADINGS.get(self.heading, ()), *self.spellings)))


@dataclass(frozen=True)
class Schema:
    """One kind of sheet, with its columns in the order in which they are written."""

    name: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    holds: str = ""
    """The path, in a cell or a solution, of the list that has an entry for each row, such as "products.operations"."""
    written: Written = Written.ALWAYS

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(column.heading for column in self.columns if column.required)

    @cached_property
    def optional(self) -> tuple[str, ...]:
        """The other headings that a reader looks for."""
        sought = (column for column in self.columns if column.type not in (Type.TIMES, Type.DATE))
        return tuple(column.heading for column in sought if not column.required)

    @property
    def headings(self) -> tuple[str, ...]:
        return self.required + self.optional

    @cached_property
    def numeric(self) -> frozenset[str]:
        return frozenset(self.of_type(*_NUMERIC))

    def __getitem__(self, heading: str) -> Column:
        return next(column for column in self.columns if column.heading == heading)

    def of_type(self, *types: Type) -> tuple[str, ...]:
        """The headings of the columns of these types."""
        return tuple(column.heading for column in self.columns if column.type in types)

    def with_optional(self, heading: str) -> Schema:
        columns = (replace(each, required=False) if each.heading == heading else each for each in self.columns)
        return replace(self, columns=tuple(columns))

    def match(self, row: Sequence[object]) -> dict[str, list[int]]:
        """Where each of the columns stands, if `row` is the header."""
        keys = [key(value) for value in row]
        stems = [word.rstrip("0123456789") for word in keys]
        found: dict[str, list[int]] = {}
        for column in self._sought:
            words = stems if column.type is Type.IDS else keys
            wanted = next((word for word in column.keys if word in words), None)
            if wanted is not None:
                found[column.heading] = [index for index, word in enumerate(words) if word == wanted]
        return found

    def is_written_with(self, headings: Set[str]) -> bool:
        """Whether this release or an earlier one may have written the sheet with just these headings."""
        written = [column for column in self.columns if column.written is not Written.NEVER]
        always = {column.heading for column in written if column.written is Written.ALWAYS}
        return always <= headings <= {column.heading for column in written}

    def lists_in(self, whole: Any) -> list[tuple[Any, Any]]:
        """Each list of a cell or a solution that the sheet holds, after the message that owns the list."""
        *above, last = self.holds.split(".")
        owners = [whole]
        for name in above:
            values = [getattr(owner, name) for owner in owners]
            is_list = bool(owners) and owners[0].DESCRIPTOR.fields_by_name[name].is_repeated
            owners = [each for value in values for each in value] if is_list else values
        return [(owner, getattr(owner, last)) for owner in owners]

    @cached_property
    def _sought(self) -> tuple[Column, ...]:
        return tuple(map(self.__getitem__, self.headings))


def choices(message: Any, field: str) -> dict[str, int]:
    """The words for the values of an enum field. The value 0 means that none was chosen, and has no word."""
    unspecified, *others = message.DESCRIPTOR.fields_by_name[field].enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix).lower(): value.number for value in others}
