"""The frozen problem that every solver gets, and the plan that it gives back. Everything is an index here."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]

TOLERANCE = 1e-6
"""A plan is optimal when no other has a max load smaller by more than this share of its own."""


class Feature(StrEnum):
    """A rule that an instance may use beyond listed sequences and slot limits, which every solver handles."""

    FREE_ORDER = "free_order"
    REPEATED_PARTS = "repeated_parts"
    STATION_TIMES = "station_times"
    ALLOWED_STATIONS = "allowed_stations"
    DOWN_STATIONS = "down_stations"
    PART_SLOTS = "part_slots"
    TOGETHER = "together"
    APART = "apart"
    FORBIDDEN_TRIPS = "forbidden_trips"
    MAX_FEEDER_MOVES = "max_feeder_moves"


@dataclass(frozen=True, eq=False)
class Problem:
    """A valid cell. Its arrays are read-only, and operations are numbered through all the products in turn."""

    station_ids: tuple[str, ...]
    part_ids: tuple[str, ...]
    product_ids: tuple[str, ...]
    operation_ids: tuple[str, ...]
    time_unit: str

    feeder_slots: IntArray
    """[station] Room for feeders. An unlimited station has room for all the parts at once."""
    down: BoolArray
    """[station] Out of use."""
    travel: FloatArray
    """[origin, destination] Time of one trip: 0 on the diagonal, infinite where the trip is forbidden."""

    part_slots: IntArray
    """[part] Room that its feeder takes."""
    allowed: BoolArray
    """[part, station] Whether the feeder may stand there; never at a station that is down."""
    work: FloatArray
    """[part, station] Demand times operation time, summed over the part's operations. Finite everywhere."""
    current_station: IntArray
    """[part] Where its feeder stands today, or -1."""

    demand: FloatArray
    """[product] Units to make."""
    first_operation: IntArray
    """[product + 1] Product `k` has the operations from `first_operation[k]` up to `first_operation[k + 1]`."""
    operation_part: IntArray
    """[operation] The part that it fits."""
    precedences: IntArray
    """[rule, 2] An earlier and a later operation of one product; no pair twice."""
    sequences: tuple[IntArray, ...]
    """For each product, its listed sequences as rows of operations. No rows: any order that keeps the precedences."""
    default_order: IntArray
    """[operation] A valid `Plan.order`: each product's first sequence, or an order that keeps its precedences."""

    together: tuple[tuple[int, ...], ...]
    apart: tuple[tuple[int, ...], ...]
    max_feeder_moves: int | None
    features: frozenset[Feature]
    """The rules that this cell really uses."""

    def __post_init__(self) -> None:
        for value in (*(getattr(self, field.name) for field in fields(self)), *self.sequences):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        """Pickling makes arrays writable again, and a problem reaches its worker that way."""
        vars(self).update(state)
        self.__post_init__()

    @property
    def station_count(self) -> int:
        return len(self.station_ids)

    @property
    def part_count(self) -> int:
        return len(self.part_ids)

    @property
    def product_count(self) -> int:
        return len(self.product_ids)

    @cached_property
    def operation_product(self) -> IntArray:
        """[operation] Its product, which is also the product at that position of a `Plan.order`."""
        return _frozen(np.repeat(np.arange(self.product_count), np.diff(self.first_operation)))


class Plan:
    """A station for each part, and a sequence for each product. It keeps read-only copies of what it is given."""

    __slots__ = ("order", "stations")

    def __init__(self, stations: ArrayLike, order: ArrayLike) -> None:
        self.stations = _frozen(stations)
        """[part] Where its feeder stands."""
        self.order = _frozen(order)
        """[position] The operations in assembly order, one product after another."""

    def __repr__(self) -> str:
        return f"Plan(stations={self.stations!r}, order={self.order!r})"


def _frozen(values: ArrayLike) -> IntArray:
    given = np.asarray(values)
    if given.size and given.dtype.kind not in "iu":
        raise TypeError(f"a plan holds whole-number indices, not {given.dtype} values")
    array = given.astype(np.int64)
    array.flags.writeable = False
    return array
