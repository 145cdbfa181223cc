"""The release list and the stations' work lists at a terminal.

In full they may run to millions of lines, so they are plain text, made a column at a time.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from fas.v1.solution_pb2 import Solution
from fas_cli import terminal
from fas_cli.terminal import styled
from fas_client.files.clock import Clock
from fas_client.files.visits import Indices, Names, Visits, dates
from fas_report.text import printable
from fas_report.wording import moment

_MOST_UNITS, _MOST_VISITS, _LEAST_FOR_A_STATION = 20, 48, 3
_BATCH = 20_000


class _Column(NamedTuple):
    """One column of a printed list. Its heading and its texts are all padded to one width."""

    heading: str
    texts: Callable[[Indices], Sequence[str]]


def show(solution: Solution, clock: Clock | None, *, in_full: bool) -> None:
    visits = Visits(solution)
    if not len(visits.unit):
        return
    clock = clock if clock is not None and visits.fit(clock) else None
    by_station = np.split(visits.by_station, np.cumsum(np.bincount(visits.station.codes))[:-1])
    lists = {name: rows for name, rows in zip(visits.station.texts, by_station, strict=False) if len(rows)}
    most_units, most_visits = None, None
    if not in_full:
        most_units = _MOST_UNITS
        most_visits = (
            None if len(visits.unit) <= _MOST_VISITS else max(_LEAST_FOR_A_STATION, _MOST_VISITS // len(lists))
        )
    units = visits.by_release[:most_units]
    title = terminal.title("Release list", solution.time_unit)
    _show_list(title, _release_columns(visits, units, clock), units, len(visits.by_release))
    columns = _work_columns(visits, np.concatenate([rows[:most_visits] for rows in lists.values()]), clock)
    for name, rows in lists.items():
        _show_list(terminal.title(f"Work list of {name}", solution.time_unit), columns, rows[:most_visits], len(rows))
    if len(units) < len(visits.by_release) or any(len(rows[:most_visits]) < len(rows) for rows in lists.values()):
        terminal.show([styled("--full-lists prints every row, and --output saves them all.", "dim"), styled("")])


def _show_list(title: Text, columns: list[_Column], rows: Indices, total: int) -> None:
    terminal.show([title, styled("  ".join(["", *(each.heading for each in columns)]).rstrip(), "dim")])
    sys.stdout.writelines(_lines(columns, rows))
    rest = [styled(f"  and {total - len(rows)} more", "dim")] if total > len(rows) else []
    terminal.show([*rest, styled("")])


def _lines(columns: list[_Column], rows: Indices) -> Iterator[str]:
    for first in range(0, len(rows), _BATCH):
        texts = (each.texts(rows[first : first + _BATCH]) for each in columns)
        yield "\n".join(map(str.rstrip, map("  ".join, zip(repeat(""), *texts)))) + "\n"


def _release_columns(visits: Visits, shown: Indices, clock: Clock | None) -> list[_Column]:
    """The columns of the release list, which has a row for each unit."""
    first, last = (np.clip(each, 0, len(visits.unit) - 1) for each in (visits.first, visits.first + visits.counts - 1))
    return [
        _numbers("Unit", np.arange(1, len(first) + 1), shown),
        *_names("Product", visits.product, shown),
        *_names("Order", visits.order, shown),
        *_names("Enters at", Names(visits.station.codes[first], visits.station.texts), shown),
        *_times({"Start": visits.start[first], "Done": visits.end[last]}, shown, clock),
    ]


def _work_columns(visits: Visits, shown: Indices, clock: Clock | None) -> list[_Column]:
    """The columns of the work lists, which have a row for each visit."""
    is_blocked = (visits.leave[shown] > visits.end[shown]).any()
    times = {"Start": visits.start, "End": visits.end} | ({"Leave": visits.leave} if is_blocked else {})
    return [
        _numbers("Unit", visits.unit + 1, shown),
        *_names("Product", Names(visits.product.codes[visits.unit], visits.product.texts), shown),
        *_names("Order", Names(visits.order.codes[visits.unit], visits.order.texts), shown),
        *_times(times, shown, clock),
        *_names("Operations", visits.operations, shown),
    ]


def _times(times: dict[str, NDArray[np.float64]], shown: Indices, clock: Clock | None) -> list[_Column]:
    """A column for each of these times. With a clock, a further column gives the start as a date."""
    columns = [_numbers(heading, column, shown) for heading, column in times.items()]
    if clock is None:
        return columns
    return [
        *columns,
        _Column("Starts on".ljust(19), lambda rows: list(map(str, dates(clock, times["Start"][rows]).tolist()))),
    ]


def _numbers(heading: str, column: NDArray[np.float64] | Indices, shown: Indices) -> _Column:
    width = max(len(heading), *map(len, map(moment, np.unique(column[shown]).tolist())))
    return _Column(heading.rjust(width), lambda rows: list(map(f"{{:>{width}.10g}}".format, column[rows].tolist())))


def _names(heading: str, names: Names, shown: Indices) -> list[_Column]:
    """A column of names, or no column if all the names that are shown are empty."""
    texts = list(map(printable, names.texts))
    used = [texts[code] for code in np.unique(names.codes[shown]).tolist()]
    width = max(map(cell_len, (heading, *used)))
    padded = Names(names.codes, (set_cell_size(text, width) for text in texts))
    return [_Column(heading.ljust(width), padded.at)] if any(used) else []
