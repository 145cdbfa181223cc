"""Errors and warnings about a user's file."""

from __future__ import annotations

import difflib
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fas._finding_messages import Place, Where, finding, move
from fas._findings import Code, Message
from fas.v1.solution_pb2 import Finding
from fas_client.errors import InvalidInputError, describe

MAX_FINDINGS = 50
_MAX_TABLE_WARNINGS = 1000
_INVISIBLE = re.compile("[\x7f-\x9f\u200b-\u200f\u2028-\u202e\u2060-\u2069\ud800-\udfff\ufeff]")


class FileWarning(UserWarning):
    """A file was read, but something in it was left out or may not be meant. `finding` says so as data."""

    def __init__(self, *args: object, finding: Finding | None = None) -> None:
        super().__init__(*args)
        self.finding = Finding(message=str(self)) if finding is None else finding


class Faults:
    """Gathers what is wrong with a file, so that its author can mend everything in one go."""

    def __init__(self, limit: int | None = MAX_FINDINGS) -> None:
        self._limit = limit
        self.errors: list[Finding] = []
        self._warnings: list[Finding] = []
        self._places: dict[tuple[Message, Code], list[Place]] = {}
        self._topics: set[str] = set()

    def is_first(self, topic: str) -> bool:
        """Whether this topic comes up for the first time. It keeps a warning from being repeated for every row."""
        is_new = topic not in self._topics
        self._topics.add(topic)
        return is_new

    def error(self, place: Where, message: Message, code: Code) -> None:
        if len(self.errors) == self._limit:
            raise refusal("", f"reading stopped after {self._limit} faults", Code.MORE_FINDINGS)
        self.errors.append(_finding(place, message, code))

    def warn(self, place: Where, message: Message, code: Code) -> None:
        if len(self._warnings) < MAX_FINDINGS:
            self._warnings.append(_finding(place, message, code))
        elif len(self._warnings) == MAX_FINDINGS:
            more = f"there are more than these {MAX_FINDINGS} warnings"
            self._warnings.append(_finding("", more, Code.MORE_FINDINGS))

    def warn_of_table(self, place: Where, message: Message, code: Code) -> None:
        """Warn of a whole table. Where the files of a folder all earn the same warning, it is given only once."""
        self._places.setdefault((message, code), []).append(Place.of(place))

    @property
    def warnings(self) -> list[Finding]:
        of_tables = [
            _finding(first, message + (f" (likewise in {len(others)} more)" if others else ""), code)
            for (message, code), (first, *others) in self._places.items()
        ]
        if len(of_tables) > _MAX_TABLE_WARNINGS:
            more = "more is left out than is told here; `fas check` lists all"
            of_tables[_MAX_TABLE_WARNINGS:] = [_finding("", more, Code.MORE_FINDINGS)]
        return of_tables + self._warnings

    @contextmanager
    def in_file(self, path: Path) -> Iterator[None]:
        """Give this file to the errors of the block, whose fields are paths within a JSON document."""
        first = len(self.errors)
        try:
            yield
        finally:
            for error in self.errors[first:]:
                move(error, Place(error.field, str(path)))

    def stop_if_any(self) -> None:
        """End the reading here, where going on would only report the same faults in other words."""
        if self.errors:
            raise InvalidInputError([])


@contextmanager
def gathering() -> Iterator[Faults]:
    """Raise every error of the block as one, or else give its warnings to the caller of the public function."""
    faults = Faults()
    try:
        yield faults
    except InvalidInputError as error:
        raise InvalidInputError([*faults.errors, *error.findings]) from None
    if faults.errors:
        raise InvalidInputError(faults.errors)
    for found in faults.warnings:
        warnings.warn(FileWarning(describe(found), finding=found), stacklevel=4)


def refusal(place: Where, message: Message, code: Code) -> InvalidInputError:
    """The error for a fault after which nothing more can be read."""
    return InvalidInputError([_finding(place, message, code)])


def show(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return json.dumps(text if len(text) <= 80 else text[:77] + "...", ensure_ascii=False)


def show_all(texts: Sequence[str], most: int = 10) -> str:
    return ", ".join(map(show, texts[:most])) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def nearest(text: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `text` is most likely a slip for."""
    # A spreadsheet drops leading zeros, so "7" is nearer to "007" than to "17".
    folded = {name[:80].casefold().lstrip("0"): name for name in known}
    matches = difflib.get_close_matches(text[:80].casefold().lstrip("0"), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(text: str, known: Iterable[str]) -> str:
    near = nearest(text, known)
    return "" if near is None else f"; did you mean {show(near)}?"


def _finding(place: Where, message: Message, code: Code) -> Finding:
    return finding(place, message, code, _visible)


def _visible(text: str) -> str:
    return _INVISIBLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
