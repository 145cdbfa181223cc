"""How many stations to offer a search for the fewest, where only a takt is given."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from fas._findings import Code, Open, otherwise
from fas.v1.instance_pb2 import Instance, Operation, Part, Product
from fas_client.files.demand import ordered_units, total_demand
from fas_client.files.faults import Faults, refusal
from fas_client.files.layout import MOST_FOR_A_TAKT, add_links
from fas_client.files.options import Options


def load_limit(instance: Instance, takt: float) -> float:
    demand = total_demand(instance)
    if math.isinf(takt * demand) and math.isfinite(demand):
        raise refusal(
            "--takt",
            f"{takt:g} times the demand of {demand:g} is too large a load; give a shorter time",
            Code.INVALID_VALUE,
        )
    return takt * demand


def cut_to_takt(instance: Instance, layout: Options, faults: Faults) -> None:
    """Keep only as many of the stations from `add_stations` as are sure to have a plan, if any number of them has."""
    assert layout.takt is not None
    last, limit = _last_named(instance), load_limit(instance, layout.takt)
    count = min(last + _enough(_with_demands(instance), layout, limit, is_plain=not last), MOST_FOR_A_TAKT)
    del instance.stations[count:]
    kept = {station.id for station in instance.stations}
    for part in instance.parts:
        part.allowed_stations[:] = [station for station in part.allowed_stations if station in kept]
    del instance.links[:]
    add_links(instance, layout)
    if layout.layout in ("ring", "loop") and layout.travel and count > 2:
        guess = f"the {layout.layout} is taken to have {count} stations, and the way round passes the empty ones too"
        faults.warn("--takt", guess + otherwise(stations=Open("N")), Code.ASSUMED)


def _with_demands(instance: Instance) -> Instance:
    """A copy of the cell that states the demands which only its orders give."""
    if not instance.orders:
        return instance
    stated, ordered = Instance(), ordered_units(instance)
    stated.CopyFrom(instance)
    for product in stated.products:
        product.demand = product.demand or ordered[product.id]
    return stated


def _last_named(instance: Instance) -> int:
    """The number of the last station that a rule singles out. Those after it are all alike."""
    numbers = {station.id: number for number, station in enumerate(instance.stations, 1)}
    named = {station.id for station in instance.stations if station.down}
    for part in instance.parts:
        allowed = set(part.allowed_stations)
        # A list that runs to the very end is what a table's "not here" has left.
        named |= numbers.keys() - allowed if instance.stations[-1].id in allowed and len(allowed) > 1 else allowed
        named |= {part.current_station, *part.current_stations}
    for product in instance.products:
        for operation in product.operations:
            named.update(operation.station_times)
    return max((numbers.get(station, 0) for station in named), default=0)


def _enough(instance: Instance, layout: Options, limit: float, *, is_plain: bool) -> int:
    feeders = _most_feeders(instance)
    spares = sum(feeders.values()) - len(feeders)
    if instance.HasField("spare_feeders"):
        spares = min(spares, instance.spare_feeders)
    counts = [len(feeders) + spares, _unmergeable(instance, layout, limit, feeders)]
    if is_plain and (filled := _filled_in_turn(instance, layout, limit)):
        counts.append(filled * 1.1 + 1)  # some room, so that the search need not match this very plan
    return max(1, int(min(counts)))


def _most_feeders(instance: Instance) -> dict[str, int]:
    uses = Counter(operation.part for product in instance.products for operation in product.operations)
    return {part.id: max(1, min(part.max_feeders, uses[part.id])) for part in instance.parts}


def _unmergeable(instance: Instance, layout: Options, limit: float, feeders: dict[str, int]) -> float:
    """How many stations a plan with the fewest stations can have at most.

    In such a plan no two neighbours could be merged, so each pair is over a limit or is kept apart.
    """
    if not 0 < limit < math.inf:
        return math.inf
    products, hop = instance.products, layout.travel or 0.0
    work = sum(product.demand * _longest(operation) for product in products for operation in product.operations)
    slots = sum(_slots(part) * feeders[part.id] for part in instance.parts) / layout.slots if layout.slots else 0
    apart = sum(feeders.get(part, 1) for part in {part for group in instance.apart for part in group.parts})
    if hop and layout.layout not in ("flow", "loop") and any(map(_is_ordered, products)):
        if layout.layout != "ring":
            return math.inf  # routes may go to and fro any number of times
        # A ring that is far too large is only a line, so it gets an estimate: one hop for each step.
        work += hop * sum(product.demand * max(0, len(product.operations) - 1) for product in products)
    # One pass along the stations adds a hop for each unit to each of them.
    room = 1 - 2 * hop * sum(product.demand for product in products) / limit
    return (2 * (work / limit + slots) + apart + 1) / room if room > 0 else math.inf


def _filled_in_turn(instance: Instance, layout: Options, limit: float) -> int | None:
    """The stations of a plan that fills one after the other, in a cell so plain that this keeps every rule."""
    products = instance.products
    if instance.together or instance.apart or (layout.travel and len(products) > 1):
        return None
    work = dict.fromkeys((part.id for part in instance.parts), 0.0)
    for product in products:
        for operation in product.operations:
            work[operation.part] = work.get(operation.part, 0.0) + product.demand * operation.time
    slots = {part.id: _slots(part) for part in instance.parts}
    room = limit - (layout.travel or 0.0) * sum(product.demand for product in products)
    if not max(work.values(), default=0.0) <= room or (order := _in_order(work, products)) is None:
        return None
    count, load, used = 1, 0.0, 0
    for part in order:
        load, used = load + work[part], used + slots.get(part, 1)
        if load > room or (layout.slots is not None and used > layout.slots):
            count, load, used = count + 1, work[part], slots.get(part, 1)
    return count


def _in_order(parts: Iterable[str], products: Iterable[Product]) -> list[str] | None:
    """A sequence of the parts that suits every product, if there is one."""
    earlier: dict[str, list[str]] = {part: [] for part in parts}
    for product in products:
        part_of = {operation.id or operation.part: operation.part for operation in product.operations}
        pairs = [(before, each.id or each.part) for each in product.operations for before in each.after]
        for sequence in product.sequences[:1]:
            pairs += zip(sequence.operations, sequence.operations[1:], strict=False)
        for first, second in pairs:
            if first in part_of and second in part_of and part_of[first] != part_of[second]:
                earlier[part_of[second]].append(part_of[first])
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError:
        return None


def _is_ordered(product: Product) -> bool:
    return bool(product.sequences) or any(operation.after for operation in product.operations)


def _longest(operation: Operation) -> float:
    return max([operation.time, *operation.station_times.values()])


def _slots(part: Part) -> int:
    return part.slots if part.HasField("slots") else 1
