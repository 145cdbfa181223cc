"""The columns that give a time for each station, or say that it cannot do the work."""

from __future__ import annotations

from collections import Counter

from fas._findings import Code
from fas.v1.instance_pb2 import Operation
from fas_client.files.faults import show
from fas_client.files.notation.headings import split_unit, time_unit, timed_station
from fas_client.files.notation.numbers import tidy
from fas_client.files.notation.vocabulary import CANNOT, NOTHING
from fas_client.files.readings.grid import shown
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.builder import A_STATION, Builder
from fas_client.files.tables.row import Row


class StationTimes:
    def __init__(self, reading: Reading, builder: Builder) -> None:
        self._builder = builder
        self._stations: dict[int, str] = {}
        header = Row(reading.sheet, reading.header, reading.roles, builder.context)
        for column, name in reading.stations.items():
            # A unit may follow the station, unless that is part of its own id.
            station, unit = (name, "") if name in builder.stations else split_unit(name)
            heading = reading.headings[column]
            unit = unit or ("" if timed_station(heading.text) and time_unit(heading.text) else heading.unit)
            builder.context.note_time_unit(unit, header.place(column))
            self._stations[column] = station
        counts = Counter(self._stations.values())
        for column, station in self._stations.items() if builder.stations else ():
            header.check_known(column, [station], builder.stations, A_STATION)
            if counts[station] > 1:
                header.error(
                    column, f"there is more than one column of times at {show(station)}; keep one", Code.DUPLICATE
                )

    def read(self, operation: Operation, row: Row) -> None:
        """Read a row's times.

        An empty place means the operation's own time or, if it has none, that the station cannot do it.
        """
        if not self._stations:
            return
        unable = []
        for column, station in self._stations.items():
            text = shown(row.value(column)).casefold()
            if text in CANNOT or (text in NOTHING and text != "nan"):
                unable.append(station)
            elif text not in ("", "nan") and (time := row.time(column)) is not None:
                operation.station_times[station] = time
            # A whole cell says where a part can go on its sheet of parts.
            elif not operation.HasField("time") and not self._builder.context.is_whole_cell:
                unable.append(station)
        if unable:
            self._builder.rule_out(operation.part, unable, row)

    def add(self, operation: Operation, row: Row, time: float | None) -> None:
        """Add the times of one more row of the same feeder."""
        more = Operation(part=operation.part, time=time)
        self.read(more, row)
        for station in {*operation.station_times, *more.station_times}:
            own = operation.station_times.get(station, operation.time)
            operation.station_times[station] = tidy(own + more.station_times.get(station, more.time))
        if time is not None:
            operation.time = tidy(operation.time + time)
