"""Numbers and durations as people type them."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from fas_client.files.notation.vocabulary import TIME_UNITS

SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
_UNITS = {spelling: unit for unit, spellings in TIME_UNITS.items() for spelling in spellings}
_NUMERIC_START = re.compile(r"['+\-\u2212.,]{0,3}\d")
_SUFFIXED = re.compile(r"(.*\d)\s?(%|[A-Za-z]+)\.?")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_PATTERNS = {
    decimal: re.compile(
        rf"[+-]?(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
        rf"|[+-]?[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019])\d{{3}}((?P=gap)\d{{3}})*([{mark}]\d+)?",
        re.ASCII,
    )
    for decimal, (mark, thousands) in _MARKS.items()
}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark ("point", "comma") that makes a number of it."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_MARKS, float(text))
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").removeprefix("'")
    return {
        decimal: float(re.sub(rf"[{thousands} '\u2019]", "", text).replace(mark, "."))
        for decimal, (mark, thousands) in _MARKS.items()
        if _PATTERNS[decimal].fullmatch(text)
    }


def decimal_marks(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some number proves to be in use, with one such number as an example."""
    found: dict[str, str] = {}
    for text in texts:
        if not text.isdigit() and len(values := readings(split_suffix(text)[0])) == 1:
            found.setdefault(next(iter(values)), text)
    return found


def amount(value: object) -> float | None:
    """Roughly what a value stands for, for telling columns and rows apart: a number, a share, or a time in seconds."""
    if isinstance(value, str):
        return _text_amount(value)
    if isinstance(value, int | float):
        return None if isinstance(value, bool) else float(value)
    return seconds(value)


@lru_cache(maxsize=65536)
def _text_amount(text: str) -> float | None:
    if not _NUMERIC_START.match(text):
        return None
    number, unit = split_suffix(text)
    values = readings(number)
    if not values:
        return seconds(text)
    return next(iter(values.values())) * (0.01 if unit == "%" else 1)


def split_suffix(text: str) -> tuple[str, str]:
    """The number, and the unit of time or the per cent sign behind it."""
    match = _SUFFIXED.fullmatch(text)
    unit = match and (match[2] if match[2] == "%" else _UNITS.get(match[2].lower()))
    return (match[1], unit) if match and unit else (text, "")


def seconds(value: object) -> float | None:
    """The seconds in a duration such as 0:01:30, or 1:30 for minutes and seconds."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    match = _CLOCK.fullmatch(value) if isinstance(value, str) else None
    return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", ".")) if match else None


def tidy(number: float) -> float:
    """Round away floating-point noise, so that three pieces of 0.1 make 0.3."""
    return float(f"{number:.14g}")
