"""Room that callers share, such as the places in a queue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from fas_service.callers.directory import Directory


class Room:
    """A limited amount of room. Half is kept for the callers in equal parts, and half goes to whoever comes first."""

    def __init__(self, limit: int, directory: Directory) -> None:
        self.used = 0
        self._limit, self._directory = limit, directory
        self._held: Counter[str] = Counter()

    def fits(self, caller: str, size: int = 1) -> bool:
        callers = self._directory.callers
        part = max(1, self._limit // (2 * len(callers)))
        is_within_own_part = self._held[caller] + size <= part
        kept = 0 if is_within_own_part else sum(max(0, part - self._held[name]) for name in callers if name != caller)
        return self.used + size + kept <= self._limit

    def is_full(self, size: int = 1) -> bool:
        """Whether the room is full for every caller, and not only for one that has used up its share."""
        return self.used + size > self._limit

    def take(self, caller: str, size: int) -> None:
        """Count some room as held by the caller. A negative size gives room back."""
        self._held[caller] += size
        self.used += size

    @contextmanager
    def holding(self, caller: str, size: int = 1) -> Iterator[None]:
        self.take(caller, size)
        try:
            yield
        finally:
            self.take(caller, -size)

    def refusal(self, caller: str, things: str) -> str:
        """The message for a caller that finds no place in a queue. `things` reads like "jobs are waiting"."""
        if self.is_full():
            return f"{self.used} {things}, which is the limit (--max-queue): retry later"
        return (
            f"{self._held[caller]} of this caller's {things}, and the rest of the queue is kept for other callers "
            "(--max-queue): retry later"
        )
