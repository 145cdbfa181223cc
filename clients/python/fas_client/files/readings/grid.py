"""A sheet as the eye sees it, and what the values of its columns are like."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from fas_client.files.notation.ids import SPACES
from fas_client.files.notation.labels import is_demand, is_summary
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.vocabulary import CANNOT, NOTHING, TICKS
from fas_client.files.sheets.sheet import Padded, Sheet, Unreadable

_MAX_TITLE_ROWS = 200
_SAMPLE = 2000


def shown(value: object) -> str:
    if isinstance(value, str):
        return value.strip(SPACES)
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.15g}"
    return value.text if isinstance(value, Padded) else "#N/A" if isinstance(value, Unreadable) else str(value)


class Grid:
    """A sheet as a full rectangle of `texts`, for telling rows and columns apart. Values are read from the sheet."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.width = max(max(map(len, sheet.rows), default=0), len(sheet.headings))
        self.texts = [[*map(shown, row), *[""] * (self.width - len(row))] for row in sheet.rows]
        self.filled_rows = [index for index, row in enumerate(self.texts) if any(row)]
        self.top_rows = self.filled_rows[:_MAX_TITLE_ROWS]

    def filled(self, row: int) -> list[int]:
        return [column for column, text in enumerate(self.texts[row]) if text]


class Body:
    """The rows below a header that look like data, by column. A total among them would blur what a column is like."""

    def __init__(self, grid: Grid, first_row: int) -> None:
        self.grid, self._first_row = grid, first_row
        self._columns: dict[int, list[str]] = {}
        self._values: dict[int, list[str]] = {}

    @cached_property
    def rows(self) -> list[int]:
        texts = self.grid.texts
        below = [index for index in self.grid.filled_rows if index >= self._first_row]
        header = texts[self._first_row - 1] if self._first_row else []
        rows = [index for index in below if texts[index] != header and _is_data(texts[index])]
        return rows or below

    def column(self, index: int) -> list[str]:
        if index not in self._columns:
            self._columns[index] = [self.grid.texts[row][index] for row in self.rows]
        return self._columns[index]

    def values(self, index: int) -> list[str]:
        if index not in self._values:
            self._values[index] = [text for text in self.column(index) if text and text.casefold() not in NOTHING]
        return self._values[index]

    def sample(self, index: int) -> list[str]:
        return self.values(index)[:_SAMPLE]

    def amounts(self, index: int) -> list[float]:
        return [number for text in self.sample(index) if (number := amount(text)) is not None]

    def is_numeric(self, index: int) -> bool:
        """Whether at least half of a column's values are numbers, or the marks that stand among numbers."""
        values = self.sample(index)
        fitting = sum(amount(text) is not None or text in TICKS or text.casefold() in CANNOT for text in values)
        return fitting * 2 >= max(len(values), 1)

    def is_counter(self, index: int) -> bool:
        """Whether a column numbers the rows: 1, 2, 3 or 10, 20, 30, perhaps afresh for each product."""
        values = self.sample(index)
        if not values or not all(text.isdecimal() and len(text) < 7 for text in values):
            return False
        numbers = list(map(int, values))
        step = numbers[0] or 1
        steps = (after in (before + step, numbers[0]) for before, after in pairwise(numbers))
        return step in (1, 10) and all(steps) and (len(numbers) == 1 or max(numbers) > numbers[0])

    def groups(self, product: int | None) -> list[str]:
        """The product of each row. A table may name a product only on the first of its rows."""
        if product is None:
            return [""] * len(self.rows)
        above = ""
        return [above := text or above for text in self.column(product)]

    def is_unique(self, index: int, product: int | None) -> bool:
        keys = [pair for pair in zip(self.groups(product), self.column(index), strict=True) if pair[1]]
        return bool(keys) and len(set(keys)) == len(keys)

    def is_constant(self, index: int, product: int | None) -> bool:
        """Whether a column repeats one value for each product, as a takt or a demand does."""
        pairs = Counter(pair for pair in zip(self.groups(product), self.column(index), strict=True) if pair[1])
        has_repeats = len(self.rows) > len(pairs)
        return has_repeats and determines(pairs)

    def matches(self, first: int, second: int) -> bool:
        """Whether the two columns are just two names for the same things."""
        return self.determines(first, second) and self.determines(second, first)

    def determines(self, first: int, second: int) -> bool:
        return determines(zip(self.column(first), self.column(second), strict=True))


def determines(pairs: Iterable[tuple[str, str]]) -> bool:
    """Whether a text in the first column always has the same text in the second, where both are given."""
    seconds: dict[str, str] = {}
    return all(seconds.setdefault(first, second) == second for first, second in pairs if first and second)


def _is_data(row: Sequence[str]) -> bool:
    first = next(filter(None, row))
    is_lone = len(row) > 2 and row.count("") == len(row) - 1
    is_short = len(row) - row.count("") <= 2
    return not (is_lone or (is_short and first.endswith(":")) or is_summary(first) or is_demand(first))
