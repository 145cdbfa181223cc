"""The tables, as both the readers and the writers know them."""

from __future__ import annotations

from fas_client.files.tables.headers import Schema, key

PART_COLUMNS = ("slots", "allowed_stations", "current_station")

ONE_TABLE = Schema(
    "operations",
    ("product", "part", "time", "demand"),
    ("operation", "after", *PART_COLUMNS),
    lists=("after", "allowed_stations"),
)
MATRIX = Schema("matrix", (), ("part", "time", "after", *PART_COLUMNS), lists=("allowed_stations",))

SETTINGS = Schema("cell", ("setting", "value"))
STATIONS = Schema(
    "stations", ("station",), ("feeder_slots", "down"), synonyms={"station": ("id", "name"), "feeder_slots": ("slots",)}
)
PARTS = Schema("parts", ("part",), PART_COLUMNS, lists=("allowed_stations",), synonyms={"part": ("id", "name")})
PRODUCTS = Schema("products", ("product", "demand"), synonyms={"product": ("id", "name"), "demand": ("quantity",)})
OPERATIONS = Schema(
    "operations",
    ("product", "part"),
    ("time", "operation", "after", "demand"),
    lists=("after",),
    synonyms={"operation": ("id",)},
)
SEQUENCES = Schema(
    "sequences",
    ("product", "operations"),
    ("sequence", "step"),
    lists=("operations",),
    synonyms={"operations": ("operation", "parts", "part"), "step": ("position",)},
)
TRAVEL = Schema("travel", ("origin", "destination", "time"), ("one_way",))
TOGETHER, APART = (
    Schema(name, ("parts",), ("group",), lists=("parts",), synonyms={"parts": ("part",)})
    for name in ("together", "apart")
)
CELL = (SETTINGS, STATIONS, PARTS, PRODUCTS, OPERATIONS, SEQUENCES, TRAVEL, TOGETHER, APART)

FEEDERS = Schema("feeders", ("part", "station"))
ROUTES = Schema("routes", ("product", "operation"), ("step", "station"))
PLAN = Schema("plan", ("part", "station", "product", "operation"), ("step",))

_HEADINGS = frozenset(
    key(spelling)
    for schema in (*CELL, FEEDERS, ROUTES)
    for column in schema.columns
    for spelling in schema.spellings(column)
)


def is_heading(text: str) -> bool:
    return key(text) in _HEADINGS
