"""What a heading says: its words, its unit, and the role that it suggests."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from fas_client.files.notation import vocabulary
from fas_client.files.notation.ids import SPACES, read_id

_UNITS = {spelling: unit for unit, spellings in vocabulary.TIME_UNITS.items() for spelling in spellings}
_REMARK = re.compile(rf"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\W*$|(?<=time)[\s_/,]+(?:in )?({'|'.join(_UNITS)})$")
_STATION_TIME = re.compile(r"time(?:[\s_]at[\s_]|\s?@)(.+)", re.IGNORECASE | re.DOTALL)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_MAX_HEADING = 200


class Hint(NamedTuple):
    """A role that a heading suggests. Among columns of one role, the least rank is the likeliest."""

    role: str
    rank: int = 0


def key(heading: object) -> str:
    """A heading without its case, spaces, punctuation and unit."""
    return _split(heading)[0] if isinstance(heading, str) and 0 < len(heading) < _MAX_HEADING else ""


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a heading, in lower case and without accents. "#" counts as the word "no"."""
    if len(text) >= _MAX_HEADING:
        return ()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " no ").casefold()
    if not text.isascii():
        bare = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
        text = unicodedata.normalize("NFC", bare).replace("ł", "l")
    return tuple(_WORD.findall(text))


def main_words(text: str) -> tuple[str, ...]:
    """The words before a remark in brackets."""
    return words(re.sub(r"(?<=[\w.#])\s*[(\[].*", "", text, flags=re.DOTALL))


def squeezed(text: str) -> str:
    return "".join(words(text))


def squeezed_all(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(map(squeezed, texts))


def _ranks(headings: Iterable[tuple[str, Iterable[str]]]) -> dict[str, Hint]:
    ranked = [(squeezed(text), Hint(role, rank)) for role, texts in headings for rank, text in enumerate(texts)]
    return dict(reversed(ranked))


_PLAIN = _ranks((role, (role, *texts)) for role, texts in vocabulary.PLAIN_HEADINGS.items())
_SUGGESTED = _ranks(vocabulary.HEADINGS.items())
# The ranks of a heading with a word for time.
WORK_TIME, CYCLE_TIME, SOME_TIME, TRAVEL_TIME = 10, 20, 30, 40
LOOSE = 100


def plain_hint(heading: object) -> Hint | None:
    """The role that a heading settles beyond doubt. A list may go on in further columns: after, after 2."""
    word = key(heading)
    hint = _PLAIN.get(word)
    if hint is None and (stem := _PLAIN.get(word.rstrip("0123456789"))):
        return stem if stem.role in ("after", "allowed_stations", "current_stations") else None
    return hint


@lru_cache(maxsize=4096)
def hint(heading: str) -> Hint | None:
    """The role that any heading suggests. An unsplit line, such as "part;time", suggests none."""
    if re.search("[;|\t]", key(heading)) or heading.count(",") > 1:
        return None
    main = main_words(heading)
    exact = _SUGGESTED.get(squeezed(heading)) or _SUGGESTED.get("".join(main))
    plain = plain_hint(heading)
    if plain and plain.role != "time" and not (exact and exact.role == "part_number"):
        return exact if plain.role == "station" else plain
    if exact is None and main and main[-1].isdigit():
        numbered = _SUGGESTED.get("".join(main[:-1]))
        exact = (
            numbered if numbered and numbered.role in ("part_number", "supplier_number", "after", "before") else None
        )
    if exact and exact.role == "time":
        return Hint("time", WORK_TIME)
    # In "Predecessor(s)" and "Tool(s)", the s is no unit.
    has_unit = bool(time_unit(heading)) and not re.search(r"\w\(s\)", heading) and _stem_hint(main) is None
    return exact or _time_hint(main, plain, has_unit=has_unit) or _stem_hint(main)


def _time_hint(main: tuple[str, ...], plain: Hint | None, *, has_unit: bool) -> Hint | None:
    if plain is None and not has_unit and set(main).isdisjoint(vocabulary.TIME_WORDS):
        return None
    rest = {word for word in main if word not in vocabulary.TIME_WORDS and word not in _UNITS}
    if rest & {"cycle", "cycletime"}:
        return Hint("time", CYCLE_TIME)
    if rest & {"travel", "traveltime"}:
        return Hint("time", TRAVEL_TIME)
    if plain or rest.issubset(vocabulary.WORK_WORDS):
        return plain or Hint("time", WORK_TIME)
    return Hint("time", SOME_TIME) if rest.isdisjoint(vocabulary.OTHER_TIME_WORDS) else Hint("other")


def _stem_hint(main: tuple[str, ...]) -> Hint | None:
    if "must follow" in " ".join(main) and "that" not in main:
        return Hint("after", LOOSE)
    for role, stems in vocabulary.STEMS.items():
        if any(word.startswith(stems) for word in main):
            is_count = not set(main).isdisjoint(vocabulary.COUNTING_WORDS) or main[:2] == ("no", "of")
            return Hint("other") if is_count else Hint(role, LOOSE)
    return None


def time_unit(heading: object) -> str:
    """The unit in a heading such as "Time (s)", "duration_min" or "Time (sec/unit)"."""
    if not isinstance(heading, str):
        return ""
    remark = [word for word in words(_split(heading)[1]) if word not in ("in", "per", *vocabulary.PIECE_UNITS)]
    if remark:
        return _UNITS.get(remark[0], "") if len(remark) == 1 else ""
    main = main_words(heading)
    return _UNITS.get(main[-1], "") if main and not set(main).isdisjoint(vocabulary.TIME_WORDS) else ""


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
    """The unit of time that a value such as "[sec]" or "s/pc" stands for."""
    named = words(value) if isinstance(value, str) else ()
    is_unit = named and set(named[1:]).issubset(("per", *vocabulary.PIECE_UNITS))
    return _UNITS.get(named[0], "") if is_unit else ""


def is_unit(value: object) -> bool:
    """Whether the text fits in a row of units, where a column that has no unit may hold a dash."""
    if not isinstance(value, str):
        return False
    named = set(words(value))
    others = (*vocabulary.PIECE_UNITS, *vocabulary.MEASURES, "per", "day", "week", "year", "shift", "deg", "ss", "hh")
    return all(word in _UNITS or word in others for word in named)


@lru_cache(maxsize=4096)
def _split(heading: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", heading).casefold().strip(SPACES)
    remark = _REMARK.search(text)
    word, unit = (text[: remark.start()], remark[1] or remark[2] or "") if remark else (text, "")
    # The marks of a delimiter stay, so that an unsplit line such as "part;" is not taken for a heading.
    return re.sub(r"[^\w,;|\t]|_", "", word), unit.strip(" .")
