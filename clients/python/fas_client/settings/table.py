"""The table of settings. `Setting` explains each column.

Settings are listed in `--help` and in the page's form, and take effect, in the sequence in which they stand here.
"""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TypedDict

from fas_client.settings import effects, kinds, what_ifs
from fas_client.settings.effects import sets
from fas_client.settings.setting import Field, FileKind, Setting, Topic, Vary

MAX_STATIONS = 10_000

_PLANT_TABLES = (FileKind.TABLE,)
_TABLES = (FileKind.TABLE, FileKind.WHOLE_CELL)
_TABLES_AND_LINES = (*_TABLES, FileKind.LINE)
_UNLIMITED = Field("file\u2019s, or no limit")
_AS_IN_THE_FILE = Field("As the file says")


def _by_name(*settings: Setting) -> dict[str, Setting]:
    return {each.name: each for each in settings}


# fmt: off
CELL_SETTINGS = _by_name(
    Setting(
        "stations", kinds.Count(1, MAX_STATIONS), "Stations",
        "How many stations there are, where the file does not say. They are named S1, S2, ...",
        Topic.TABLES, applies_to=_TABLES_AND_LINES, field=Field("how many?", "cell"),
        vary=Vary("we had more or fewer stations", what_ifs.stations_to_try, adds_room=False, not_for=["stations"]),
    ),
    Setting(
        "takt", kinds.Takt(), "Takt",
        "Find the fewest stations that make a unit in this time.",
        Topic.RULES, is_saved=False, field=Field("time for one unit", "cell"),
    ),
    Setting(
        "slots", kinds.Count(), "Feeder slots at each",
        "The feeder slots of each of those stations. Default: unlimited.",
        Topic.TABLES, applies_to=_TABLES_AND_LINES, field=Field("no limit", "cell"),
        vary=Vary(
            "each station had more or fewer slots", what_ifs.slots_to_try, effect=sets("feeder_slots", "stations")
        ),
    ),
    Setting(
        "layout",
        kinds.Choice(
            {"line": "Line, both ways", "ring": "Ring, both ways", "flow": "Line, one way", "loop": "Ring, one way"}
        ),
        "Layout",
        "line or ring, which run both ways; or flow or loop, which run one way.",
        Topic.TABLES, applies_to=_TABLES_AND_LINES, field=Field("No travel time", "cell"),
    ),
    Setting(
        "travel", kinds.Time(), "Travel time of a hop",
        "The time of one hop between neighbouring stations.",
        Topic.TABLES, applies_to=_TABLES_AND_LINES, field=Field("0", "cell"),
    ),
    Setting(
        "order", kinds.Choice({"rows": "Row by row", "free": "Any order"}), "Assembly order",
        "Whether products with no `after` and no sequence are assembled row by row, or in any sequence.",
        Topic.TABLES, applies_to=_TABLES, field=_AS_IN_THE_FILE,
    ),
    Setting(
        "column", kinds.Pairs(kinds.Kind()), "Column",
        "Which heading holds a field such as product, part, time or after, as in time=Dauer.",
        Topic.TABLES, "FIELD=HEADING", applies_to=_TABLES, field=None,
    ),
    Setting(
        "demand", kinds.NumberOrFile(), "Demand of each product",
        "For tables with no demand: one number for every product, or a table of product and demand. Default: 1.",
        Topic.TABLES, applies_to=_PLANT_TABLES, field=Field("file\u2019s, or 1"), file_label="Demand",
    ),
    Setting(
        "orders", kinds.File(), "Orders",
        "A table of orders: product, quantity, release and due. They give the demand of their products.",
        Topic.SCHEDULES,
    ),
    Setting(
        "precedences", kinds.File(), "Precedences",
        "A table of pairs of operations, the earlier one first.",
        Topic.TABLES, applies_to=_PLANT_TABLES,
    ),
    Setting(
        "piece_time", kinds.Time(), "Time to fit one piece",
        "For tables with no time: the time to fit one piece.",
        Topic.TABLES, applies_to=_PLANT_TABLES, field=Field("from the file"),
    ),
    Setting(
        "parts", kinds.File(), "Part details",
        "A table of the time for a piece, slots and stations, by part or by package.",
        Topic.TABLES, applies_to=_PLANT_TABLES,
    ),
    Setting(
        "max_feeders", kinds.Count(1), "Most feeders of a part",
        "The most feeders of each part. Default: 1.",
        Topic.RULES, effect=sets("max_feeders", "parts"), field=Field("file\u2019s, or 1"),
    ),
    Setting(
        "spare_feeders", kinds.Count(), "Spare feeders in all",
        "The most feeders in all, beyond one for each part.",
        Topic.RULES, effect=sets("spare_feeders"), field=_UNLIMITED,
        vary=Vary("we bought spare feeders", lambda _: "0..4", why_idle=what_ifs.lacks_second_feeders),
    ),
    Setting(
        "max_feeder_moves", kinds.Count(), "Most feeder moves",
        "The most feeders at stations where their parts have none today.",
        Topic.RULES, effect=sets("max_feeder_moves"), field=_UNLIMITED,
        vary=Vary("we allowed more or fewer feeder moves", lambda _: "0..5", why_idle=what_ifs.lacks_current_stations),
    ),
    Setting(
        "buffer", kinds.Count(), "Buffer places at each",
        "The places where units wait, at each station. Default: unlimited.",
        Topic.SCHEDULES, schedule_only=True, effect=sets("buffer", "stations"), field=_UNLIMITED,
        vary=Vary("each station had more buffer places", lambda _: "0..3"),
    ),
    Setting(
        "pallets", kinds.Count(1), "Pallets",
        "The most units in the cell at once. Default: unlimited.",
        Topic.SCHEDULES, schedule_only=True, effect=sets("pallets"), field=_UNLIMITED,
        vary=Vary("we had more or fewer pallets", lambda _: "1..6"),
    ),
    Setting(
        "changeover", kinds.Time(), "Changeover time",
        "The time between units of different products, at each station.",
        Topic.SCHEDULES, schedule_only=True, effect=sets("changeover_time", "stations"),
        field=Field("file\u2019s, or 0"),
    ),
    Setting(
        "conveyor", kinds.Switch("By conveyor"), "Transport",
        "Trips take their time, but occupy no station.",
        Topic.SCHEDULES, effect=effects.use_conveyor, field=_AS_IN_THE_FILE,
    ),
    Setting(
        "time_unit",
        kinds.TimeUnit({"ms": "Milliseconds", "s": "Seconds", "min": "Minutes", "h": "Hours", "days": "Days"}),
        "Unit of time",
        "What the cell's times are in, where the file does not say: ms, s, min, h or days.",
        Topic.SCHEDULES, "UNIT", effect=effects.name_time_unit, field=_AS_IN_THE_FILE,
    ),
    Setting(
        "start", kinds.Date(), "Start date",
        "The date and time of day of the time 0, such as 2026-03-02T06:00. A schedule then has dates.",
        Topic.SCHEDULES, effect=effects.check_clock, is_saved=False, field=Field(group="floor"),
    ),
    Setting(
        "down", kinds.Names(), "Stations that are down",
        "A station that is out of use, beside those that the file names.",
        Topic.RULES, "STATION", effect=effects.take_down, field=None,
        vary=Vary("one station went down", lambda _: "each", adds_room=False, not_for=["stations"]),
    ),
    Setting(
        "decimal", kinds.Choice({"point": "Point, as in 2.5", "comma": "Comma, as in 2,5"}), "Decimal mark",
        "The decimal mark, which settles numbers such as 1,250.",
        Topic.TABLES, applies_to=(*_TABLES, FileKind.SIDE_TABLE), field=Field("Find out"),
    ),
    Setting(
        "dates", kinds.Choice({"day-first": "Day first", "month-first": "Month first"}), "Dates",
        "Whether the day or the month comes first, which settles dates such as 03/04/2026.",
        Topic.SCHEDULES, field=Field("Find out"),
    ),
    Setting(
        "encoding", kinds.Encoding(), "Text encoding",
        "The encoding of a text file that has no byte-order mark, such as cp1250.",
        Topic.TABLES, applies_to=(*_TABLES, FileKind.JSON, FileKind.SIDE_TABLE), field=Field("find out"),
    ),
    Setting(
        "sheet", kinds.Kind(), "Sheet",
        "The sheet of a workbook, or the file in a folder, to read alone.",
        Topic.TABLES, applies_to=_TABLES, field=Field("all that fit"),
    ),
)
"""The settings that say how a file is read, or change its cell. They are the keywords of `read_instance`."""

