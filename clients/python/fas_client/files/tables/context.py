"""What the tables of one file share while they are read."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import chain, islice

from fas._findings import OPEN, Code, Open, fix, gloss, otherwise
from fas_client.files.faults import Faults, refusal, show
from fas_client.files.notation.headings import squeezed
from fas_client.files.notation.ids import SPACES
from fas_client.files.notation.numbers import decimal_marks
from fas_client.files.notation.schemas import NUMERIC
from fas_client.files.options import Options
from fas_client.files.readings.reading import LeftOut, Reading
from fas_client.files.readings.reporting import place_of, report, report_left_out
from fas_client.files.sheets.sheet import Sheet, number_text
from fas_client.files.tables.plan_places import PlanPlaces
from fas_client.files.tables.unit_places import UnitPlaces

_MOST_TITLE_ROWS = 50


class Context:
    def __init__(self, options: Options, faults: Faults) -> None:
        self.options = options
        self.faults = faults
        self.time_unit = ""
        self.is_whole_cell = False
        # The options by which the stations were made, with the file's own defaults; None if it lists them.
        self.layout: Options | None = None
        self.readings: list[Reading] = []
        # The first time that was written as a duration, such as 0:00:12, and whether any was a bare number.
        self.first_duration: tuple[str, str] | None = None
        self.has_bare_times = False
        self.has_hours_and_minutes = False
        # Every table adds its numbers before any is read. They are looked at only if one proves ambiguous.
        self.number_texts: list[Iterable[str]] = []
        # The table whose orders replace the cell's own, and the pairs of `--column` for any table of orders. Those that
        # are shared serve the cell's tables too, where these have the heading.
        self.orders: Sheet | None = None
        self.order_columns: list[tuple[str, str]] = []
        self.shared_columns: list[tuple[str, str]] = []
        self.plan_places: PlanPlaces | None = None
        self.unit_places: UnitPlaces | None = None
        self._spellings: dict[str, str] = {}

    @property
    def takt(self) -> float | None:
        """The takt that the caller gave, or else the file's."""
        return (self.layout or self.options).takt

    def columns_for(self, sheet: Sheet) -> tuple[tuple[str, str], ...]:
        """The pairs of `--column` for one of the cell's tables."""
        shared = [pair for pair in self.shared_columns if has_heading(sheet, pair[1])]
        for heading in (heading for role, heading in shared if role == "quantity"):
            advice = (
                gloss("write ", "use ")
                + fix(column={"orders.quantity": Open("HEADING")})
                + " if only the orders are meant"
            )
            self.faults.warn(
                sheet.place, f"{show(heading)} is read as the number of pieces here too; " + advice, Code.ASSUMED
            )
        return (*(self.options.column or ()), *shared)

    def require(self, reading: Reading) -> Reading:
        """Refuse a grid that is no table, and keep what was made out of it."""
        if reading.refusal:
            self.readings.append(reading)
            raise refusal(reading.sheet.at(reading.header), reading.refusal.message, reading.refusal.code)
        return reading

    def accept(self, reading: Reading) -> None:
        """Take this reading as part of the cell, and tell its doubts and what it leaves out."""
        self.readings.append(reading)
        report(reading, self.faults)
        for column in reading.columns("time", "piece_time"):
            self.has_hours_and_minutes |= bool(re.search("h:mm(?!:)", reading.headings[column].text.casefold()))
            self.note_time_unit(reading.headings[column].unit, place_of(reading, reading.header, column))
        self.expect_numbers(reading, [*reading.columns(*NUMERIC), *reading.products, *reading.stations])

    def leave_out(self, sheet: Sheet, row: LeftOut) -> None:
        """Leave out a row that proves to be no data only while it is read."""
        for reading in (each for each in self.readings if each.sheet is sheet and row.row in each.rows):
            reading.rows.remove(row.row)
            reading.left_out.append(row)
        report_left_out(sheet, [row], self.faults)

    def expect_numbers(self, reading: Reading, columns: Collection[int]) -> None:
        """Let these columns show which decimal mark the file uses."""
        rows = islice(reading.sheet.rows, reading.first_row, None)
        values = (row[column] for row in rows for column in columns if column < len(row))
        self.number_texts.append(value.strip(SPACES) for value in values if isinstance(value, str))

    def settle_time_unit(self) -> str:
        """The cell's unit of time.

        Durations are in seconds unless a heading gives a unit; bare numbers need a heading's.
        """
        if self.time_unit or self.first_duration is None:
            return self.time_unit
        if self.has_bare_times:
            place, text = self.first_duration
            advice = 'write all times alike, or give the numbers a unit in their heading, as in "time (s)"'
            self.faults.error(place, f"{show(text)} is not a number like the other times; {advice}", Code.CONFLICT)
        return "s"

    def respell(self, name: str) -> str:
        """Unicode can write "é" in two ways that look the same. The way that the file uses first stands for both."""
        return name if name.isascii() else self._spellings.setdefault(unicodedata.normalize("NFC", name), name)

    def note_time_unit(self, unit: str, place: str) -> None:
        if unit and self.time_unit and unit != self.time_unit:
            message = f"these times are in {show(unit)} and others in {show(self.time_unit)}; use one unit throughout"
            self.faults.error(place, message, Code.CONFLICT)
        self.time_unit = self.time_unit or unit

    def infer_decimal(self, text: str, values: Mapping[str, float], place: str) -> str | None:
        """The decimal mark for an ambiguous number, if the file's other numbers show one and only one."""
        if len(self.decimal_marks) != 1:
            return None
        ((decimal, example),) = self.decimal_marks.items()
        if self.faults.is_first("decimal"):
            reading = f"{show(text)} is read as {number_text(values[decimal])}"
            self.faults.warn(
                place,
                f"{reading}, since {show(example)} has a decimal {decimal}" + otherwise(decimal=OPEN),
                Code.ASSUMED,
            )
        return decimal

    @cached_property
    def decimal_marks(self) -> dict[str, str]:
        return decimal_marks(chain.from_iterable(self.number_texts))

    def begin_file(self) -> None:
        """Forget the decimal marks seen so far, since the next file may come from another program."""
        self.number_texts = []
        self.__dict__.pop("decimal_marks", None)


def has_heading(sheet: Sheet, heading: str) -> bool:
    wanted = squeezed(heading) or heading
    texts = (value for row in sheet.rows[:_MOST_TITLE_ROWS] for value in row if isinstance(value, str))
    return any((squeezed(text) or text.strip(SPACES)) == wanted for text in texts)
