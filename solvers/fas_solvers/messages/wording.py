"""How ids and numbers are written in messages for people."""

from __future__ import annotations

import json
from collections.abc import Iterable

_LONGEST_ID = 80
_MOST_IDS = 12
_MOST_PHRASES = 5
_quoted = json.JSONEncoder(ensure_ascii=False).encode


def quote(text: str) -> str:
    return _quoted(text if len(text) <= _LONGEST_ID else f"{text[:_LONGEST_ID]}...")


def listing(texts: Iterable[str], last: str = " and ") -> str:
    """The texts as a list in words, such as `"A", "B" and "C"`. A long list is cut short, and says by how many."""
    texts = list(texts)
    shown = [quote(text) for text in texts[:_MOST_IDS]]
    if len(texts) > _MOST_IDS:
        return f"{', '.join(shown)} and {len(texts) - _MOST_IDS} more"
    return f"{', '.join(shown[:-1])}{last}{shown[-1]}" if len(shown) > 1 else "".join(shown)


def first_few(phrases: Iterable[str]) -> str:
    """As `listing`, for phrases that are longer than an id, and not to be quoted."""
    phrases = list(phrases)
    more = len(phrases) - _MOST_PHRASES
    return ", ".join(phrases[:_MOST_PHRASES]) + (f" and {more} more" if more > 0 else "")


def named(ids: tuple[str, ...], indices: Iterable[int], last: str = " and ") -> str:
    return listing((ids[index] for index in indices), last)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def place(field: str, key: str) -> str:
    """The path of an entry that has an id: `parts["P1"]`."""
    return f"{field}[{quote(key)}]"


def figure(amount: float) -> str:
    return f"{amount:.10g}"
