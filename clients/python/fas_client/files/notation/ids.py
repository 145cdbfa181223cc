"""Ids and lists of ids as the text of a table. `read_id(write_id(x)) == x` for every string."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator

from fas_client.files.notation.vocabulary import NOTHING

SPACES = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u200e\u200f\u2060\ufeff"
# As spreadsheets write their errors into CSV, in several languages.
ERROR_TEXT = re.compile(r"#(N/[ADBV]!?|NV|NA|SAKNAS|[A-ZÄÖÜĄĆĘŁŃÓŚŹŻ¡¿/0._]{3,12}[!?])|#{3,}|Err:\d{3}")
# What XML cannot hold or nobody could see; what a workbook takes for an escape of its own; and what would start
# a formula where a spreadsheet splits CSV at semicolons.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)|;(?=[-=+@])")
_ITEM = re.compile(r' *("(?:[^"\\]|\\.)*")\s*(?:[;,\r\n]|\Z)|([^;\r\n]+)')
# Part of the saved format: an id that is one of these is written in quotes.
_TOTAL = re.compile("((grand |sub)?totals?|sum|summe|gesamt|suma|razem) ?:?", re.IGNORECASE)
_NOTHING = ("-", "\u2013", "\u2014", "none")
_LOOSE_GAP = re.compile(r"[\s,;|&+/\u3001\uff0c]+(?:and\s+)?")
_DECORATION = re.compile(r"""^[(\[{'"]+|[)\]}'"]+$|(?<=\d)(?:FS|\.0+)$""")
_MAX_COMMAS_IN_ID = 8
# Half of what a spreadsheet cell holds, as a character may count twice there.
_MAX_LIST_TEXT = 16_000


class AmbiguousListError(Exception):
    """A text can be read both as one id with a comma and as several ids. The error holds that text."""


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def write_id(name: str) -> str:
    """The id itself or, if a table would change it, its JSON string."""
    return _quote(name) if _needs_quotes(name) else name


def read_id(text: str) -> str:
    if text.startswith('"') and (name := _unquote(text)) is not None and _needs_quotes(name):
        return name
    return text


def write_list(names: Iterable[str]) -> list[str]:
    """The list, in as many pieces as a spreadsheet needs to hold it."""
    pieces: list[list[str]] = []
    length = _MAX_LIST_TEXT
    for name in names:
        is_plain = name and not _needs_quotes(name) and not re.search("[;,]", name) and name.lower() not in _NOTHING
        item = name if is_plain else _quote(name)
        length += len(item) + 2
        if length > _MAX_LIST_TEXT:
            pieces.append([])
            length = len(item)
        pieces[-1].append(item)
    return ["; ".join(piece) for piece in pieces]


def read_list(text: str, known: Container[str]) -> list[str]:
    """Semicolons and line breaks separate ids. Commas, bars and spaces do so where that gives known ids."""
    if text.lower() in _NOTHING and text not in known:
        return []
    names: list[str] = []
    for quoted, plain in _ITEM.findall(text):
        name = _unquote(quoted) if quoted else None
        if name is not None:
            names.append(name)
        elif item := (quoted or plain).strip(SPACES):
            names += [item] if "," not in item and item in known else _split_item(item, known)
    return [text] if text in known and not all(name in known for name in names) else names


def read_precedences(text: str, known: Container[str]) -> list[str]:
    """A list of operations, which may also be written [1, 2], A & B, AB or 3FS, and as 0 or n/a if it is empty."""
    if text in known and text.isalnum() and text.lower() not in _NOTHING:
        return [text]
    if text not in known and (is_nothing(text) or text.casefold() == "start"):
        return []
    names = read_list(text, known)
    if all(name in known for name in names):
        return names
    loose = [_DECORATION.sub("", piece) for piece in _LOOSE_GAP.split(text)]
    loose = [name for name in loose if name in known or not is_nothing(name)]
    if text.isalpha() and text.isupper() and len(set(text)) == len(text):
        loose = list(text)
    if all(name in known for name in loose):
        return loose
    # One slip in a list of single words should not hide the others.
    return loose if sum(name in known for name in loose) > sum(name in known for name in names) else names


def is_nothing(text: str) -> bool:
    return text.casefold() in NOTHING or text in ("", "0", "0.0")


def _split_item(item: str, known: Container[str]) -> list[str]:
    pieces = item.strip("," + SPACES).split(",")
    if item in known and not all(piece.strip(SPACES) in known for piece in pieces):
        return [item]
    if names := _join_known(pieces, known):
        return names
    # A column of whole numbers with gaps comes out of many programs as 12.0.
    for loose in (item.split("|"), re.split(r"[\s,]+", item), [re.sub(r"(?<=\d)\.0+$", "", item)]):
        names = [name for piece in loose if (name := piece.strip(SPACES))]
        if names and all(name in known for name in names):
            return names
    return [name for piece in pieces if (name := piece.strip(SPACES))]


def _join_known(pieces: list[str], known: Container[str]) -> list[str]:
    """The only way to read comma-separated pieces as known ids, or nothing if there is no way."""
    ways = [1] + [0] * len(pieces)
    last: dict[int, tuple[int, str]] = {}
    for start, end, name in _spans(pieces):
        if ways[start] and name in known:
            ways[end] = min(2, ways[end] + ways[start])
            last[end] = (start, name)
    if ways[-1] > 1:
        raise AmbiguousListError(",".join(pieces))
    names = []
    end = len(pieces) if ways[-1] else 0
    while end:
        end, name = last[end]
        names.append(name)
    return names[::-1]


def _spans(pieces: list[str]) -> Iterator[tuple[int, int, str]]:
    for start in range(len(pieces)):
        for end in range(start + 1, min(len(pieces), start + 1 + _MAX_COMMAS_IN_ID) + 1):
            yield start, end, ",".join(pieces[start:end]).strip(SPACES)


def _needs_quotes(name: str) -> bool:
    is_changed = name != name.strip(SPACES) or name.startswith('"') or not unicodedata.is_normalized("NFC", name)
    return bool(is_changed or _UNSAFE.search(name) or ERROR_TEXT.fullmatch(name) or is_total(name))


def _quote(name: str) -> str:
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(name, ensure_ascii=False))


def _unquote(text: str) -> str | None:
    try:
        name: str = json.loads(text)
        name.encode()
    except ValueError:
        return None
    return name
