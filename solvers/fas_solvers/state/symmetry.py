"""Relabellings of the stations that change no load and break no rule, such as the turns of a ring."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas_solvers.problem import IntArray
from fas_solvers.state.model import Model

MOST = 62
_MOST_STATIONS = 64
_PATIENCE = 2000


def symmetries(model: Model, *tables: NDArray[Any]) -> IntArray:
    """Up to MOST relabellings, one in each row, that also leave these [cluster, station] tables as they are.

    It is safe to use only some of a cell's symmetries.
    """
    count = model.stations
    if count > _MOST_STATIONS:
        return np.zeros((0, count), np.int64)
    columns = np.vstack([model.capacity[:count], *(table[:, :count] for table in (model.work, model.allowed, *tables))])
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(column.tobytes(), len(kinds)) for column in columns.T])
    travel = np.where(model.forbidden, np.inf, model.travel)[:count, :count]
    found = [*_trades(kind, travel), *islice(_mappings(kind.tolist(), travel.tolist()), 1, MOST)]
    return np.array(found[:MOST], np.int64).reshape(-1, count)


def _trades(kind: IntArray, travel: NDArray[Any]) -> Iterator[list[int]]:
    """The relabellings that swap a station with the next one like it.

    These few stand for all shuffles of like stations.
    """
    for one in range(len(kind)):
        for other in np.flatnonzero(kind[one + 1 :] == kind[one]) + one + 1:
            mapping = list(range(len(kind)))
            mapping[one], mapping[other] = int(other), one
            if (travel[one] == travel[other, mapping]).all() and (travel[:, one] == travel[mapping, other]).all():
                yield mapping
                break


def _mappings(kind: list[int], travel: list[list[float]]) -> Iterator[list[int]]:
    """All the relabellings, the identity first, until the search for them has used up its effort."""
    stack: list[list[int]] = [[]]
    for _ in range(_PATIENCE):
        if not stack:
            return
        mapping = stack.pop()
        station = len(mapping)
        if station == len(kind):
            yield mapping
            continue
        stack += [
            [*mapping, image]
            for image in reversed(range(len(kind)))
            if kind[image] == kind[station]
            and image not in mapping
            and all(
                travel[image][other] == travel[station][index] and travel[other][image] == travel[index][station]
                for index, other in enumerate(mapping)
            )
        ]
