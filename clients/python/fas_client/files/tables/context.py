"""What the tables of one file share while they are read."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain

from fas_client.files.faults import Faults, show
from fas_client.files.options import Options
from fas_client.files.sheets.sheet import number_text
from fas_client.files.tables.numbers import decimal_marks


class Context:
    def __init__(self, options: Options, faults: Faults) -> None:
        self.options = options
        self.faults = faults
        self.time_unit = ""
        # Every table adds its numbers before any is read. They are looked at only if one proves ambiguous.
        self.number_texts: list[Iterable[str]] = []
        self._spellings: dict[str, str] = {}

    def respell(self, name: str) -> str:
        """Unicode can write "é" in two ways that look the same. The way that the file uses first stands for both."""
        return name if name.isascii() else self._spellings.setdefault(unicodedata.normalize("NFC", name), name)

    def note_time_unit(self, unit: str, place: str) -> None:
        if unit and self.time_unit and unit != self.time_unit:
            message = f"these times are in {show(unit)} and others in {show(self.time_unit)}; use one unit throughout"
            self.faults.error(place, message)
        self.time_unit = self.time_unit or unit

    def infer_decimal(self, text: str, values: Mapping[str, float], place: str) -> str | None:
        """The decimal mark for an ambiguous number, if the file's other numbers show one and only one."""
        if len(self.decimal_marks) != 1:
            return None
        ((decimal, example),) = self.decimal_marks.items()
        if self.faults.is_first("decimal"):
            reading = f"{show(text)} is read as {number_text(values[decimal])}"
            self.faults.warn(
                place, f"{reading}, since {show(example)} has a decimal {decimal}; --decimal says otherwise"
            )
        return decimal

    @cached_property
    def decimal_marks(self) -> dict[str, str]:
        return decimal_marks(chain.from_iterable(self.number_texts))
