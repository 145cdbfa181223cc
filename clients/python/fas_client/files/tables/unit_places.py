"""Where a schedule's units and visits stand in the tables that it was read from."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from fas._finding_messages import Place
from fas_client.files.sheets.sheet import number_text


class UnitPlaces:
    """The rows of a schedule's units and visits, which count from 0. It holds no sheet, as those may be very large."""

    def __init__(self, lists: Sequence[tuple[str, Sequence[int]]]) -> None:
        """Each work list's place, and the indices of its rows. A position counts through the rows of all lists."""
        self._lists = [(place, array("q", rows)) for place, rows in lists]
        self._positions, self._firsts = array("q"), array("q")
        self.numbers: list[float] = []

    def add(self, number: float, positions: Sequence[int]) -> None:
        self.numbers.append(number)
        self._firsts.append(len(self._positions))
        self._positions.extend(positions)

    def name(self, unit: int) -> str:
        return number_text(self.numbers[unit])

    def row(self, unit: int, visit: int = 0) -> Place:
        position = self._positions[self._firsts[unit] + visit]
        for place, rows in self._lists:
            if position < len(rows):
                return Place.of(place).in_row(rows[position] + 1)
            position -= len(rows)
        raise IndexError(position)
