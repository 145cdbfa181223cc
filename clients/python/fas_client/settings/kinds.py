"""The kinds of value that a setting takes. A kind knows how its values are typed, converted and checked."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

MAX_COUNT = 2**31 - 1

_WHOLE = r"[0-9]{1,20}"
_CLEAR_NUMBER = r"[0-9]{1,15}(\.[0-9]*|,(?![0-9]{3}$)[0-9]+)?|\.[0-9]+"


class Kind:
    """Any text. The other kinds of value derive from this one."""

    metavar: str | None = "NAME"
    """What stands for the value in `--help`."""
    flag_type: type = str
    """The type to which the command converts one value of the flag."""
    repeats = False
    """Whether the flag may be given several times, so that the value is a list."""
    is_file = False
    """Whether the value may be the path of a file."""

    def parse(self, text: str) -> Any:
        """The keyword's value for a text that was typed into the page. Raises ValueError, with the fault."""
        return text

    def convert(self, value: Any) -> Any:
        """A keyword's value in the one form that readers and effects are given. None means that it is not set."""
        return value

    def fault(self, value: Any) -> str | None:
        """What is wrong with a converted value, or None if it is valid."""
        return None

    def form_input(self) -> dict[str, Any]:
        """What the page needs to know to draw an input for such a value."""
        return {}


class Count(Kind):
    """A whole number within a range."""

    metavar, flag_type = "N", int

    def __init__(self, least: int = 0, most: int = MAX_COUNT) -> None:
        self.least, self.most = least, most

    def parse(self, text: str) -> int:
        if not re.fullmatch(_WHOLE, text):
            raise ValueError(f"{_show(text)} is not a whole number; write digits alone, such as 4")
        return int(text)

    def fault(self, value: Any) -> str | None:
        if hasattr(value, "__index__") and self.least <= value <= self.most:
            return None
        return f"{value!r} is not a whole number from {self.least} to {self.most:,}"

    def form_input(self) -> dict[str, Any]:
        return {"keys": "numeric", "least": self.least, "most": self.most}


class Number(Kind):
    """Any number. Its range is left to the service to check."""

    metavar = "N"
    flag_type: type = float

    def parse(self, text: str) -> float:
        if not re.fullmatch(_CLEAR_NUMBER, text):
            raise ValueError(f"{_show(text)} is not a clear number; write it as 1250 or 2.5")
        return float(text.replace(",", "."))

    def form_input(self) -> dict[str, Any]:
        return {"keys": "decimal"}


class Time(Number):
    """A duration of 0 or more, in the cell's unit of time."""

    metavar = "TIME"

    def fault(self, value: Any) -> str | None:
        is_valid = isinstance(value, int | float) and 0 <= value < math.inf
        return None if is_valid else f"{value!r} is not a time of 0 or more"

    def form_input(self) -> dict[str, Any]:
        return super().form_input() | {"isTime": True}


class Takt(Time):
    """The time for one unit, which is above 0."""

    def fault(self, value: Any) -> str | None:
        is_valid = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
        return None if is_valid else f"{value!r} is not a time above 0; give the time for one unit"


class Switch(Kind):
    """A flag that takes no value. `when_on` is what the page's menu calls it."""

    metavar, flag_type = None, bool

    def __init__(self, when_on: str) -> None:
        self.when_on = when_on

    def convert(self, value: Any) -> bool | None:
        return True if value else None

    def form_input(self) -> dict[str, Any]:
        return {"isSwitch": True, "choices": {"true": self.when_on}}


class Choice(Kind):
    """One of a few names. `labels` gives what the page's menu calls each."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self.labels = labels
        self.metavar = "|".join(labels) if len(labels) == 2 else "NAME"

    def fault(self, value: Any) -> str | None:
        return None if value in tuple(self.labels) else f"{_show(str(value))} is not one of {', '.join(self.labels)}"

    def form_input(self) -> dict[str, Any]:
        return {"choices": dict(self.labels)}


class TimeUnit(Choice):
    """A unit of time, under any of the names that a table's heading may give it."""

    def fault(self, value: Any) -> str | None:
        from fas_client.files.clock import seconds_in

        return None if seconds_in(value) else super().fault(value)


class Encoding(Kind):
    """The name of a text encoding that Python knows."""

    def fault(self, value: Any) -> str | None:
        try:
            "a".encode(value)
        except (LookupError, ValueError):
            return f"{_show(value)} is not an encoding; try utf-8, cp1252 or cp1250"
        return None


class Date(Kind):
    """A date with an optional time of day, written so that the day and the month cannot be confused."""

    metavar = "DATE"

    def fault(self, value: Any) -> str | None:
        from fas_client.files.notation.dates import certain_date

        if certain_date(value) is not None:
            return None
        return f"{_show(str(value))} is not a clear date; write it as '2026-03-02 06:00'"

    def form_input(self) -> dict[str, Any]:
        return {"type": "datetime-local"}


class File(Kind):
    """The path of a file. The page takes it as an upload, because a typed path would name a file of the server."""

    metavar, flag_type, is_file = "FILE", Path, True

    def convert(self, value: Any) -> Path:
        return Path(value)


class NumberOrFile(Number):
    """A number of 0 or more, or the path of a table of such numbers. On the page, only the number can be typed."""

    metavar, flag_type, is_file = "N|FILE", str, True

    def convert(self, value: Any) -> float | Path:
        if isinstance(value, os.PathLike):
            return Path(value)
        try:
            return float(value)
        except ValueError:
            return Path(str(value))

    def fault(self, value: Any) -> str | None:
        is_valid = isinstance(value, Path) or 0 <= value < math.inf
        return None if is_valid else f"{value!r} is not a finite number of 0 or more"


class Names(Kind):
    """One or more ids, such as those of stations. The setting's effect checks them against the cell."""

    repeats = True

    def convert(self, value: Any) -> tuple[str, ...]:
        return _texts(value)


class Pairs(Kind):
    """One or more NAME=VALUE, as texts or as a mapping. They are converted to pairs, with values of the kind `of`."""

    repeats = True

    def __init__(self, of: Kind) -> None:
        self.of = of

    def convert(self, value: Any) -> tuple[tuple[str, Any], ...] | None:
        pairs = value.items() if isinstance(value, Mapping) else (each.partition("=")[::2] for each in _texts(value))
        return tuple((str(name).strip(), self._parsed(each)) for name, each in pairs) or None

    def fault(self, value: Any) -> str | None:
        return next((f"{_show(name)}: {fault}" for name, each in value if (fault := self.of.fault(each))), None)

    def _parsed(self, value: object) -> Any:
        """A text that cannot be parsed is kept as it is, for `fault` to name."""
        if not isinstance(value, str) and self.of.flag_type is not str:
            return value
        try:
            return self.of.parse(str(value).strip())
        except ValueError:
            return value


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)


def _show(text: str) -> str:
    from fas_client.files.faults import show

    return show(text)
