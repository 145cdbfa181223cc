"""Divides the cores and the workers between the callers that want them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from fas_service.scheduling.line import Line
from fas_service.scheduling.totals import seconds

_Key = TypeVar("_Key")
_SHORTEST_TURN, _LONGEST_TURN, _BORROWED_TURN = 2.0, 30.0, 0.5


class Share(NamedTuple):
    cores: int
    searches: int


class _Seat(NamedTuple):
    since: float
    is_borrowed: bool


class Shares:
    """Each caller with work gets a seat, which is at least one core. If there are too few, they take turns."""

    def __init__(self, cores_of: Callable[[str], int | None]) -> None:
        self.next_turn = math.inf
        """When a seat is next due to pass to another caller, on the same clock as the `now` of `divide`."""
        self._cores_of = cores_of
        self._seated: dict[Line, _Seat] = {}
        self._standing: list[Line] = []
        self._next_loan = -math.inf

    def divide(self, lines: Collection[Line], whole: Share, now: float) -> dict[Line, Share]:
        if len(lines) <= 1:
            self._seated = {line: self._seated.get(line) or _Seat(now, is_borrowed=False) for line in lines}
            self._standing, self.next_turn = [], math.inf
            return dict.fromkeys(lines, whole)
        self._seat(lines, whole.searches, now)
        wishes = {line: _threads_of_searches(line, whole.searches, now) for line in self._seated}
        own = {line: self._cores_of(line.caller) for line in wishes}
        searches = divided(whole.searches, {line: len(wishes[line]) for line in wishes}, own)
        cores = divided(whole.cores, {line: sum(wishes[line][: searches[line]]) for line in wishes}, own)
        return {line: Share(cores.get(line, 0), min(searches.get(line, 0), cores.get(line, 0))) for line in lines}

    def _seat(self, lines: Collection[Line], seats: int, now: float) -> None:
        self._seated = dict(islice(((line, seat) for line, seat in self._seated.items() if line in lines), seats))
        in_order = dict.fromkeys(chain(self._standing, lines))
        self._standing = [line for line in in_order if line in lines and line not in self._seated]
        self.next_turn = math.inf
        for line in list(self._standing) if seats else ():
            is_borrowed = False
            if len(self._seated) == seats:
                holder = min(self._seated, key=partial(self._end_of_turn, line))
                if (end := self._end_of_turn(line, holder)) > now:
                    self.next_turn = min(self.next_turn, end)
                    if not (is_borrowed := self._may_borrow(line, now)):
                        continue
                del self._seated[holder]
                self._standing.append(holder)
                self.next_turn = now  # The caller that lost its seat now waits for a turn too.
            self._standing.remove(line)
            self._seated[line] = _Seat(now, is_borrowed)
            if is_borrowed:
                self._next_loan = now + _BORROWED_TURN + _SHORTEST_TURN

    def _end_of_turn(self, claimant: Line, holder: Line) -> float:
        """When `holder` must give its seat to `claimant`.

        The turn is long if the searches of both have run for long, since each interruption harms a search's result.
        """
        seat = self._seated[holder]
        setting_up = max((each.run.checked.cost for each in holder.running if each.run.checked), default=0)
        both = (each for each in (claimant.head, *holder.running) if each is not None)
        searched = min((seconds(each.run.progress.elapsed) for each in both), default=0) if holder.running else 0
        turn = _BORROWED_TURN if seat.is_borrowed else min(max(_SHORTEST_TURN, searched), _LONGEST_TURN)
        return seat.since + setting_up + turn

    def _may_borrow(self, line: Line, now: float) -> bool:
        """Whether the line may have a seat for a moment out of turn, because its call is about to miss a deadline.

        A whole turn must pass between two such loans.
        """
        return (head := line.head) is not None and head.desperate and now >= self._next_loan


def divided(total: int, wanted: Mapping[_Key, int], own: Mapping[_Key, int | None]) -> dict[_Key, int]:
    """Divide `total` among the keys, giving none more than it wants.

    First each gets one. Next the shares that the operator set in `own` are filled, in proportion. Then the keys without
    a share get equal amounts, and whatever is left goes to anyone.
    """
    given = dict.fromkeys(wanted, 0)

    def claim(key: _Key) -> tuple[int, float]:
        has, share = given[key], own[key]
        if not has:
            return 0, 0
        if share is None:
            return 2, has
        return (1, (has + 0.5) / share) if has < share else (3, has - share)

    for _ in range(min(total, sum(wanted.values()))):
        given[min((key for key in wanted if given[key] < wanted[key]), key=claim)] += 1
    return given


def _threads_of_searches(line: Line, most: int, now: float) -> list[int]:
    """The threads wanted by each of the searches that the line would run at once, if it may run `most` of them."""
    return [ticket.threads_wanted(now) for ticket in islice(chain(line.running, line.waiting()), most)]
