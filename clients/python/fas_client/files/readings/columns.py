"""The columns of a table while their roles are handed out."""

from __future__ import annotations

import re

from fas._findings import Code, fix
from fas_client.files.faults import show
from fas_client.files.notation.headings import Hint, hint, key, plain_hint, squeezed, timed_station
from fas_client.files.readings.grid import Body
from fas_client.files.readings.reading import Clues, Heading, Reading
from fas_client.files.sheets.sheet import column_letters

LISTS = ("after", "before", "together", "apart", "allowed_stations", "current_stations")


class Columns:
    """The columns of a table. `free` holds those that have no role yet, each with what its heading suggests."""

    def __init__(self, reading: Reading, body: Body, clues: Clues) -> None:
        self.reading, self.body, self.clues = reading, body, clues
        self.free: dict[int, Hint | None] = {index: _hint(each) for index, each in enumerate(reading.headings)}
        self.given: set[int] = set()
        for role, heading in clues.columns:
            for column in named_columns(reading, heading)[:1]:
                self._give(column, role)

    def _give(self, column: int, role: str) -> None:
        self.given.add(column)
        self.free.pop(column, None)
        if station := timed_station(role):
            self.reading.stations[column] = station
        elif role != "ignore":
            self.reading.roles.setdefault(role, []).append(column)

    def has(self, *roles: str) -> bool:
        return not self.reading.roles.keys().isdisjoint(roles)

    @property
    def product(self) -> int | None:
        return self.reading.column("product")

    def heading(self, column: int) -> str:
        return self.reading.headings[column].text

    def suggested(self, *roles: str, filled: bool = True) -> list[int]:
        """The free columns whose headings suggest these roles, the likeliest first."""
        found = [
            (roles.index(each.role), each.rank, at) for at, each in self.free.items() if each and each.role in roles
        ]
        return [column for *_, column in sorted(found) if not filled or self.body.values(column)]

    def plain(self, role: str) -> list[int]:
        """The free columns whose headings settle this role, keeping only those with the likeliest heading."""
        hints = {column: plain_hint(self.heading(column)) for column in self.free}
        ranks = {column: each.rank for column, each in hints.items() if each and each.role == role}
        return [column for column, rank in ranks.items() if rank == min(ranks.values())]

    def unknown(self) -> list[int]:
        return [column for column, each in self.free.items() if each is None and self.body.values(column)]

    def take(self, role: str, *columns: int) -> None:
        for column in columns:
            self.reading.roles.setdefault(role, []).append(column)
            self.free.pop(column, None)

    def take_one(self, role: str, columns: list[int]) -> None:
        """Give the role to the first of these columns, unless it is filled.

        A second with the same heading is a fault.
        """
        if not columns or self.has(role):
            return
        twins = [column for column in self.free if key(self.heading(column)) == key(self.heading(columns[0]))]
        twins = [column for column in twins if column in columns]
        if len(twins) > 1 and key(self.heading(columns[0])):
            letters = " and ".join(map(column_letters, twins))
            advice = "rename all but one, or give " + fix(column={role: column_letters(twins[0])})
            self.reading.fault(None, f"columns {letters} are each headed {show(role)}; " + advice, Code.DUPLICATE)
        self.take(role, columns[0])


def named_columns(reading: Reading, name: str) -> list[int]:
    """The columns with this heading, as written or else more loosely; or the column with this letter."""
    texts = [heading.text for heading in reading.headings]
    for fold in (str, squeezed, key):
        if fold(name) and (found := [column for column, text in enumerate(texts) if fold(text) == fold(name)]):
            return found
    is_letter = re.fullmatch("[A-Z]{1,2}", name)
    return [column for column in range(len(texts)) if is_letter and column_letters(column) == name]


def _hint(heading: Heading) -> Hint | None:
    own = hint(heading.text)
    above = hint(heading.group) if heading.group and own is None else None
    return above if above and above.role in (*LISTS, "other", "position") else own
