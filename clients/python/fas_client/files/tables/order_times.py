"""The release and due times of a table of orders, from numbers or from dates."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from functools import cached_property

from fas._findings import OPEN, Code, Open, example, fix, gloss, joined, otherwise
from fas_client.files.clock import ADD_TIME_UNIT, Clock, seconds_in
from fas_client.files.faults import refusal, show
from fas_client.files.notation.dates import DAY_FIRST, Moment, compact_date, date_readings, time_of_day
from fas_client.files.notation.headings import words
from fas_client.files.notation.numbers import tidy
from fas_client.files.notation.vocabulary import CALENDAR_WORDS, NO_DATE, NOTHING
from fas_client.files.readings.grid import shown
from fas_client.files.readings.reading import Reading
from fas_client.files.sheets.sheet import Unreadable, number_text
from fas_client.files.tables.context import Context
from fas_client.files.tables.row import Row

_WITH_UNIT = re.compile(r"(.*\d)\s?([A-Za-z]+)\.?")
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\.")
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIALS = (40_000, 60_000)  # the years 2009 to 2064, as spreadsheets count days
_FORMS = "write a date such as 2026-03-02 14:30, or the time from the start as a number"


class OrderTimes:
    """Reads the release and due times of orders, and gives them in `unit`, which is the cell's."""

    def __init__(self, reading: Reading, rows: list[Row], unit: str, context: Context) -> None:
        self._reading, self._rows, self._unit, self._context = reading, rows, unit, context
        self._dated = {role: self._first_date(role) for role in ("release", "due")}

    def time(self, row: Row, role: str) -> float | None:
        """The time in a row, or None if there is none or a fault was reported."""
        value, text = row.value(role), shown(row.value(role))
        if isinstance(value, Unreadable) or text.startswith("#"):
            row.number(role)
        elif not text or text.casefold() in (*NOTHING, *NO_DATE):
            self._refuse_lone_hour(row, role)
        elif readings := self._readings(row, role):
            return self._from_date(row, role, readings)
        elif first := self._dated[role]:
            row.error(
                role,
                f"{show(text)} is not a date, as {show(first)} in this column is; write it like that",
                Code.INVALID_VALUE,
            )
        elif time_of_day(value) is not None:
            row.error(role, f"{show(text)} could be a time of day or a duration; {_FORMS}", Code.AMBIGUOUS)
        else:
            return self._from_number(row, role)
        return None

    def _first_date(self, role: str) -> str:
        texts = [text for row in self._rows if (text := shown(row.value(role))).casefold() not in ("", *NO_DATE)]
        is_compact = self._may_hide_dates(role) and all(map(compact_date, texts))
        dates = (shown(row.value(role)) for row in self._rows if date_readings(row.value(role)))
        return next(iter(texts) if is_compact else dates, "")

    def _may_hide_dates(self, role: str) -> bool:
        """Whether a number could be a date.

        It cannot if its heading has a unit, or if `write_instance` saved the sheet.
        """
        if (column := self._reading.column(role)) is None:
            return False
        is_saved = self._context.orders is None
        return not self._heading_unit(role) and not (is_saved and self._reading.name(column) == role)

    def _readings(self, row: Row, role: str) -> dict[str, Moment]:
        value = row.value(role)
        if self._dated[role] and (found := compact_date(shown(value))):
            if row.is_first("compact date"):
                row.warn(
                    role,
                    f"{show(shown(value))} is read as the date {found.when:%Y-%m-%d}, and not as a number",
                    Code.ASSUMED,
                )
            return date_readings(found.when.date())
        return date_readings(value)

    def _from_date(self, row: Row, role: str, readings: dict[str, Moment]) -> float | None:
        text, clock = shown(row.value(role)), self._clock(row, role)
        if (moment := self._settled(row, role, readings)) is None or (
            moment := self._with_hour(row, role, moment)
        ) is None:
            return None
        when = moment.when
        if when.year == 9999:  # what ERP systems write for "no date"
            row.warn(role, f"{show(text)} is read as no date at all", Code.ASSUMED)
            return None
        if when.tzinfo and not clock.start.tzinfo:
            zoned = clock.start.replace(tzinfo=when.tzinfo).isoformat(timespec="minutes")
            advice = "give " + fix(start=OPEN) + f" one too, as in {zoned}"
            raise refusal(row.place(role), f"{show(text)} has a time zone; " + advice, Code.SETTING_NEEDED)
        if role == "due" and not moment.has_time:
            when += timedelta(days=1)
            if row.is_first("end of day"):
                row.warn(
                    role,
                    f"{show(text)} has no time of day, so the order is due at the end of that day, 24:00",
                    Code.ASSUMED,
                )
        elif role == "due" and when.time() == time() and "24:00" not in text and row.is_first("midnight"):
            row.warn(
                role, f"{show(text)} is due as that day begins; for its end, leave out the time of day", Code.ASSUMED
            )
        return clock.time_of(when)

    @cached_property
    def _start_clock(self) -> Clock | None:
        return None if (start := self._context.options.start_date) is None else Clock.of(start, self._unit)

    def _clock(self, row: Row, role: str) -> Clock:
        if self._start_clock is None:
            advice = "say when the schedule begins" + example(start="2026-03-02 06:00")
            advice += "" if self._unit else ", and give the unit of the cell's times" + example(time_unit="s")
            raise refusal(row.place(role), f"{show(shown(row.value(role)))} is a date; " + advice, Code.SETTING_NEEDED)
        return self._start_clock

    def _settled(self, row: Row, role: str, readings: dict[str, Moment]) -> Moment | None:
        """The date as the table means it, given that all its dates put the day and the month the same way round."""
        text, given = shown(row.value(role)), self._context.options.dates
        if len(readings) > 1 and len(set(readings.values())) == 1:
            return readings[DAY_FIRST]
        if given is not None:
            if given not in readings:
                fault = f"{show(text)} is not a date with " + gloss("", "this choice of ") + fix(dates=Open(given))
                row.error(role, fault + "; correct the date or the " + gloss("flag", "choice"), Code.INVALID_VALUE)
            return readings.get(given)
        if len(self._orders_shown) > 1:
            both = " and ".join(f"{show(example)} is {order}" for order, example in self._orders_shown.items())
            raise refusal(
                row.place(role), f"the dates are written in two ways: {both}; write them all alike", Code.CONFLICT
            )
        if len(readings) == 1:
            return next(iter(readings.values()))
        if not self._orders_shown and not _DOTTED.match(text):
            choices = (f"{each.when:%Y-%m-%d} with " + fix(dates=order) for order, each in readings.items())
            raise refusal(
                row.place(role), f"{show(text)} is ambiguous: it is " + joined(" and ", choices), Code.AMBIGUOUS
            )
        order, example = next(iter(self._orders_shown.items()), (DAY_FIRST, ""))
        if row.is_first("order of dates"):
            why = f"since {show(example)} is {order}" if example else "as dates with points are day-first"
            row.warn(
                role,
                f"{show(text)} is read as {readings[order].when:%Y-%m-%d}, {why}" + otherwise(dates=OPEN),
                Code.ASSUMED,
            )
        return readings[order]

    @cached_property
    def _orders_shown(self) -> dict[str, str]:
        """Each way round of day and month that some date proves to be in use, with one such date as an example."""
        found: dict[str, str] = {}
        for value in (row.value(role) for row in self._rows for role in self._dated):
            if len(readings := date_readings(value)) == 1:
                found.setdefault(next(iter(readings)), shown(value))
        return found

    def _with_hour(self, row: Row, role: str, moment: Moment) -> Moment | None:
        """The date with its time of day, which stands in a column of its own."""
        for column in filter(row.has, self._reading.roles[role][1:]):
            text, since = shown(row.value(column)), time_of_day(row.value(column))
            if since is None or moment.when.time() != time():
                fault = "is not a time of day such as 14:30" if since is None else "is a second time for its date"
                row.error(column, f"{show(text)} {fault}; correct it or clear it", Code.INVALID_VALUE)
                return None
            return Moment(moment.when + since, has_time=True) if moment.when.year < 9999 else moment
        return moment

    def _refuse_lone_hour(self, row: Row, role: str) -> None:
        for column in filter(row.has, self._reading.roles.get(role, [])[1:]):
            if time_of_day(row.value(column)):
                row.error(
                    column,
                    f"{show(shown(row.value(column)))} has no date beside it; add the date, or clear it",
                    Code.MISSING,
                )

    def _from_number(self, row: Row, role: str) -> float | None:
        text = shown(row.value(role))
        match = _WITH_UNIT.fullmatch(text)
        digits, unit = (match[1], match[2]) if match and seconds_in(match[2]) else (None, self._heading_unit(role))
        if (number := row.signed(role, digits, _FORMS)) is None:
            return None
        if not unit:
            self._refuse_serial(row, role, number)
        if not unit or unit.casefold().rstrip("s") == self._unit.casefold().rstrip("s") != "":
            return number
        own, cells = seconds_in(unit), seconds_in(self._unit)
        if own and cells:
            return number if own == cells else tidy(number * own / cells)
        known = f"the cell's are in {show(self._unit)}" if self._unit else "the cell's have no unit"
        advice = ADD_TIME_UNIT if own and not self._unit else "write dates, or use the cell's unit"
        raise refusal(row.place(role), f"{show(text)} is a time in {show(unit)}, and {known}; " + advice, Code.CONFLICT)

    def _heading_unit(self, role: str) -> str:
        heading = self._reading.headings[self._reading.roles[role][0]]
        named = (*words(heading.text)[1:], *words(heading.unit))
        return next((word for word in named if seconds_in(word) or word in CALENDAR_WORDS), "")

    def _refuse_serial(self, row: Row, role: str, number: float) -> None:
        """Refuse a number that looks like a count of days, as a spreadsheet shows a date that lost its format."""
        heading, start = self._reading.name(self._reading.roles[role][0]), self._context.options.start_date
        if not self._may_hide_dates(role) or not _SERIALS[0] < number < _SERIALS[1]:
            return
        when = _SERIAL_ZERO + timedelta(days=number)
        is_near = start is not None and abs(when - start.replace(tzinfo=None)).days < 366
        if (is_near or "date" in words(heading)) and self._are_all_serials[role]:
            could = f"{number_text(number)} could be the date {when:%Y-%m-%d} as a spreadsheet counts it"
            unit = show(f"{heading} ({self._unit or 's'})")
            raise refusal(
                row.place(role),
                f"{could}; format the column as dates or, if it holds times, head it {unit}",
                Code.AMBIGUOUS,
            )

    @cached_property
    def _are_all_serials(self) -> dict[str, bool]:
        serial = re.compile(r"[45]\d{4}([.,]\d*)?|")
        return {role: all(serial.fullmatch(shown(row.value(role))) for row in self._rows) for role in self._dated}
