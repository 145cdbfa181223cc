"""Which column is which."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from fas_client.files.tables.ids import SPACES, read_id

# Other headings that mean the same, the likeliest first.
_SYNONYMS = {
    "product": ("products", "product id", "product no", "product number", "product code", "product name"),
    "part": ("parts", "part id", "part no", "part number", "part code", "part name", "component"),
    "station": ("stations", "station id", "station name"),
    "operation": ("operations", "operation id", "operation no", "operation number"),
    "time": ("times", "assembly time", "operation time", "travel time", "duration", "cycle time"),
    "after": ("predecessors", "predecessor"),
    "origin": ("from",),
    "destination": ("to",),
}
NUMERIC = frozenset({"time", "demand", "slots", "feeder_slots", "step"})
_UNIT_SPELLINGS = {
    "ms": ("ms", "msec", "msecs", "millisecond", "milliseconds"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("min", "mins", "minute", "minutes"),
    "h": ("h", "hr", "hrs", "hour", "hours"),
}
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings}
_REMARK = re.compile(rf"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\W*$|(?<=time)[\s_/,]+(?:in )?({'|'.join(_UNITS)})$")
_STATION_TIME = re.compile(r"time(?:[\s_]at[\s_]|\s?@)(.+)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table. A column in `lists` may go on in others: after, after 2, after 3."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    lists: tuple[str, ...] = ()
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    def spellings(self, column: str) -> tuple[str, ...]:
        return (column, *_SYNONYMS.get(column, ()), *self.synonyms.get(column, ()))

    def match(self, row: Sequence[object]) -> dict[str, list[int]]:
        """Where each of the columns stands, if `row` is the header."""
        keys = [key(value) for value in row]
        stems = [word.rstrip("0123456789") for word in keys]
        found: dict[str, list[int]] = {}
        for column in self.columns:
            words = stems if column in self.lists else keys
            wanted = next((word for word in map(key, self.spellings(column)) if word in words), None)
            if wanted is not None:
                found[column] = [index for index, word in enumerate(words) if word == wanted]
        return found


def key(heading: object) -> str:
    """A heading without its case, spaces, punctuation and unit."""
    return _split(heading)[0] if isinstance(heading, str) and 0 < len(heading) < 200 else ""


def time_unit(heading: object) -> str:
    """The unit in a heading such as "Time (s)"."""
    return _UNITS.get(_split(heading)[1], "") if isinstance(heading, str) else ""


def timed_station(heading: object) -> str:
    """The station of a heading such as "time at A"."""
    match = _STATION_TIME.fullmatch(heading.strip(SPACES)) if isinstance(heading, str) else None
    return read_id(match[1].strip(SPACES)) if match else ""


def split_unit(text: str) -> tuple[str, str]:
    """The name and the unit of time in a text such as "S2 (s)". With no such unit, the text is all name."""
    match = re.fullmatch(r"(.+)[(\[]([^()\[\]]+)[)\]]", text)
    unit = unit_named(match[2]) if match else ""
    return (read_id(match[1].strip(SPACES)), unit) if match and unit else (text, "")


def unit_named(value: object) -> str:
    """The unit of time that a value such as "[sec]" stands for."""
    return _UNITS.get(key(value), "")


def is_unit(value: object) -> bool:
    return key(value) in _UNITS or key(value) in ("pcs", "pc", "pieces", "units")


@lru_cache(maxsize=4096)
def _split(heading: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", heading).casefold().strip(SPACES)
    remark = _REMARK.search(text)
    word, unit = (text[: remark.start()], remark[1] or remark[2] or "") if remark else (text, "")
    # The marks of a delimiter stay, so that an unsplit line such as "part;" is not taken for a heading.
    return re.sub(r"[^\w,;|\t]|_", "", word), unit.strip(" .")
