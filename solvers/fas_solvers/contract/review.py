"""Gathers the findings about one request, so that the user hears of them all at once."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from fas._findings import Code, Message
from fas_solvers.messages.findings import Finding, InvalidInputError
from fas_solvers.messages.wording import listing, place, quote

MOST_FINDINGS = 200
LARGEST_NUMBER = 1e50
"""Far beyond any real time or demand, and small enough that loads, and their squares, cannot overflow."""

_SUGGESTION_EFFORT = 600_000  # characters compared in one request: a few tenths of a second at worst
_FEW_IDS = 8


class Review:
    def __init__(self) -> None:
        self._errors: list[Finding] = []
        self._warnings: list[Finding] = []
        self._effort_left = _SUGGESTION_EFFORT
        self.error_count = 0

    @property
    def errors(self) -> tuple[Finding, ...]:
        return capped(self._errors, self.error_count)

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return capped(self._warnings)

    def error(self, field: str, message: Message, code: Code) -> None:
        self.error_count += 1
        if self.error_count <= MOST_FINDINGS:
            self._errors.append(Finding(field, message, code))

    def warn(self, field: str, message: Message, code: Code) -> None:
        self._warnings.append(Finding(field, message, code))

    def refusal(self) -> InvalidInputError:
        return InvalidInputError(self.errors)

    def unknown(self, field: str, name: str, what: str, known: Collection[str]) -> None:
        """Report a name that is not among `known`. `what` says what it should be, such as "a station"."""
        if not name:
            self.error(field, f"is empty; name {what}", Code.MISSING)
            return
        hint = self.suggestion(name, known)
        if not hint and 0 < len(known) <= _FEW_IDS:
            hint = f"; use {listing(known, ' or ')}"
        self.error(field, f"{quote(name)} is not {what}{hint}", Code.UNKNOWN_NAME)

    def suggestion(self, name: str, known: Collection[str]) -> str:
        """The end of a message that offers the nearest id, or nothing."""
        effort = len(known) * len(name)
        if self.error_count >= MOST_FINDINGS or effort > self._effort_left:
            return ""
        self._effort_left -= effort
        plain = {_plain(candidate): candidate for candidate in known if len(candidate) <= 3 * len(name)}
        near = get_close_matches(_plain(name), plain, n=1)
        return f"; did you mean {quote(plain[near[0]])}?" if near else ""

    def amount(self, field: str, value: float) -> float:
        """Check a time or a demand, and return it, or 0 in place of a faulty one."""
        if 0 <= value <= LARGEST_NUMBER:
            return value
        if math.isfinite(value) and value > 0:
            self.error(
                field,
                f"is {value:g}, so large that loads could overflow; give at most {LARGEST_NUMBER:g}",
                Code.INVALID_VALUE,
            )
        else:
            self.error(field, f"is {value:g}; give a finite number, 0 or more", Code.INVALID_VALUE)
        return 0.0

    def count(self, field: str, value: int) -> None:
        if value < 0:
            self.error(field, f"is {value}; give 0 or more", Code.INVALID_VALUE)


class Ids:
    """The ids of one list of the instance, which must differ."""

    def __init__(
        self,
        review: Review,
        field: str,
        ids: Iterable[str],
        fix: str = "give each its own id",
        *,
        required: bool = True,
    ) -> None:
        self.field, self.ids = field, tuple(ids)
        self.index = dict(zip(self.ids, range(len(self.ids)), strict=True))
        self._unclear: set[str] = set()
        if len(self.index) < len(self.ids) or "" in self.index:
            self._unclear = {name for name, uses in Counter(self.ids).items() if uses > 1 or not name}
            self._report(review, fix, required)

    def place(self, number: int) -> str:
        """The path of an entry: by its id where that is clear."""
        name = self.ids[number]
        return f"{self.field}[{number}]" if name in self._unclear else place(self.field, name)

    def _report(self, review: Review, fix: str, required: bool) -> None:
        self.index = {}
        for number, name in enumerate(self.ids):
            if not name:
                if required:
                    review.error(f"{self.field}[{number}].id", "is empty; give it an id", Code.MISSING)
            elif (first := self.index.setdefault(name, number)) != number:
                review.error(
                    f"{self.field}[{number}].id",
                    f"{quote(name)} is also the id of {self.field}[{first}]; {fix}",
                    Code.DUPLICATE,
                )


def capped(findings: Sequence[Finding], count: int | None = None) -> tuple[Finding, ...]:
    """The first findings, and how many more there are."""
    more = (len(findings) if count is None else count) - MOST_FINDINGS
    return (
        (*findings[:MOST_FINDINGS], Finding("", f"and {more} more, not listed", Code.MORE_FINDINGS))
        if more > 0
        else tuple(findings)
    )


def _plain(name: str) -> str:
    return name.strip().casefold()
