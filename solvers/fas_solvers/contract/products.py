"""Reads the products: their demand, their operations and the work that these put on each part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat

import numpy as np

from fas._findings import Code
from fas.v1.instance_pb2 import Operation, Product
from fas_solvers.contract.orders import read_orders
from fas_solvers.contract.review import LARGEST_NUMBER, Ids, Review
from fas_solvers.messages.wording import listing, place
from fas_solvers.problem import BoolArray, FloatArray, IntArray

_REPEATED = 'where a product uses a part twice, give each of these operations its own "id"'


class Products:
    """The fields of a `Problem` that come from its products. They mean something only if the review has no errors."""

    def __init__(
        self,
        review: Review,
        products: Sequence[Product],
        stations: Ids,
        parts: Ids,
        allowed: BoolArray,
        ordered: Mapping[str, int],
    ) -> None:
        self._review, self._stations, self._parts, self._allowed = review, stations, parts, allowed
        self.ids = Ids(review, "products", (product.id for product in products))
        self._common_work: list[float] = []
        self._station_work: FloatArray = np.zeros(allowed.shape)
        self.usual_times: list[float] = []
        self.special_places: list[int] = []
        self.special_times: list[float] = []
        self.demand: list[float] = []
        self.first_operation = [0]
        self.operation_ids: list[str] = []
        self.operation_part: list[int] = []
        self.precedences: list[int] = []
        """The pairs, end to end."""
        self.sequences: list[IntArray] = []
        self.default_order: list[int] = []
        self.repeat_parts = False
        for number, product in enumerate(products):
            self._add(self.ids.place(number), product, ordered.get(product.id))

    def work(self) -> FloatArray:
        common = np.bincount(np.array(self.operation_part, np.int64), self._common_work, len(self._parts.ids))
        return self._station_work + common[:, None]

    def _add(self, field: str, product: Product, ordered: int | None) -> None:
        review, first = self._review, self.first_operation[-1]
        if product.HasField("demand"):
            demand = review.amount(f"{field}.demand", product.demand)
        else:
            demand = float(ordered or 0)
            if ordered is None:
                review.error(f"{field}.demand", "is missing; give the number of units to make", Code.MISSING)
        operations = product.operations[:]
        part_names = [operation.part for operation in operations]
        names = [operation.id or part for operation, part in zip(operations, part_names, strict=True)]
        ids = Ids(review, f"{field}.operations", names, _REPEATED, required=False)  # no id: no part either
        parts = self._read_parts(part_names, ids)
        self._add_work(operations, ids, parts, demand)
        orders = read_orders(review, field, product, operations, ids, self._parts.index)
        self.demand.append(demand)
        self.first_operation.append(first + len(operations))
        self.operation_ids += self._shared(names, part_names, parts)
        self.operation_part += parts
        self.precedences += [first + operation for pair in orders.precedences for operation in pair]
        self.sequences.append(orders.sequences + first)
        self.default_order += [first + operation for operation in orders.default]
        self.repeat_parts |= len(set(parts)) < len(parts)

    def _read_parts(self, names: list[str], ids: Ids) -> list[int]:
        index = self._parts.index
        parts = list(map(index.get, names, repeat(-1)))
        if -1 in parts:
            for number, name in enumerate(names):
                if parts[number] < 0:
                    self._review.unknown(f"{ids.place(number)}.part", name, "a part", index)
        return parts

    def _shared(self, names: list[str], part_names: list[str], parts: list[int]) -> Iterable[str]:
        """Operations that go by their parts' ids share those strings, so that a worker is sent each only once."""
        return map(self._parts.ids.__getitem__, parts) if names == part_names and -1 not in parts else names

    def _add_work(self, operations: list[Operation], ids: Ids, parts: list[int], demand: float) -> None:
        for number, operation in enumerate(operations):
            time = operation.time
            if 0 < time <= LARGEST_NUMBER and not operation.station_times:
                self._common_work.append(demand * time)
                self.usual_times.append(time)
                continue
            self._common_work.append(0.0)
            times = self._times(ids.place(number), operation, parts[number])
            if parts[number] >= 0:
                self._station_work[parts[number]] += demand * times

    def _times(self, field: str, operation: Operation, part: int) -> FloatArray:
        """[station] An operation's times.

        Where its part cannot stand and no time is given, the least given stands in.
        """
        review, stations = self._review, self._stations
        given: dict[int, float] = {}
        for name, time in sorted(operation.station_times.items()):
            if not 0 <= time <= LARGEST_NUMBER:
                time = review.amount(place(f"{field}.station_times", name), time)
            if name in stations.index:
                given[stations.index[name]] = time
            else:
                review.unknown(f"{field}.station_times", name, "a station", stations.index)
        if operation.HasField("time"):
            usual = review.amount(f"{field}.time", operation.time)
        else:
            usual = min(given.values(), default=0.0)
            usable = np.flatnonzero(self._allowed[part]).tolist() if part >= 0 else []
            if not operation.station_times:
                review.error(f"{field}.time", "is missing; give the time for one unit", Code.MISSING)
            elif lacking := [stations.ids[station] for station in usable if station not in given]:
                review.error(
                    f"{field}.time",
                    f"is missing, and station_times lacks {listing(lacking)}; give a time for every station that the "
                    "part may use, or narrow its allowed_stations",
                    Code.MISSING,
                )
        for station in sorted(given):
            self.special_places.append(len(self.usual_times) * len(stations.ids) + station)
            self.special_times.append(given[station])
        self.usual_times.append(usual)
        times = np.full(len(stations.ids), usual)
        times[list(given)] = list(given.values())
        return times
