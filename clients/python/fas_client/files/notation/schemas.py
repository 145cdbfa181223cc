"""The sheets of a whole cell, a plan and a schedule. The readers, the writers and the help sheet all follow these.

To add a column, add its `Column` here with `written=Written.IF_USED`. To add a sheet, add its `Schema` to `CELL` or
`SOLUTION` in the same way. Neither needs any other code, unless a comment below says that it does.
"""

from __future__ import annotations

import re

from fas_client.files.notation.columns import AMOUNTS, OWNER, POSITION, Column, Schema, Type, Written
from fas_client.files.notation.headings import hint, key
from fas_client.files.notation.vocabulary import ORDER_HEADINGS


def _id(heading: str) -> Column:
    """The column that gives each row of a sheet its id."""
    return Column(heading, Type.ID, field="id", spellings=("id", "name"), required=True, by_hand=True)


def _needed(heading: str, type: Type = Type.ID) -> Column:
    return Column(heading, type, required=True)


def _figures(*headings: str) -> tuple[Column, ...]:
    return tuple(Column(heading, Type.FIGURE) for heading in headings)


def _groups(name: str, help: str) -> Schema:
    parts = Column("parts", Type.IDS, help, spellings=("part",), required=True)
    return Schema(name, (Column("group", Type.ID, field=POSITION), parts), holds=name)


STATIONS = Schema(
    "stations",
    (
        _id("station"),
        Column("feeder_slots", Type.COUNT, "Room for feeders. Empty: unlimited.", spellings=("slots",)),
        Column("down", Type.FLAG, "yes: out of use, though products may pass it."),
        Column(
            "buffer",
            Type.COUNT,
            "In a schedule, the places where units wait their turn. Empty: unlimited.",
            spellings=("buffers", "buffer places", "buffer size"),
            written=Written.NOWADAYS,
        ),
        Column(
            "changeover_time",
            Type.TIME,
            "In a schedule, the time between units of different products. Empty: 0.",
            spellings=("changeover", "changeovers", "changeover times"),
            written=Written.NOWADAYS,
        ),
    ),
    holds="stations",
)
PARTS = Schema(
    "parts",
    (
        _id("part"),
        Column("slots", Type.COUNT, "Room that the part's feeder takes. Empty: 1.", by_hand=True),
        Column("allowed_stations", Type.IDS, "Where it can be fitted. Empty: anywhere.", by_hand=True),
        Column("current_station", Type.ID, "Where its feeder stands today. Empty: a new part.", by_hand=True),
        Column(
            "current_stations",
            Type.IDS,
            "In place of current_station, for a part with several feeders today.",
            written=Written.NOWADAYS,
            by_hand=True,
        ),
        Column(
            "max_feeders",
            Type.COUNT,
            "The most stations that may hold a feeder of it. Empty: 1.",
            written=Written.NOWADAYS,
            by_hand=True,
        ),
    ),
    holds="parts",
)
PRODUCTS = Schema(
    "products",
    (
        _id("product"),
        Column(
            "demand",
            Type.NUMBER,
            "Units to make. It may be empty for a product that has orders.",
            spellings=("quantity",),
            required=True,
            by_hand=True,
        ),
    ),
    holds="products",
)
OPERATIONS = Schema(
    "operations",
    (
        Column("product", Type.ID, field=OWNER, required=True, by_hand=True),
        Column("part", Type.ID, required=True, by_hand=True),
        Column("time", Type.TIME, "Time to fit the part to one unit.", by_hand=True),
        Column(
            "operation",
            Type.ID,
            "A name, needed only where a product uses one part twice. Empty: the part's.",
            field="id",
            spellings=("id",),
            by_hand=True,
        ),
        Column("after", Type.IDS, "Operations of this product that must come earlier. Empty: none.", by_hand=True),
        Column("demand", Type.NUMBER, written=Written.NEVER, by_hand=True),
        Column(
            "time at",
            Type.TIMES,
            'Add a column such as "time at A" where a station needs another time.',
            field="station_times",
            written=Written.IF_USED,
            refers_to="stations",
            by_hand=True,
        ),
    ),
    holds="products.operations",
)
ORDERS = Schema(
    "orders",
    (
        Column("order", Type.ID, field="id", by_hand=True),
        Column("product", Type.ID, required=True, by_hand=True),
        Column(
            "quantity", Type.COUNT, "Whole units. A product's orders add up to its demand.", required=True, by_hand=True
        ),
        Column("release", Type.MOMENT, "The earliest start: a time or, with --start, a date. Empty: 0.", by_hand=True),
        Column(
            "due",
            Type.MOMENT,
            "When the last unit should be done: a time or, with --start, a date. Empty: never late.",
            by_hand=True,
        ),
    ),
    holds="orders",
)
SETTINGS = Schema("cell", (_needed("setting"), _needed("value")))
SETTING_ROWS = (
    Column("name", Type.ID),
    Column("time_unit", Type.ID),
    Column("max_feeder_moves", Type.COUNT, "the most feeders that may be set up anew. Empty: unlimited."),
    Column("spare_feeders", Type.COUNT, "the most feeders beyond one for each part. Empty: unlimited."),
    Column("pallets", Type.COUNT, "in a schedule, the most units in the cell at once. Empty: unlimited."),
    Column("transport", Type.CHOICE, "conveyor if a trip occupies no station. Empty: carried."),
)
"""The cell's own fields. Each is a row of the sheet "cell"."""

