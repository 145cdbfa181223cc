"""What a grid was found to mean. Rows and columns are indices in the sheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from enum import StrEnum

from fas._findings import Code, Message
from fas_client.files.readings.grid import shown
from fas_client.files.sheets.sheet import Sheet, column_letters


class Kind(StrEnum):
    OPERATIONS = "operations"
    TASKS = "task list"
    MATRIX = "matrix"
    BILL = "bill of materials"
    PLACEMENTS = "placements"


@dataclass(frozen=True)
class Clues:
    """What the options and the other files say of a table.

    `columns` pairs a role with a heading. `tasks` and `products` are the ids in a table of pairs and in one of demands.
    `listed_parts` are never taken for totals, and are None unless the table is a sheet of a whole cell.
    """

    columns: tuple[tuple[str, str], ...] = ()
    stations: int | None = None
    has_order: bool = False
    has_demand: bool = False
    has_piece_times: bool = False
    tasks: Set[str] = frozenset()
    products: Set[str] = frozenset()
    listed_parts: Set[str] | None = None


@dataclass(frozen=True)
class Heading:
    """A column's heading. `row` holds its `text`, `group` spans it in the row above, and `unit` is a unit of time."""

    text: str
    row: int
    group: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Doubt:
    """A finding about a place in the grid. With `is_fault` it is an error, and otherwise a warning."""

    row: int
    column: int | None
    message: Message
    code: Code
    is_fault: bool = False


@dataclass(frozen=True)
class LeftOut:
    """A row that is not read. `reason` completes "this row is taken for"."""

    row: int
    label: str
    reason: str


@dataclass
class Reading:
    """What a grid was found to mean. `roles` holds the columns of each role, the likeliest first.

    A matrix has `products`: each one's column, with the demand that its heading gives, if it does. `stations` names the
    station of each column of times. `rows` are those to read, of which the `unfitted` say only which product goes on.
    `unfitted_pieces` counts those of a row that is fitted only in part.
    `assemblies` are the rows of an indented bill that name the product of those below. `refusal` says why the grid is
    no table at all. `is_complete`: its headings plainly give product, part, time and demand, and so it needs no guess.
    `is_in_blocks`: it is refused only because it goes on beside itself.
    """

    sheet: Sheet
    header: int
    first_row: int
    headings: list[Heading]
    kind: str = Kind.OPERATIONS
    roles: dict[str, list[int]] = field(default_factory=dict)
    products: dict[int, float | None] = field(default_factory=dict)
    stations: dict[int, str] = field(default_factory=dict)
    demand_row: int | None = None
    is_complete: bool = False
    is_in_blocks: bool = False
    counts_pieces: bool = False
    part_needs_package: bool = False
    rows: list[int] = field(default_factory=list)
    unfitted: set[int] = field(default_factory=set)
    unfitted_pieces: dict[int, int] = field(default_factory=dict)
    assemblies: set[int] = field(default_factory=set)
    left_out: list[LeftOut] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    refusal: Doubt | None = None

    def column(self, role: str) -> int | None:
        return self.roles[role][0] if role in self.roles else None

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]

    def read_columns(self) -> Mapping[int, str]:
        """The role of each column that is read, in a user's words."""
        named = {column: role for role, columns in reversed(self.roles.items()) for column in columns}
        timed = {column: f"time at {station}" for column, station in self.stations.items()}
        return named | timed | dict.fromkeys(self.products, "a product")

    def name(self, column: int) -> str:
        """The column's heading or, if it has none, its letter."""
        return self.headings[column].text or column_letters(column)

    def warn(self, column: int | None, message: Message, code: Code, row: int | None = None) -> None:
        self.doubts.append(Doubt(self.header if row is None else row, column, message, code))

    def fault(self, column: int | None, message: Message, code: Code, row: int | None = None) -> None:
        self.doubts.append(Doubt(self.header if row is None else row, column, message, code, is_fault=True))

    def refuse(self, message: Message, code: Code) -> None:
        """Say why the grid is no table at all."""
        self.refusal = Doubt(self.header, None, message, code, is_fault=True)

    def titles(self) -> Iterator[tuple[int, str]]:
        """Each filled row above the header, with its first text."""
        top = min((heading.row for heading in self.headings), default=self.header)
        for index, row in enumerate(self.sheet.rows[: max(top, 0)]):
            if index != self.demand_row and (label := next(filter(None, map(shown, row)), "")):
                yield index, label

    @property
    def has_faults(self) -> bool:
        return any(doubt.is_fault for doubt in self.doubts)

    @property
    def is_one_way(self) -> bool:
        """Whether the table describes a one-way line, on which any sequence that keeps its precedences will do."""
        if self.kind == Kind.MATRIX:
            return self.counts_pieces or not self.roles.keys().isdisjoint(("after", "before"))
        return self.kind != Kind.OPERATIONS
