"""Numbers as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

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
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").removeprefix("'")
    return {
        decimal: float(re.sub(rf"[{thousands} '\u2019]", "", text).replace(mark, "."))
        for decimal, (mark, thousands) in _MARKS.items()
        if _PATTERNS[decimal].fullmatch(text)
    }


def decimal_marks(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some number can only have been written with, and such a number."""
    found: dict[str, str] = {}
    for text in texts:
        if not text.isdigit() and len(values := readings(text)) == 1:
            found.setdefault(next(iter(values)), text)
    return found
