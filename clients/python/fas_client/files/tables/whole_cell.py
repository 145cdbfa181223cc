"""A whole cell, with a sheet for each kind of thing."""

from __future__ import annotations

from collections.abc import Iterable

from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import nearest, refusal, show, show_all, suggest
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.tables import schemas
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.context import Context
from fas_client.files.tables.headers import key, unit_named
from fas_client.files.tables.lists import read_groups, read_sequences
from fas_client.files.tables.one_table import start_from_options
from fas_client.files.tables.operations import OperationsReader, apply_order
from fas_client.files.tables.table import Table, open_table, top_rows
from fas_client.files.tables.travel import read_travel

_SCHEMAS = {schema.name: schema for schema in schemas.CELL}
_SHEET_SYNONYMS = {"links": "travel", "traveltimes": "travel", "settings": "cell"}
_SETTINGS = {key(name): name for name in ("name", "time_unit", "max_feeder_moves")}


def _sheet_kind(name: str) -> str:
    """Not `headers.key`: "parts (old)" and "parts (2)" are other sheets than "parts"."""
    word = "".join(filter(str.isalnum, name.casefold()))
    return _SHEET_SYNONYMS.get(word, word)


def is_whole_cell(book: Book) -> bool:
    kinds = set(map(_sheet_kind, book.sheets)) & set(_SCHEMAS)
    return len(kinds) > 1 and not kinds.isdisjoint(("stations", "operations"))


def read_whole_cell(book: Book, context: Context) -> Instance:
    sheets = pick_sheets(book, _SCHEMAS, ("help",), context)
    tables = _open_tables(sheets, book.place, context)
    builder = Builder(context)
    if "cell" in tables:
        _read_settings(tables["cell"], builder)
    _read_stations(tables.get("stations"), builder, book.place)
    if "stations" in sheets or "travel" in sheets:
        context.options.refuse(context.faults, f"{book.place} describes the cell itself", "travel", "layout")
    if "travel" in sheets:
        read_travel(sheets["travel"], builder)
    _read_parts_and_products(tables, builder)
    operations = tables["operations"]
    OperationsReader(operations, builder, parts_listed="parts" in tables, products_listed="products" in tables).read()
    builder.check_demands()
    if "parts" not in tables:
        builder.warn_of_lookalikes()
    if "sequences" in tables:
        read_sequences(tables["sequences"], builder)
    apply_order(builder, book.place, is_stated="after" in operations.columns or "sequences" in tables)
    for name, groups in (("together", builder.instance.together), ("apart", builder.instance.apart)):
        groups.extend(read_groups(tables[name], builder) if name in tables else [])
    builder.instance.time_unit = builder.instance.time_unit or context.time_unit
    return builder.instance


def pick_sheets(book: Book, kinds: Iterable[str], ignored: Iterable[str], context: Context) -> dict[str, Sheet]:
    """The sheets of these kinds that hold anything. Each other sheet gets a warning, unless it is `ignored`."""
    names: dict[str, str] = {}
    wanted, others = set(kinds), []
    for name in book.sheets:
        kind = _sheet_kind(name)
        if kind not in wanted:
            others += [] if kind in ignored else [name]
        elif names.setdefault(kind, name) != name:
            raise refusal(book.place, f"both {show(names[kind])} and {show(name)} could be the {kind}; rename one")
        elif name in book.hidden:
            context.faults.warn(book.place, f"the sheet {show(name)} is hidden, and is read all the same")
    for name in others:
        if near := nearest(_sheet_kind(name), wanted - set(names), cutoff=0.85):
            message = f"did you mean {show(near)}? If not, give it a name that is less like it"
            raise refusal(book.place, f"{show(name)} is not a known sheet; {message}")
    if others:
        context.faults.warn(book.place, f"these sheets are not read: {show_all(others)}")
    sheets = {kind: book.sheets[name]() for kind, name in names.items()}
    return {kind: sheet for kind, sheet in sheets.items() if next(top_rows(sheet), None) is not None}


def _open_tables(sheets: dict[str, Sheet], place: str, context: Context) -> dict[str, Table]:
    """All but travel, whose matrix can be told only once the stations are known."""
    if "operations" not in sheets:
        raise refusal(place, 'the sheet "operations" is missing or empty; to read one table, name it with --sheet')
    tables = {kind: open_table(sheet, _SCHEMAS[kind], context) for kind, sheet in sheets.items() if kind != "travel"}
    tables["operations"].expect_numbers(tables["operations"].station_times())
    return tables


def _read_settings(table: Table, builder: Builder) -> None:
    instance = builder.instance
    for row in table.rows():
        name = builder.new_id(row, "setting", "setting")
        match _SETTINGS.get(key(name)):
            case "name":
                instance.name = row.id("value")
            case "time_unit":
                instance.time_unit = row.id("value")
                builder.context.note_time_unit(unit_named(instance.time_unit), row.place("value"))
            case "max_feeder_moves":
                if (moves := row.count("value")) is not None:
                    instance.max_feeder_moves = moves
            case None if name:
                hint = suggest(name, _SETTINGS.values()) or f"; the settings are {', '.join(_SETTINGS.values())}"
                row.error("setting", f"{show(name)} is not a setting{hint}")


def _read_stations(table: Table | None, builder: Builder, place: str) -> None:
    if table is None:
        start_from_options(builder, place)
        return
    builder.context.options.refuse(builder.context.faults, f"{place} lists the stations itself", "stations", "slots")
    unlimited = {}
    for row in table.rows():
        if name := builder.new_id(row, "station", "station"):
            slots, down = row.count("feeder_slots"), row.flag("down")
            builder.stations[name] = builder.instance.stations.add(id=name, feeder_slots=slots, down=down)
            if slots is None and not down:
                unlimited[name] = row
    if not builder.stations:
        raise refusal(table.sheet.place, "no stations are listed")
    # A note below the table would look just so, and would draw all the work to itself.
    if len(unlimited) == 1 and len(builder.stations) > 2:
        name, row = unlimited.popitem()
        row.warn("feeder_slots", f"{show(name)} is read as a station, and the only one with unlimited slots")


def _read_parts_and_products(tables: dict[str, Table], builder: Builder) -> None:
    for row in tables["parts"].rows() if "parts" in tables else ():
        if name := builder.new_id(row, "part", "part"):
            builder.describe_part(builder.part(name, row, "part"), row)
    for row in tables["products"].rows() if "products" in tables else ():
        if name := builder.new_id(row, "product", "product"):
            builder.set_demand(builder.product(name, row, "product"), row, "demand")
