"""Dates and times of day as people and their programs write them."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from fas_client.files.notation.headings import squeezed
from fas_client.files.notation.vocabulary import MONTHS, WEEKDAYS

DAY_FIRST, MONTH_FIRST = DATE_ORDERS = ("day-first", "month-first")
_MONTHS = {name: number for number, names in enumerate(MONTHS, 1) for name in names}
_TIME = re.compile(
    r"(?:^|(?<=\d)T|,? (?:at |- )?)(?P<hour>\d{1,2})(?=:|\s?[ap]\.?m)(?::(?P<minute>[0-5]\d))?"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?\s?(?:(?P<half>[ap])\.?m\.?|uhr)?"
    r"\s?(?:(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?)$",
    re.IGNORECASE | re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.]|年) ?(\d\d?)(?:[-/.]|月) ?(\d\d?)[.日]?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})", re.ASCII)
_NAMED = (
    re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[^\W\d]+)[-/., ]*(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<month>[^\W\d]+)[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<year>\d{4})[-/ ](?P<month>[^\W\d]+)[-/ ](?P<day>\d\d?)"),
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)", re.ASCII)


class Moment(NamedTuple):
    """A date, perhaps with a time of day. Without `has_time`, `when` is the midnight that begins the day."""

    when: datetime
    has_time: bool


def date_readings(value: object) -> dict[str, Moment]:
    """What a value means under each of the `DATE_ORDERS` that makes a date of it."""
    if isinstance(value, datetime):
        return dict.fromkeys(DATE_ORDERS, Moment(value, has_time=True))
    if isinstance(value, date):
        return dict.fromkeys(DATE_ORDERS, Moment(datetime.combine(value, time()), has_time=False))
    return _text_readings(value) if isinstance(value, str) and 5 < len(value) < 60 else {}


def certain_date(value: object) -> Moment | None:
    """A date that reads the same in every country."""
    found = date_readings(value)
    return found[DAY_FIRST] if len(found) == len(DATE_ORDERS) and len(set(found.values())) == 1 else None


def compact_date(text: str) -> Moment | None:
    """The date in a value such as 20260302, which could as well be a number."""
    match = _COMPACT.fullmatch(text)
    return _moment(match[1], match[2], match[3], None) if match else None


def time_of_day(value: object) -> timedelta | None:
    """The time since midnight, for a value that holds only a time of day."""
    if isinstance(value, timedelta):
        return value if timedelta() <= value <= timedelta(days=1) else None
    match = _TIME.fullmatch(str(value)) if isinstance(value, str | time) else None
    return _since_midnight(match) if match and not (match["utc"] or match["offset"]) else None


@lru_cache(maxsize=4096)
def _text_readings(text: str) -> dict[str, Moment]:
    text = " ".join(unicodedata.normalize("NFKC", text).removeprefix("'").split())
    first, _, rest = text.partition(" ")
    text = rest if first.rstrip(".,").casefold() in WEEKDAYS else text
    clock = _TIME.search(text)
    days = _days(text[: clock.start()] if clock else text)
    return {order: found for order, day in days.items() if (found := _moment(*day, clock)) is not None}


def _days(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day under each order."""
    if match := _YEAR_FIRST.fullmatch(text):
        return dict.fromkeys(DATE_ORDERS, (match[1], match[2], match[3]))
    if match := _YEAR_LAST.fullmatch(text):
        return {DAY_FIRST: (match[4], match[3], match[1]), MONTH_FIRST: (match[4], match[1], match[3])}
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and (month := _MONTHS.get(squeezed(match["month"]))):
            return dict.fromkeys(DATE_ORDERS, (match["year"], str(month), match["day"]))
    return {}


def _moment(year: str, month: str, day: str, clock: re.Match[str] | None) -> Moment | None:
    with suppress(ValueError, OverflowError):
        midnight = datetime(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        if clock is None:
            return Moment(midnight, has_time=False)
        if (since := _since_midnight(clock)) is not None:
            offset = clock["offset"] or ("Z" if clock["utc"] else "")
            return Moment((midnight + since).replace(tzinfo=time.fromisoformat(f"00:00{offset}").tzinfo), has_time=True)
    return None


def _since_midnight(clock: re.Match[str]) -> timedelta | None:
    """The time since midnight of a clock time. 24:00 is the end of the day."""
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    seconds = float((clock["second"] or "0").replace(",", "."))
    since = timedelta(hours=hour, minutes=int(clock["minute"] or 0), seconds=seconds)
    return since if since <= timedelta(days=1) else None
