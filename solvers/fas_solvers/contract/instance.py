"""Checks an instance, and freezes it into a problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fas._findings import Code
from fas.v1.instance_pb2 import Instance, Part, PartGroup, Station
from fas_solvers.contract.floor import ordered_units, read_floor
from fas_solvers.contract.links import read_travel
from fas_solvers.contract.products import Products
from fas_solvers.contract.review import Ids, Review
from fas_solvers.contract.spares import read_spares
from fas_solvers.contract.unknown import review_fields
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import listing, named
from fas_solvers.problem import BoolArray, Feature, IntArray, Problem

MOST_STATIONS = 1_000
MOST_PLACEMENTS = 20_000_000
"""Parts times stations. A small message can ask for tables that no machine holds."""


def read_instance(instance: Instance) -> tuple[Problem, tuple[Finding, ...]]:
    """The problem, and warnings about it. Raises InvalidInputError with every finding."""
    review = Review()
    if (problem := review_instance(review, instance)) is None:
        raise review.refusal()
    return problem, review.warnings


def review_instance(review: Review, instance: Instance) -> Problem | None:
    """Check the instance and make its problem, or return None if the review has any error by the end."""
    review_fields(review, instance)
    if not _manageable(review, len(instance.stations), len(instance.parts)):
        return None
    stations = Ids(review, "stations", (station.id for station in instance.stations))
    parts = Ids(review, "parts", (part.id for part in instance.parts))
    down = np.array([station.down for station in instance.stations], dtype=np.bool_)
    part_slots, allowed, current = _read_parts(review, instance.parts, parts, stations)
    allowed &= ~down
    feeder_slots = _read_slots(review, instance.stations, stations, unlimited=int(part_slots.sum()))
    products = Products(review, instance.products, stations, parts, allowed, ordered_units(instance.orders))
    travel = read_travel(review, instance.links, stations)
    floor = read_floor(review, instance, stations, products.ids, travel)
    together = _read_groups(review, "together", instance.together, parts)
    apart = _read_groups(review, "apart", instance.apart, parts)
    spares = read_spares(review, instance, parts, stations, current)
    max_feeder_moves = _read_move_limit(review, instance, spares.most_moves)
    if review.error_count:
        return None
    problem = Problem(
        station_ids=stations.ids,
        part_ids=parts.ids,
        product_ids=products.ids.ids,
        operation_ids=tuple(products.operation_ids),
        time_unit=instance.time_unit,
        feeder_slots=feeder_slots,
        down=down,
        travel=travel if floor.is_carried else np.where(np.isinf(travel), np.inf, 0.0),
        part_slots=part_slots,
        allowed=allowed,
        work=products.work(),
        current_station=spares.first_current,
        demand=np.array(products.demand, dtype=np.float64),
        first_operation=np.array(products.first_operation, dtype=np.int64),
        operation_part=np.array(products.operation_part, dtype=np.int64),
        precedences=np.array(products.precedences, dtype=np.int64).reshape(-1, 2),
        sequences=tuple(products.sequences),
        default_order=np.array(products.default_order, dtype=np.int64),
        together=together,
        apart=apart,
        max_feeder_moves=max_feeder_moves,
        features=frozenset(),
        max_feeders=spares.max_feeders,
        spare_feeders=spares.limit,
        current_spares=spares.current,
        floor=floor,
        _usual_times=np.array(products.usual_times, dtype=np.float64),
        _special_places=np.array(products.special_places, dtype=np.int64),
        _special_times=np.array(products.special_times, dtype=np.float64),
    )
    _warn_of_idle_parts(review, problem)
    # Nobody else has it yet, and a copy with them would take as long as the making.
    object.__setattr__(problem, "features", _features(problem, products.repeat_parts))
    return problem


def _manageable(review: Review, stations: int, parts: int) -> bool:
    if not stations:
        review.error("stations", "there are none; a cell needs at least one station", Code.MISSING)
    elif stations > MOST_STATIONS:
        review.error("stations", f"there are {stations:,}; a cell may have at most {MOST_STATIONS:,}", Code.TOO_LARGE)
        return False
    elif stations * parts > MOST_PLACEMENTS:
        most = MOST_PLACEMENTS // stations
        review.error(
            "parts", f"there are {parts:,}; a cell of {stations:,} stations may have at most {most:,}", Code.TOO_LARGE
        )
        return False
    return True


def _read_parts(review: Review, parts: Sequence[Part], ids: Ids, stations: Ids) -> tuple[IntArray, BoolArray, IntArray]:
    """The slots, the allowed stations and the current station of each part."""
    slots = np.ones(len(parts), dtype=np.int64)
    allowed = np.ones((len(parts), len(stations.ids)), dtype=np.bool_)
    current = np.full(len(parts), -1, dtype=np.int64)

    def station(number: int, field: str, name: str) -> int:
        if name not in stations.index:
            review.unknown(f"{ids.place(number)}.{field}", name, "a station", stations.index)
        return stations.index.get(name, -1)

    for number, part in enumerate(parts):
        if part.HasField("slots"):
            slots[number] = part.slots
        if names := part.allowed_stations:
            choices = [station(number, "allowed_stations", name) for name in names]
            allowed[number] = False
            allowed[number, [choice for choice in choices if choice >= 0]] = True
        if part.current_station:
            current[number] = station(number, "current_station", part.current_station)
    for number in np.flatnonzero(slots < 0).tolist():
        review.count(f"{ids.place(number)}.slots", slots[number])
    return slots, allowed, current


def _read_slots(review: Review, stations: Sequence[Station], ids: Ids, unlimited: int) -> IntArray:
    for number, station in enumerate(stations):
        review.count(f"{ids.place(number)}.feeder_slots", station.feeder_slots)
    slots = [station.feeder_slots if station.HasField("feeder_slots") else unlimited for station in stations]
    return np.array(slots, dtype=np.int64)


def _read_groups(review: Review, rule: str, groups: Sequence[PartGroup], parts: Ids) -> tuple[tuple[int, ...], ...]:
    """The groups that bind anything, which are those of two different parts or more."""
    binding = []
    for number, group in enumerate(groups):
        field, uses = f"{rule}[{number}].parts", Counter(group.parts)
        for name in uses:
            if name not in parts.index:
                review.unknown(field, name, "a part", parts.index)
        if rule == "apart" and (repeated := [name for name in uses if uses[name] > 1]):
            review.error(
                field,
                f"repeats {listing(repeated)}, but no part can be apart from itself; list each once",
                Code.CONFLICT,
            )
        elif not uses:
            review.error(field, "is empty; list two parts or more, or remove the group", Code.MISSING)
        elif len(uses) == 1:
            review.warn(field, f"holds only {listing(uses)}, so it has no effect", Code.NO_EFFECT)
        else:
            binding.append(tuple(parts.index.get(name, -1) for name in uses))
    return tuple(binding)


def _read_move_limit(review: Review, instance: Instance, most: int) -> int | None:
    """The limit on feeder moves, or None if no plan could make more moves than it allows."""
    if not instance.HasField("max_feeder_moves"):
        return None
    review.count("max_feeder_moves", instance.max_feeder_moves)
    if not most:
        review.warn("max_feeder_moves", "has no effect, as no part has a current_station", Code.NO_EFFECT)
    return instance.max_feeder_moves if instance.max_feeder_moves < most else None


def _warn_of_idle_parts(review: Review, problem: Problem) -> None:
    if not problem.product_count:
        review.warn("products", "there are none, so every load is 0", Code.SUSPICIOUS)
        return
    idle = np.flatnonzero(np.bincount(problem.operation_part, minlength=problem.part_count) == 0)
    if idle.size:
        review.warn(
            "parts",
            f"no product uses {named(problem.part_ids, idle, ' or ')}; each still gets a feeder",
            Code.SUSPICIOUS,
        )


def _features(problem: Problem, repeat_parts: bool) -> frozenset[Feature]:
    in_use = ~problem.down
    used = {
        Feature.FREE_ORDER: any(not len(rows) for rows in problem.sequences),
        Feature.REPEATED_PARTS: repeat_parts,
        Feature.STATION_TIMES: (problem.work != problem.work[:, :1]).any(),
        Feature.ALLOWED_STATIONS: (problem.allowed != in_use).any(),
        Feature.DOWN_STATIONS: problem.down.any(),
        Feature.PART_SLOTS: (problem.part_slots != 1).any(),
        Feature.TOGETHER: problem.together,
        Feature.APART: problem.apart,
        Feature.FORBIDDEN_TRIPS: np.isinf(problem.travel[in_use][:, in_use]).any(),
        Feature.MAX_FEEDER_MOVES: problem.max_feeder_moves is not None,
        Feature.SPARE_FEEDERS: problem.max_feeders is not None,
    }
    return frozenset(feature for feature, is_used in used.items() if is_used)
