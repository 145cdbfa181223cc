"""The rules that a cell may use, and the objectives that a search may be given."""

from enum import StrEnum

from fas._objectives import NEEDING_A_SCHEDULE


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
    SPARE_FEEDERS = "spare_feeders"


class Objective(StrEnum):
    """What a search minimises, as `fas.v1.Objective`."""

    MAX_LOAD = "max_load"
    BATCH_TIME = "batch_time"
    STATIONS = "stations"
    MAKESPAN = "makespan"
    LATENESS = "lateness"

    @property
    def needs_schedule(self) -> bool:
        return self.value in NEEDING_A_SCHEDULE
