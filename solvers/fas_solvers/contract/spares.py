"""Reads the fields that let a part have several feeders."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Instance
from fas_solvers.contract.review import Ids, Review
from fas_solvers.messages.wording import named
from fas_solvers.problem import IntArray


class Spares(NamedTuple):
    max_feeders: IntArray | None
    """None if no part may have a second feeder, and none has one today."""
    limit: int | None
    first_current: IntArray
    current: IntArray
    most_moves: int
    """How many feeders the parts that stand somewhere today can have."""


def read_spares(review: Review, instance: Instance, parts: Ids, stations: Ids, current_station: IntArray) -> Spares:
    most, first, others = np.ones(len(parts.ids), np.int64), current_station.copy(), []
    for number, part in enumerate(instance.parts):
        if part.HasField("max_feeders"):
            most[number] = min(max(1, part.max_feeders), max(1, len(stations.ids)))
            if part.max_feeders < 1:
                review.error(
                    f"{parts.place(number)}.max_feeders", f"is {part.max_feeders}; give 1 or more", Code.INVALID_VALUE
                )
        if part.current_stations:
            field = f"{parts.place(number)}.current_stations"
            if part.current_station:
                review.error(
                    field, "is given beside current_station; list them all here, and leave that out", Code.CONFLICT
                )
            for name in part.current_stations:
                if name not in stations.index:
                    review.unknown(field, name, "a station", stations.index)
            first[number], *rest = dict.fromkeys(stations.index.get(name, -1) for name in part.current_stations)
            others += [(number, station) for station in rest]
    limit = instance.spare_feeders if instance.HasField("spare_feeders") else None
    review.count("spare_feeders", instance.spare_feeders)
    if limit and (most == 1).all():
        for_all = " (for all: " + fix(max_feeders=OPEN) + ")"
        review.warn("spare_feeders", "has no effect, as no part has a max_feeders above 1" + for_all, Code.NO_EFFECT)
    current = np.array(others, np.int64).reshape(-1, 2)
    if (fewer := np.flatnonzero(np.bincount(current[:, 0], minlength=len(most)) >= most)).size:
        review.warn(
            "parts", f"max_feeders lets {named(parts.ids, fewer)} keep only some of today's feeders", Code.SUSPICIOUS
        )
    is_used = len(others) > 0 or (limit != 0 and bool((most > 1).any()))
    return Spares(
        most if is_used else None, limit, first, current, int((most if is_used else most > 0)[first >= 0].sum())
    )
