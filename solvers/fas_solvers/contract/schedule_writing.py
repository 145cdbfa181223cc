"""Writes a schedule. Its units are encoded in bulk, as adding millions of visits one by one takes too long."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fas.v1 import solution_pb2 as pb
from fas_solvers.evaluation.timeline import Timeline
from fas_solvers.problem import IntArray
from fas_solvers.problem.runs import starts_of

_DOUBLE, _SIZED = 1, 2
"""Wire types."""
_TIMES = ("start", "end", "leave")
_ENCODED_TIMES = np.dtype([column for name in _TIMES for column in ((f"{name} tag", "u1"), (name, "<f8"))])
_BATCH = 20_000


def fill_summary(message: pb.Schedule, line: Timeline) -> None:
    """Write all of the schedule but its units."""
    message.SetInParent()
    message.makespan, message.lateness = line.makespan, line.lateness
    times = (each.tolist() for each in (line.order_starts(), line.order_ends, line.order_lateness()))
    for order, start, end, lateness in zip(line.floor.order_ids, *times, strict=True):
        message.orders.add(order=order, start=start, end=end, lateness=lateness)
    spent = line.station_times()._asdict()
    for number, station in enumerate(line.problem.station_ids):
        message.stations.add(station=station, **{name: float(each[number]) for name, each in spent.items()})


def encoded_units(line: Timeline) -> bytes:
    """A `fas.v1.Schedule` with only its units, in the order of their first starts."""
    schedule = line.schedule
    starts = np.zeros(len(schedule.product))
    starts[line.unit[line.first]] = line.start[line.first]
    units = np.argsort(starts, kind="stable")
    counts = np.diff(schedule.first_visit)[units]
    ends = np.cumsum(counts)
    visits = np.repeat(schedule.first_visit[units] - ends + counts, counts) + np.arange(len(line.start))

    visit_heads, visit_sizes = _visit_heads(line)
    unit_heads = _unit_heads(line, np.diff(starts_of(visit_sizes)[schedule.first_visit]))
    times = _encoded_times(line)
    cuts = np.searchsorted(ends, np.arange(_BATCH, len(visits), _BATCH))
    batches = []
    for batch in np.split(np.arange(len(units)), np.unique(cuts)) if len(units) else ():
        begins = ends[batch] - counts[batch]
        mine = visits[begins[0] : ends[batch[-1]]] if len(batch) else visits[:0]
        pieces = np.stack([visit_heads[mine], times[mine].astype(object)], axis=1).ravel()
        batches.append(b"".join(np.insert(pieces, 2 * (begins - begins[:1]), unit_heads[units[batch]]).tolist()))
    return b"".join(batches)


def _visit_heads(line: Timeline) -> tuple[NDArray[np.object_], IntArray]:
    """[visit] The encoded bytes before each visit's times, and the visit's whole size."""
    names = line.problem.station_ids
    kinds, kind = np.unique(line.schedule.steps * len(names) + line.station, return_inverse=True)
    heads = []
    for steps, station in (divmod(each, len(names)) for each in kinds.tolist()):
        known = pb.Visit(station=names[station], steps=steps).SerializeToString()
        heads.append(_head(pb.Unit.VISITS_FIELD_NUMBER, known, _ENCODED_TIMES.itemsize))
    sizes = np.array([len(head) + _ENCODED_TIMES.itemsize for head in heads], np.int64)
    return np.array(heads, object)[kind], sizes[kind]


def _unit_heads(line: Timeline, sizes: IntArray) -> NDArray[np.object_]:
    """[unit] The encoded bytes before each unit's visits. `sizes` are the bytes that those visits take."""
    schedule, orders = line.schedule, (*line.floor.order_ids, "")
    owner = np.unique(schedule.product * len(orders) + schedule.order + 1, return_inverse=True)[1]
    _, examples, kind = np.unique(owner << 32 | sizes, return_index=True, return_inverse=True)
    heads = []
    for unit in examples.tolist():
        known = pb.Unit(product=line.problem.product_ids[schedule.product[unit]], order=orders[schedule.order[unit]])
        heads.append(_head(pb.Schedule.UNITS_FIELD_NUMBER, known.SerializeToString(), int(sizes[unit])))
    return np.array(heads, object)[kind]


def _encoded_times(line: Timeline) -> NDArray[Any]:
    """[visit] Each visit's encoded times. A time of 0 is written too, so that all have the same size."""
    records = np.empty(len(line.start), _ENCODED_TIMES)
    for name, times in zip(_TIMES, (line.start, line.tidy_ends(), line.leave), strict=True):
        records[f"{name} tag"] = pb.Visit.DESCRIPTOR.fields_by_name[name].number << 3 | _DOUBLE
        records[name] = times
    return records.view(f"V{_ENCODED_TIMES.itemsize}")


def _head(field: int, known: bytes, more: int) -> bytes:
    """The beginning of a field whose message is `known` and so many `more` bytes."""
    head, size = [field << 3 | _SIZED], len(known) + more
    while size > 0x7F:
        head.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*head, size]) + known
