"""What calamine does not tell: it reads an error or an uncomputed formula as blank, and 007 as 7."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from fas_client.files.sheets.sheet import Padded, Position, Unreadable

NOT_COMPUTED = Unreadable("this formula has no saved value; open the file in a spreadsheet, recalculate and save it")
MAX_COLUMNS = 16_384
_LITERAL = r'"[^"]*"|\\.|-'
_PADDING = re.compile(rf"(?:0|{_LITERAL})+")


@dataclass
class Marks:
    """What one sheet holds besides its values. Positions are (row, column), counted from 0."""

    unreadable: dict[Position, Unreadable] = field(default_factory=dict)
    paddings: dict[Position, str] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def apply(self, rows: list[list[object]]) -> None:
        for (row, column), value in self.unreadable.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = value
        for (row, column), padding in self.paddings.items():
            number = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if isinstance(number, int | float) and 0 <= number < 1e15 and number == int(number):
                rows[row][column] = Padded(number, _pad(int(number), padding))
        self._spread_merged(rows)

    def _spread_merged(self, rows: list[list[object]]) -> None:
        # Ranges that a spreadsheet made never overlap, so they cover no more than the sheet.
        places_left = sum(map(len, rows))
        for (top, left), (bottom, right) in self.merged:
            if top >= len(rows) or left >= len(rows[top]) or places_left < 0:
                continue
            value = rows[top][left]
            # Text merged sideways is a title or a note, and belongs to no second column.
            last = left if isinstance(value, str) else right
            for row in rows[top : bottom + 1]:
                width = len(row[left : last + 1])
                row[left : last + 1] = [value] * width
                places_left -= max(width, 1)


def error_value(text: str) -> Unreadable:
    return Unreadable(f"{text[:20] or 'this'} is a spreadsheet error; mend the formula or type the value")


def is_padding(number_format: str) -> bool:
    """Whether a format, such as 0000 or 00-000, makes a code of a whole number."""
    return bool(_PADDING.fullmatch(number_format)) and re.sub(_LITERAL, "", number_format).count("0") > 1


def _pad(number: int, padding: str) -> str:
    pieces = re.findall(rf"0|{_LITERAL}", padding)
    places = pieces.count("0")
    digits = str(number).zfill(places)
    first = len(digits) - places + 1
    fillers = iter([digits[:first], *digits[first:]])
    return "".join(next(fillers) if piece == "0" else piece.strip('"').removeprefix("\\") for piece in pieces)
