"""Reads the links into travel times between all the stations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Link
from fas_solvers.contract.review import Ids, Review
from fas_solvers.messages.wording import quote
from fas_solvers.problem import BoolArray, FloatArray

_FEW_STATIONS = 50


def read_travel(review: Review, links: Sequence[Link], stations: Ids) -> FloatArray:
    count = len(stations.ids)
    if not links:
        if count > 1:
            review.warn(
                "links",
                "there are none, so all travel is free; to count transport, add links (for a table, "
                + fix(travel=OPEN)
                + ")",
                Code.ASSUMED,
            )
        return np.zeros((count, count))
    direct = np.full((count, count), np.inf)
    for pair, (time, _) in _direct_times(review, links, stations).items():
        direct[pair] = time
    np.fill_diagonal(direct, 0.0)
    shortest = direct.copy()
    rows = columns = slice(None)
    for via in range(count):
        if count > _FEW_STATIONS:
            rows, columns = (_span(np.isfinite(times)) for times in (shortest[:, via], shortest[via]))
        np.minimum(
            shortest[rows, columns], shortest[rows, via, None] + shortest[via, columns], out=shortest[rows, columns]
        )
    return np.where(np.isfinite(direct), direct, shortest)


def _span(is_reached: BoolArray) -> slice:
    """The slice from the first to the last of these stations. On a long one-way line it spares most of the work."""
    return slice(is_reached.argmax(), len(is_reached) - is_reached[::-1].argmax())


def _direct_times(review: Review, links: Sequence[Link], stations: Ids) -> dict[tuple[int, int], tuple[float, int]]:
    """The time of each listed direction, and the link that gave it."""
    times: dict[tuple[int, int], tuple[float, int]] = {}
    for number, link in enumerate(links):
        field = f"links[{number}]"
        time = review.amount(f"{field}.time", link.time)
        origin, destination = stations.index.get(link.origin), stations.index.get(link.destination)
        if origin is None:
            review.unknown(f"{field}.origin", link.origin, "a station", stations.index)
        if destination is None:
            review.unknown(f"{field}.destination", link.destination, "a station", stations.index)
        if origin is None or destination is None:
            continue
        if origin == destination:
            review.error(
                field,
                f"leads from {quote(link.origin)} to itself; remove it, as staying takes no time",
                Code.INVALID_VALUE,
            )
            continue
        for pair in [(origin, destination)] if link.one_way else [(origin, destination), (destination, origin)]:
            first_time, first = times.setdefault(pair, (time, number))
            if first_time != time:
                review.error(
                    field,
                    f"takes {link.time:g} from {quote(stations.ids[pair[0]])} to {quote(stations.ids[pair[1]])}, and "
                    f"links[{first}] takes {links[first].time:g}; keep one time, or make both links one_way",
                    Code.CONFLICT,
                )
                break
    return times
