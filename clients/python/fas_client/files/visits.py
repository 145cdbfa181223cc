"""A schedule as columns, from which its lists are made with no Python for each visit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas.v1.solution_pb2 import Solution
from fas_client.files.clock import Clock

Indices = NDArray[np.intp]

_BATCH = 2000
_MOST_NAMED = 3


class Names:
    """A column of texts, of which few differ."""

    def __init__(self, codes: Indices, texts: Iterable[str]) -> None:
        self.codes, self.texts = codes, list(texts)

    @classmethod
    def of(cls, column: Iterable[str]) -> Names:
        known = _Codes()
        return cls(np.fromiter(map(known.__getitem__, column), np.intp), known)

    def at(self, rows: Indices) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes[rows].tolist()))


class _Codes(dict[str, int]):
    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


class Visits:
    """`product`, `order` and `first` have an entry for each unit, and the other columns one for each visit.

    A unit's visits are those from its `first` up to the next unit's.
    """

    def __init__(self, solution: Solution) -> None:
        units, self._plan = solution.schedule.units, solution.plan
        self.product, self.order = (Names.of(map(attrgetter(field), units)) for field in ("product", "order"))
        self.counts = np.fromiter(map(len, map(attrgetter("visits"), units)), np.intp, len(units))
        self.first = np.cumsum(self.counts) - self.counts
        self.unit = np.repeat(np.arange(len(units)), self.counts)
        stations = _Codes({each.station: code for code, each in enumerate(solution.stations)})
        codes, self.steps = np.empty((2, len(self.unit)), np.intp)
        self.start, self.end, self.leave = np.empty((3, len(self.unit)))
        for at in range(0, len(units), _BATCH):
            visits = list(chain.from_iterable(unit.visits[:] for unit in units[at : at + _BATCH]))
            rows = slice(self.first[at], self.first[at] + len(visits))
            codes[rows] = list(map(stations.__getitem__, map(attrgetter("station"), visits)))
            for field in ("steps", "start", "end", "leave"):
                getattr(self, field)[rows] = list(map(attrgetter(field), visits))
        self.station = Names(codes, stations)

    @cached_property
    def by_station(self) -> Indices:
        """The visits as the stations' work lists have them."""
        return np.lexsort((self.leave, self.start, self.station.codes))

    @cached_property
    def by_release(self) -> Indices:
        """The units that have work, in the order in which they enter the cell."""
        busy = np.flatnonzero(self.counts)
        return busy[np.argsort(self.start[self.first[busy]], kind="stable")]

    def last(self, units: Indices) -> Indices:
        return self.first[units] + self.counts[units] - 1

    def number(self, rows: Indices) -> Indices:
        """The number of each visit within its unit, from 1."""
        return rows - self.first[self.unit[rows]] + 1

    @cached_property
    def operations(self) -> Names:
        """What each visit does, in short."""
        before = np.cumsum(self.steps) - self.steps
        done = before - before[self.first[self.unit]]
        keys = zip(self.product.codes[self.unit].tolist(), done.tolist(), self.steps.tolist(), strict=True)
        kinds: dict[Any, int] = _Codes()
        codes = np.fromiter(map(kinds.__getitem__, keys), np.intp, len(self.unit))
        routes = {route.product: [step.operation for step in route.steps] for route in self._plan.routes}
        named = (routes.get(self.product.texts[product], [])[at : at + steps] for product, at, steps in kinds)
        return Names(codes, map(_in_short, named))

    def fit(self, clock: Clock) -> bool:
        """Whether every time has a date."""
        times = (self.start, self.end, self.leave)
        return all(clock.reaches(each.min(initial=0)) and clock.reaches(each.max(initial=0)) for each in times)


def dates(clock: Clock, times: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """The date of each of these times, as `Clock.date_of` gives it."""
    seconds = np.floor(times * clock.seconds + clock.start.microsecond / 1e6 + 0.5).astype("timedelta64[s]")
    found: NDArray[np.datetime64] = np.datetime64(clock.start.replace(tzinfo=None), "s") + seconds
    return found


def _in_short(operations: Sequence[str]) -> str:
    if len(operations) > _MOST_NAMED:
        return f"{operations[0]} ... {operations[-1]}"
    return ", ".join(operations)
