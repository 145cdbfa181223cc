"""What settings do to a cell once it is read, whatever kind of file it came from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fas_client.settings.setting import Effect, Target

if TYPE_CHECKING:
    from fas._findings import Message
    from fas.v1.instance_pb2 import Station


def sets(field: str, of_each: str | None = None) -> Effect:
    """The effect that puts the value in this field of the cell, or of each of its "stations" or "parts"."""

    def effect(target: Target, value: Any) -> None:
        for message in [target.cell] if of_each is None else getattr(target.cell, of_each):
            setattr(message, field, value)

    return effect


def use_conveyor(target: Target, _: bool) -> None:
    from fas.v1.instance_pb2 import TRANSPORT_CONVEYOR

    target.cell.transport = TRANSPORT_CONVEYOR


def take_down(target: Target, names: Iterable[str]) -> None:
    """Put these stations out of use. Those that the file marks as down stay down."""
    for name in names:
        if (station := station_named(target, name)) is not None:
            station.down = True


def name_time_unit(target: Target, unit: str) -> None:
    """Say which unit the cell's times are in. No time is converted."""
    from fas._findings import Code, leave_out
    from fas_client.files.clock import seconds_in
    from fas_client.files.faults import show

    stated = target.cell.time_unit
    if seconds_in(stated) is None:
        target.cell.time_unit = unit
    elif seconds_in(stated) != seconds_in(unit):
        fault = f"the file's times are in {show(stated)}, not {show(unit)}; " + leave_out("time_unit")
        target.faults.error(target.flag, fault, Code.CONFLICT)


def check_clock(target: Target, _: object) -> None:
    """Refuse a start date if the cell has no unit of time from which dates could be worked out."""
    from fas_client.files.clock import Clock

    if (start := target.options.start_date) is not None and not target.faults.errors:
        Clock.of(start, target.cell.time_unit)


def station_named(target: Target, name: str) -> Station | None:
    """The cell's station with this id. If there is none, the fault is reported with the likely fix."""
    from fas._findings import Code
    from fas_client.files.faults import show

    stations = {station.id: station for station in target.cell.stations}
    if stations and name not in stations:
        fault = f"{show(name)} is not a station" + _advice(name, list(stations))
        target.faults.error(target.flag, fault, Code.UNKNOWN_NAME)
    return stations.get(name)


def _advice(name: str, stations: list[str]) -> Message:
    from fas._findings import OPEN, fix
    from fas_client.files.faults import show, show_all, suggest

    if "," in name and all(each.strip() in stations for each in name.split(",")):
        return "; give " + fix(down=OPEN) + " once for each"
    for station in stations:
        if station.casefold() in (name.casefold(), f"s{name}"):
            return f"; did you mean {show(station)}?"
    return suggest(name, stations) or f"; the stations are {show_all(stations)}"