_TIME_LIMITS = {"1": "1 second", "15": "15 seconds", "60": "1 minute", "300": "5 minutes", "1800": "30 minutes"}

SEARCH_SETTINGS = _by_name(
    Setting("solver", kinds.Kind(), "Solver", "One of `fas solvers`. Default: auto.", Topic.SEARCH, field=None),
    Setting(
        "time_limit", kinds.Number(), "Search for up to", "Default: 5, or none with --iterations.",
        Topic.SEARCH, "SECONDS", field=Field("5 seconds", "search", _TIME_LIMITS),
    ),
    Setting("iterations", kinds.Count(), "Iterations", "Stop after this many iterations.", Topic.SEARCH, field=None),
    Setting(
        "seed", kinds.Count(0, 2**64 - 1), "Random seed", "Seeds the random choices. Default: 0.",
        Topic.SEARCH, field=Field("0"),
    ),
    Setting(
        "threads", kinds.Count(), "Threads", "Default: all cores, or the server's setting.", Topic.SEARCH, field=None
    ),
    Setting(
        "param", kinds.Pairs(kinds.Kind()), "Solver parameter", "A parameter of the solver.",
        Topic.SEARCH, "KEY=VALUE", field=None,
    ),
    Setting("starting_plan", kinds.File(), "Plan to start from", "Start from a saved plan.", Topic.SEARCH),
    Setting(
        "plan", kinds.File(), "Plan to schedule", "Hold this saved plan as it is, and only schedule it.",
        Topic.SEARCH, "SAVED", field=None,
    ),
    Setting(
        "target_load", kinds.Number(), "Target", "Stop at this value of the objective, or below.",
        Topic.SEARCH, "LOAD", field=None,
    ),
    Setting(
        "relative_gap", kinds.Number(), "Gap", "Stop this near the bound; 0.01 is 1%.",
        Topic.SEARCH, "RATIO", field=None,
    ),
    Setting(
        "stall_time", kinds.Number(), "Stall time", "Stop after this long without a better plan.",
        Topic.SEARCH, "SECONDS", field=None,
    ),
    Setting(
        "objective", kinds.Kind(), "Goal", "max-load, batch-time, stations, makespan or lateness.",
        Topic.SEARCH, field=None,
    ),
)
"""The settings of a search, which the service checks. Most are keywords of `SearchOptions` under the same name."""
# fmt: on


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_instance`, for type checkers, which cannot read the table. A test holds the two alike."""

    stations: int | None
    takt: float | None
    slots: int | None
    layout: str | None
    travel: float | None
    order: str | None
    column: Mapping[str, str] | Sequence[str] | None
    demand: float | str | os.PathLike[str] | None
    orders: str | os.PathLike[str] | None
    precedences: str | os.PathLike[str] | None
    piece_time: float | None
    parts: str | os.PathLike[str] | None
    max_feeders: int | None
    spare_feeders: int | None
    max_feeder_moves: int | None
    buffer: int | None
    pallets: int | None
    changeover: float | None
    conveyor: bool
    time_unit: str | None
    start: date | str | None
    down: str | Sequence[str] | None
    decimal: str | None
    dates: str | None
    encoding: str | None
    sheet: str | None
