"""Packs the Gantt chart's data into the page. `page/unpack.js` unpacks it in the browser."""

import base64
import math
import zlib
from datetime import UTC

import numpy as np
from numpy.typing import NDArray

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_client.files.clock import Clock
from fas_report.drawing.time_split import phases_of
from fas_report.drawing.timeline import Timeline
from fas_report.text import printable

# Times keep this many digits of the latest one. That is one more than is shown, and too few to keep rounding errors.
_DIGITS = 11


def data(cell: Instance, solution: pb.Solution, timeline: Timeline, clock: Clock | None) -> dict[str, object]:
    schedule = solution.schedule
    products = {product.id: i for i, product in enumerate(cell.products)}
    orders = {order.id: i for i, order in enumerate(cell.orders)}
    tick, spans = _spans(timeline)
    columns = {
        "product": np.array([products[unit.product] for unit in schedule.units], np.int64),
        "order": np.array([orders.get(unit.order, -1) for unit in schedule.units], np.int64),
        "visits": np.diff(timeline.first_visits),
        "station": timeline.station,
    }
    return {
        "makespan": schedule.makespan,
        "timeUnit": printable(solution.time_unit),
        "phases": phases_of(schedule),
        "calendar": _calendar(clock) if clock else None,
        "stations": [
            {
                "id": printable(station.id),
                "changeoverTime": station.changeover_time,
                "isBottleneck": station.id == solution.bottleneck,
            }
            for station in cell.stations
        ],
        "products": [printable(name) for name in products],
        "orders": [
            {
                "id": printable(order.id),
                "due": order.due if order.HasField("due") else None,
                "end": times.end,
                "lateness": times.lateness,
            }
            for order, times in zip(cell.orders, schedule.orders, strict=True)
        ],
        "tick": tick,
        "columns": {name: _packed(column) for name, column in (columns | spans).items()},
    }


def _calendar(clock: Clock) -> dict[str, float]:
    return {"start": 1000 * clock.start.replace(tzinfo=UTC).timestamp(), "unitLength": 1000 * clock.seconds}


def _spans(timeline: Timeline) -> tuple[float, dict[str, NDArray[np.int64]]]:
    """The length of a tick, and the wait, work, blocking and transport of every visit in whole ticks.

    Each is the distance from the moment before it. Such distances repeat from unit to unit, and so compress well.
    """
    moments = np.column_stack((timeline.start, timeline.end, timeline.leave, timeline.free))
    last = float(np.abs(moments).max(initial=0)) or 1.0
    ticks_in_one = 10.0 ** min(300, _DIGITS - math.ceil(math.log10(last)))
    ticks = np.rint(moments * ticks_in_one).astype(np.int64)
    common = int(np.gcd.reduce(ticks, axis=None)) or 1
    spans = np.diff(ticks.ravel() // common, prepend=0).reshape(-1, 4)
    return common / ticks_in_one, dict(zip(("wait", "work", "blocked", "transport"), spans.T, strict=True))


def _packed(column: NDArray[np.int64]) -> dict[str, object]:
    """A column of whole numbers, compressed and written as text.

    The sign of each number moves to its lowest bit. The lowest bytes of all the numbers come first, then their second
    bytes, and so on for as many bytes as the largest needs.
    """
    folded = (2 * np.abs(column) - (column < 0)).astype("<u8")
    width = (int(folded.max(initial=0)).bit_length() + 7) // 8
    planes = folded.view(np.uint8).reshape(-1, 8)[:, :width].T
    return {"length": len(column), "bytes": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()}
