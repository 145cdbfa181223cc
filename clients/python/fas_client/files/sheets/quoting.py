"""Splitting delimited text whose quotes may be broken: an inch mark is mended, and swallowed rows are refused."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import cast

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.errors import InvalidInputError
from fas_client.files.faults import refusal, show
from fas_client.files.notation.numbers import amount

_END = "\ud800"
_FIX = 'write an inch mark as "" inside a quoted value, and write out what a ditto mark stands for'


def records(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def split_rows(content: str, delimiter: str, place: str) -> tuple[list[list[object]], list[int]]:
    """The rows, and the indices of those in which a stray quote was kept as text."""
    lines = io.StringIO(content, newline="").readlines()
    with suppress(csv.Error):
        rows = list(records(lines, delimiter, strict=True))
        if len(rows) == len(lines):
            return cast("list[list[object]]", rows), []
    splitter = _Splitter(lines, delimiter, place)
    return cast("list[list[object]]", splitter.split()), splitter.mended


class _Splitter:
    def __init__(self, lines: list[str], delimiter: str, place: str) -> None:
        self._lines, self._delimiter, self._place = lines, delimiter, place
        gap = re.escape(delimiter)
        # Here a quote ends a value only if a delimiter or the end of the line follows.
        self._field = re.compile(rf' *"(.*?)" *({gap}|$)|([^{gap}]*)({gap}|$)')
        self._ditto = re.compile(rf'(?:^|{gap}) *" *(?:{gap}|[\r\n]|$)')
        widths = Counter(len(self._fields(line)) for line in islice(lines, 2000))
        self._width = max(widths, key=lambda width: (width > 1, widths[width]))
        self.mended: list[int] = []

    def split(self) -> list[list[str]]:
        rows: list[list[str]] = []
        start = 0
        while start < len(self._lines):
            try:
                row, end = self._record(start, strict=True)
            except csv.Error:
                row, end = self._broken_record(start, len(rows))
            if end - start > 1 and self._swallows(self._lines[start:end], row):
                value = show(next(value for value in row if "\n" in value or "\r" in value))
                raise self._refusal(len(rows), f"makes one value of {value}, which runs over several rows")
            rows.append(row)
            start = end
        return rows

    def _record(self, start: int, *, strict: bool) -> tuple[list[str], int]:
        """The record as any CSV reader takes it, and the next line's index: past the end if a quote stays open."""
        rest = chain(map(self._lines.__getitem__, range(start, len(self._lines))), [_END])
        reader = csv.reader(rest, delimiter=self._delimiter, skipinitialspace=self._delimiter != " ", strict=strict)
        return next(reader), start + reader.line_num

    def _broken_record(self, start: int, index: int) -> tuple[list[str], int]:
        line = self._lines[start]
        if mended := self._mend(line):
            self.mended.append(index)
            return mended, start + 1
        row, end = self._record(start, strict=False)
        if end > len(self._lines):
            raise refusal(
                Place.of(self._place).in_row(index + 1),
                f'a quote (") is opened and never closed; {_FIX}',
                Code.MALFORMED,
            )
        if end == start + 1 and (self._hides_fields(row) or self._ditto.search(line)):
            raise self._refusal(index, f"joins several values of {show(line.strip())}")
        return row, end

    def _refusal(self, index: int, effect: str) -> InvalidInputError:
        return refusal(Place.of(self._place).in_row(index + 1), f'a stray quote (") {effect}; {_FIX}', Code.MALFORMED)

    def _is_well_quoted(self, lines: list[str]) -> bool:
        try:
            list(records(lines, self._delimiter, strict=True))
        except csv.Error:
            return False
        return True

    def _fields(self, line: str) -> list[str]:
        fields = []
        for match in self._field.finditer(line.rstrip("\r\n")):
            quoted = match[1]
            fields.append(match[3] if quoted is None else quoted.replace('""', '"'))
            if not (match[2] or match[4]):
                break
        return fields

    def _mend(self, line: str) -> list[str] | None:
        """The line's values with their inner quotes kept, if that gives a row like the others."""
        fields = self._fields(line)
        is_open = any(field.lstrip().startswith('"') for field in fields)
        has_inner = any('"' in match[1] for match in self._field.finditer(line.rstrip("\r\n")) if match[1])
        return fields if len(fields) == self._width and has_inner and not is_open else None

    def _swallows(self, lines: list[str], row: list[str]) -> bool:
        """Whether a value with line breaks is really rows of the table, and not a note of several lines."""
        if not self._is_well_quoted(lines) and len(row) != self._width:
            return True
        first, *others = (self._fields(line) for line in lines)
        if self._ditto.search(lines[0]) and any(
            line.count(self._delimiter) >= self._width - 1 > 0 for line in lines[1:]
        ):
            return True
        numeric = [column for column, field in enumerate(first) if amount(field.strip(' "')) is not None]

        def is_row(fields: list[str]) -> bool:
            has_numbers = any(amount(fields[at].strip(' "')) is not None for at in numeric if at < len(fields))
            return len(fields) > 1 and len(fields) in (self._width, len(first)) and has_numbers

        return len(first) >= min(len(row), self._width) and any(map(is_row, others))

    def _hides_fields(self, row: list[str]) -> bool:
        return len(row) < self._width and any(self._delimiter in value and '"' in value for value in row)
