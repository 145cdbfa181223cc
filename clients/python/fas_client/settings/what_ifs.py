"""What a comparison must know of a cell: which values to propose, and when a setting could change nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fas._findings import Message
    from fas.v1.instance_pb2 import Instance


def stations_to_try(cell: Instance) -> str:
    return _around(len(cell.stations))


def slots_to_try(cell: Instance) -> str:
    most = max((station.feeder_slots for station in cell.stations), default=0)
    return _around(most) if most else "2,4,8,16"


def lacks_second_feeders(cell: Instance) -> Message | None:
    from fas._findings import fix

    if any(part.max_feeders > 1 for part in cell.parts):
        return None
    return "no part may have a second feeder; add " + fix(max_feeders=2) + ", or give some parts a max_feeders"


def lacks_current_stations(cell: Instance) -> str | None:
    if any(part.current_station or part.current_stations for part in cell.parts):
        return None
    return "no feeder stands anywhere today; give the parts their current_station"


def _around(count: int) -> str:
    return f"{max(1, count - 2)}..{count + 2}"
