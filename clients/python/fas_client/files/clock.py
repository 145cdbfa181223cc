"""The calendar of a schedule: the date of its time 0, and the length of its unit. It runs day and night."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from fas._findings import Code, Open, fix, gloss
from fas_client.files.faults import refusal, show
from fas_client.files.notation.headings import unit_named
from fas_client.files.notation.numbers import SECONDS_IN
from fas_client.files.notation.vocabulary import LONG_UNITS

ADD_TIME_UNIT = "add " + fix(time_unit=Open("s")) + gloss(", or whichever it is")


@dataclass(frozen=True)
class Clock:
    start: datetime
    seconds: float  # in one unit of the cell's time

    @classmethod
    def of(cls, start: datetime, time_unit: str) -> Clock:
        if not (seconds := seconds_in(time_unit)):
            found = f"is {show(time_unit)}" if time_unit else "is not given"
            fault = f"dates need times in ms, s, min, h or days, and the cell's unit {found}; "
            raise refusal("--start", fault + ADD_TIME_UNIT, Code.SETTING_NEEDED)
        return cls(start, seconds)

    def time_of(self, when: datetime) -> float:
        """The cell's time at a date. A date with no time zone is in the zone of the start."""
        when = when if when.tzinfo else when.replace(tzinfo=self.start.tzinfo)
        return (when - self.start) / timedelta(seconds=self.seconds)

    def reaches(self, time: float) -> bool:
        """Whether this time of the cell has a date that Python can hold."""
        start = self.start.replace(tzinfo=None)
        return (datetime.min - start).days + 2 < time * self.seconds / 86_400 < (datetime.max - start).days - 1

    def date_of(self, time: float) -> datetime:
        """The date at a time of the cell, to the nearest second, as the plant's clocks show it."""
        return (self.start + timedelta(seconds=time * self.seconds + 0.5)).replace(microsecond=0, tzinfo=None)


def seconds_in(unit: str) -> float | None:
    return SECONDS_IN.get(unit_named(unit)) or LONG_UNITS.get(unit.strip().casefold())
