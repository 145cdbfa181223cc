"""The frozen problem that every solver gets. Everything is an index here."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fas_solvers.problem.arrays import BoolArray, FloatArray, IntArray, frozen_indices
from fas_solvers.problem.features import Feature, Objective
from fas_solvers.problem.floor import Floor
from fas_solvers.problem.plan import Plan
from fas_solvers.problem.runs import owners_of

TOLERANCE = 1e-6
"""A plan is optimal when no other has a value smaller by more than this share of its own."""
LIMIT_ROUNDING = 1e-9
"""The share by which rounding may take a load above `Problem.load_limit`."""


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
    """[origin, destination] What a trip adds to a load: 0 on the diagonal and on a conveyor, infinite if forbidden."""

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
    """For each product, its listed sequences as rows of operations. With no rows, only the precedences bind."""
    default_order: IntArray
    """[operation] A valid `Plan.order`: each product's first sequence, or one that keeps its precedences."""

    together: tuple[tuple[int, ...], ...]
    apart: tuple[tuple[int, ...], ...]
    max_feeder_moves: int | None
    features: frozenset[Feature]
    """The rules for plans that this cell really uses. `floor_rules.py` finds those that only a schedule has to keep."""

    objective: Objective = Objective.MAX_LOAD
    load_limit: float | None = None
    """The most load that a station may have. Only `Objective.STATIONS` has one."""

    max_feeders: IntArray | None = None
    """[part] The most stations that may hold a feeder of it. None without `Feature.SPARE_FEEDERS`."""
    spare_feeders: int | None = None
    """The most feeders beyond one for each part."""
    current_spares: IntArray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """[feeder, 2] A part, and a station beside its `current_station` where it has a feeder today."""

    floor: Floor | None = field(default=None, kw_only=True)
    """Every problem that was read from a cell has a floor, whatever its objective."""
    kept_plan: Plan | None = field(default=None, kw_only=True)
    """The one plan that may be scheduled, if the caller holds it fixed. It keeps every rule."""
    _mends_start: bool = field(default=False, kw_only=True)
    """Whether the caller's starting plan has to be mended, which takes kernels that are loaded ahead."""

    # For `operation_work`: the usual times, and others under `operation * stations + station`, sorted.
    _usual_times: FloatArray = field(default_factory=lambda: np.zeros(0))
    _special_places: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))
    _special_times: FloatArray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for value in (*vars(self).values(), *self.sequences):
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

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

    def operation_work(self, operations: IntArray, stations: IntArray) -> FloatArray:
        """Demand times operation time, for these operations at these stations. The two broadcast."""
        work: FloatArray = self.operation_time(operations, stations) * self.demand[self.operation_product[operations]]
        return work

    def operation_time(self, operations: IntArray, stations: IntArray) -> FloatArray:
        """As `operation_work`, for one unit."""
        places = operations * self.station_count + stations
        times = np.broadcast_to(self._usual_times[operations], places.shape)
        if len(self._special_places):
            found = np.minimum(np.searchsorted(self._special_places, places), len(self._special_places) - 1)
            times = np.where(self._special_places[found] == places, self._special_times[found], times)
        return times

    @cached_property
    def operation_product(self) -> IntArray:
        """[operation] Its product, which is also the product at that position of a `Plan.order`."""
        return frozen_indices(owners_of(np.diff(self.first_operation)))