# An entry of these four may be spread over several rows, or over a matrix. A new column needs a line in
# `lists.py` or `travel.py`.
SEQUENCES = Schema(
    "sequences",
    (
        Column("product", Type.ID, field=OWNER, required=True),
        Column("sequence", Type.ID, field=POSITION),
        Column(
            "operations",
            Type.IDS,
            "An order to choose from. With no row, any order that respects after.",
            spellings=("operation", "parts", "part"),
            required=True,
        ),
        Column("step", Type.NUMBER, spellings=("position",), written=Written.NEVER),
    ),
    holds="products.sequences",
)
TRAVEL = Schema(
    "travel",
    (
        _needed("origin"),
        _needed("destination"),
        Column("time", Type.TIME, "Travel time for one unit. With no rows at all, travel is free.", required=True),
        Column("one_way", Type.FLAG, "yes: from origin to destination only. Empty: both ways."),
    ),
    holds="links",
)
TOGETHER = _groups("together", "Parts that must share a station.")
APART = _groups("apart", "Parts that must stand at different stations.")

CELL = (
    STATIONS,
    PARTS,
    PRODUCTS,
    OPERATIONS,
    SEQUENCES,
    TRAVEL,
    TOGETHER,
    APART,
    ORDERS,
    SETTINGS,
)
"""In the order of a workbook. A sheet whose rows belong to another's entries must come after that one."""
HELP = Schema("help", tuple(Column(heading, Type.ID) for heading in ("sheet", "column", "meaning")))

# A single CSV file has the feeders and the routes in one table, so a new column of these needs a place in `PLAN` too,
# and a line in `plan.py` and `plan_drafts.py`.
_STEP = Column("step", Type.NUMBER)
FEEDERS = Schema("feeders", (_needed("part"), _needed("station")), holds="plan.feeders")
ROUTES = Schema("routes", (_needed("product"), _STEP, _needed("operation"), Column("station", Type.ID)))
PLAN = Schema("plan", (*FEEDERS.columns, _needed("product"), _STEP, _needed("operation")))

SUMMARY = Schema("summary", (_needed("figure"), _needed("value")))
SOLUTION = (
    SUMMARY,
    Schema(
        "loads",
        (Column("station", Type.ID), *_figures("load", "assembly_time", "transport_time", "slots_used", "share")),
        holds="stations",
    ),
    FEEDERS,
    ROUTES,
    Schema("moves", tuple(Column(each, Type.ID) for each in ("part", "origin", "destination")), holds="feeder_moves"),
    Schema(
        "bottlenecks", (Column("product", Type.ID), Column("bottleneck", Type.ID), *_figures("load")), holds="products"
    ),
)
"""In the order of a workbook. The sheets that hold a list of the plan are read back, and the others are figures."""

# These two may have millions of rows, so they are made and read as arrays. A new column needs its array in
# `schedule_drafts.py`, and a line in `schedule.py`.
_DATES = tuple(Column(heading, Type.DATE, written=Written.IF_USED) for heading in ("start_date", "end_date"))
RELEASE_LIST = Schema(
    "release_list",
    (
        _needed("unit", Type.NUMBER),
        _needed("start", Type.MOMENT),
        *(Column(heading, Type.ID) for heading in ("product", "order", "station")),
        Column("end", Type.MOMENT),
        *_DATES,
    ),
)
WORK_LISTS = Schema(
    "work_lists",
    (
        _needed("station"),
        _needed("unit", Type.NUMBER),
        _needed("product"),
        Column("order", Type.ID),
        Column("visit", Type.NUMBER),
        _needed("steps", Type.COUNT),
        Column("operations", Type.ID),
        _needed("start", Type.MOMENT),
        _needed("end", Type.MOMENT),
        Column("leave", Type.MOMENT),
        *_DATES,
    ),
)

ORDER_TIMES = Schema(
    "order_times", (_needed("order"), *_figures("start", "end", "lateness"), *_DATES), holds="schedule.orders"
)
STATION_TIMES = Schema(
    "station_times",
    (_needed("station"), *_figures("work", "transport", "blocked", "changeover", "idle")),
    holds="schedule.stations",
)
SCHEDULE = (RELEASE_LIST, WORK_LISTS, ORDER_TIMES, STATION_TIMES)
SCHEDULE_SHEET = re.compile(f"({'|'.join(each.name for each in SCHEDULE)})(?:_[0-9]+)?", re.IGNORECASE)
"""A long list goes on in further sheets: work_lists, work_lists_2."""

PART_COLUMNS = tuple(column.heading for column in PARTS.columns if column.by_hand and not column.required)
"""The columns about a part's feeders, which a task list, a matrix or a bill of materials may have too."""
NUMERIC = frozenset(("piece_time", "batch", *(heading for schema in CELL for heading in schema.of_type(*AMOUNTS))))
"""The roles of the columns, in a table of any kind, that hold nothing but numbers."""

_KEYS = frozenset(
    [word for schema in (*CELL, FEEDERS, ROUTES) for heading in schema.headings for word in schema[heading].keys]
    + [key(text) for role in ("order", "release", "due") for text in ORDER_HEADINGS[role]]
)


def is_heading(text: str) -> bool:
    """Whether the text is a heading that some kind of table may have."""
    return key(text) in _KEYS or ("," not in text and hint(text) is not None)
