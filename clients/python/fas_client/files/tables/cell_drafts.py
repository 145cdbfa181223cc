"""A cell as sheets that `whole_cell` reads back unchanged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fas.v1.instance_pb2 import Instance, PartGroup
from fas_client.files.sheets.sheet import Draft
from fas_client.files.tables.headers import NUMERIC
from fas_client.files.tables.ids import write_id, write_list

# Text is an id, and a list is a list of ids.
Entry = str | float | list[str] | None

CELL_HELP = Draft(
    "help",
    ("sheet", "column", "meaning"),
    (
        ("(all)", None, "Edit the sheets, save, and run: fas solve THIS-FILE.xlsx"),
        ("(all)", None, "Use one unit of time throughout. Separate the entries of a list with ;"),
        ("(all)", None, "Add rows as you like. Columns and sheets of your own are left alone."),
        ("stations", "feeder_slots", "Room for feeders. Empty: unlimited."),
        ("stations", "down", "yes: out of use, though products may pass it."),
        ("parts", "slots", "Room that the part's feeder takes. Empty: 1."),
        ("parts", "allowed_stations", "Where it can be fitted. Empty: anywhere."),
        ("parts", "current_station", "Where its feeder stands today. Empty: a new part."),
        ("products", "demand", "Units to make."),
        ("operations", "time", "Time to fit the part to one unit."),
        ("operations", "operation", "A name, needed only where a product uses one part twice. Empty: the part's."),
        ("operations", "after", "Operations of this product that must come earlier. Empty: none."),
        ("operations", "time at ...", 'Add a column such as "time at A" where a station needs another time.'),
        ("sequences", "operations", "An order to choose from. With no row, any order that respects after."),
        ("travel", "time", "Travel time for one unit. With no rows at all, travel is free."),
        ("travel", "one_way", "yes: from origin to destination only. Empty: both ways."),
        ("together", "parts", "Parts that must share a station."),
        ("apart", "parts", "Parts that must stand at different stations."),
        ("cell", "value", "max_feeder_moves: the most feeders that may leave their station. Empty: unlimited."),
    ),
)


def cell_drafts(instance: Instance) -> list[Draft]:
    stations = ((each.id, optional(each, "feeder_slots"), _yes(each.down)) for each in instance.stations)
    parts = (
        (each.id, optional(each, "slots"), list(each.allowed_stations), each.current_station) for each in instance.parts
    )
    sequences = (
        (product.id, number, list(sequence.operations))
        for product in instance.products
        for number, sequence in enumerate(product.sequences, 1)
    )
    links = ((link.origin, link.destination, link.time, _yes(link.one_way)) for link in instance.links)
    settings = (
        ("name", instance.name),
        ("time_unit", instance.time_unit),
        ("max_feeder_moves", optional(instance, "max_feeder_moves")),
    )
    return [
        draft("stations", ("station", "feeder_slots", "down"), stations),
        draft("parts", ("part", "slots", "allowed_stations", "current_station"), parts),
        draft("products", ("product", "demand"), ((each.id, optional(each, "demand")) for each in instance.products)),
        _operations(instance),
        draft("sequences", ("product", "sequence", "operations"), sequences),
        draft("travel", ("origin", "destination", "time", "one_way"), links),
        _groups("together", instance.together),
        _groups("apart", instance.apart),
        draft("cell", ("setting", "value"), settings),
    ]


def draft(name: str, header: Sequence[str], entries: Iterable[Sequence[Entry]], numeric: Iterable[str] = ()) -> Draft:
    """A list too long for one column goes on in further ones."""
    pieces = [[_pieces(entry) for entry in row] for row in entries]
    widths = [max([1, *(len(row[column]) for row in pieces)]) for column in range(len(header))]
    headings = [
        f"{heading} {number + 1}" if number else heading
        for heading, width in zip(header, widths, strict=True)
        for number in range(width)
    ]
    rows = [
        [value for values, width in zip(row, widths, strict=True) for value in (*values, *[None] * width)[:width]]
        for row in pieces
    ]
    return Draft(name, headings, rows, NUMERIC.union(numeric))


def optional(message: Any, field: str) -> float | None:
    return getattr(message, field) if message.HasField(field) else None


def _pieces(entry: Entry) -> Sequence[str | float | None]:
    if isinstance(entry, list):
        return write_list(entry)
    return [write_id(entry) if isinstance(entry, str) else entry]


def _operations(instance: Instance) -> Draft:
    operations = [(product.id, operation) for product in instance.products for operation in product.operations]
    timed = {station for _, operation in operations for station in operation.station_times}
    listed = [station.id for station in instance.stations if station.id in timed]
    stations = list(dict.fromkeys(listed + sorted(timed)))
    times = [f"time at {write_id(station)}" for station in stations]
    rows = (
        (product, each.part, optional(each, "time"), each.id, list(each.after), *map(each.station_times.get, stations))
        for product, each in operations
    )
    return draft("operations", ("product", "part", "time", "operation", "after", *times), rows, times)


def _groups(name: str, groups: Iterable[PartGroup]) -> Draft:
    return draft(name, ("group", "parts"), ((number, list(group.parts)) for number, group in enumerate(groups, 1)))


def _yes(flag: bool) -> str:
    return "yes" if flag else ""
