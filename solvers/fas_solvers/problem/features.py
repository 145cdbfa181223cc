"""The rules that a cell may use, and the objectives that a search may be given."""

from enum import StrEnum

from fas._objectives import NEEDING_A_SCHEDULE


class Feature(StrEnum):
    """A rule for feeders that an instance may use beyond listed sequences and slot limits, which every solver handles.

    This list is closed. Plugins claim all of it with `frozenset(Feature)`, so a new member would be claimed by solvers
    that have never heard of it. Every other rule is a `Rule`.
    """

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


class Rule(StrEnum):
    """A rule that is not a `Feature`: one of the floor's, or any that is added from now on.

    Plugins cannot import this list, so they can claim a rule only by writing out its name.
    """

    LIMITED_BUFFERS = "limited_buffers"
    ZERO_BUFFERS = "zero_buffers"
    PALLETS = "pallets"
    CHANGEOVER_TIMES = "changeover_times"
    CONVEYOR = "conveyor"
    RELEASES = "releases"
    DUE_TIMES = "due_times"


BASIC_FLOOR = frozenset(
    {
        Rule.LIMITED_BUFFERS,
        Rule.ZERO_BUFFERS,
        Rule.PALLETS,
        Rule.CHANGEOVER_TIMES,
        Rule.CONVEYOR,
        Rule.RELEASES,
        Rule.DUE_TIMES,
    }
)
"""The rules that a solver promises to keep by serving an objective that needs a schedule. This list is closed too."""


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
