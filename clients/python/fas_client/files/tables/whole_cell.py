"""A whole cell, with a sheet for each kind of thing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import nearest, refusal, show, show_all, suggest
from fas_client.files.layout import add_stations
from fas_client.files.notation import schemas
from fas_client.files.notation.headings import key, unit_named
from fas_client.files.readings.grid import shown
from fas_client.files.readings.interpret import interpret
from fas_client.files.readings.order_table import ORDERS
from fas_client.files.readings.reading import Clues, Reading
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.choosing import check_columns
from fas_client.files.tables.context import Context
from fas_client.files.tables.feeder_names import Feeder, FeederNames
from fas_client.files.tables.lists import read_groups, read_sequences
from fas_client.files.tables.operations import OperationsReader
from fas_client.files.tables.order import apply_order
from fas_client.files.tables.orders import read_own_orders
from fas_client.files.tables.part_list import PartList
from fas_client.files.tables.table import Table, open_table, top_rows
from fas_client.files.tables.travel import read_travel
from fas_client.settings import FileKind

_SCHEMAS = {schema.name: schema for schema in schemas.CELL}
_SHEET_SYNONYMS = {"links": "travel", "traveltimes": "travel", "settings": "cell"}
_SETTINGS = {
    key(name): name for name in ("name", "time_unit", "max_feeder_moves", "spare_feeders", "pallets", "transport")
}


def _sheet_kind(name: str) -> str:
    """Not `headers.key`: "parts (old)" and "parts (2)" are other sheets than "parts"."""
    word = "".join(filter(str.isalnum, name.casefold()))
    return _SHEET_SYNONYMS.get(word, word)


def is_whole_cell(book: Book) -> bool:
    kinds = set(map(_sheet_kind, book.sheets)) & set(_SCHEMAS)
    return len(kinds) > 1 and not kinds.isdisjoint(("stations", "operations"))


def read_whole_cell(book: Book, context: Context) -> Instance:
    context.is_whole_cell = True
    options, faults = context.options, context.faults
    options.refuse_unfit(faults, FileKind.WHOLE_CELL, book.place)
    sheets = pick_sheets(book, (*_SCHEMAS, ORDERS), ("help",), context)
    orders = _own_orders(sheets.pop(ORDERS, None), context)
    tables = _open_tables(sheets, book.place, context, has_orders=(orders or context.orders) is not None)
    operations = _read_operations_sheet(sheets["operations"], tables, context)
    builder = Builder(context, PartList(None, context))
    builder.parts_listed, builder.products_listed = "parts" in tables, "products" in tables
    if "cell" in tables:
        _read_settings(tables["cell"], builder)
    if "travel" in sheets and "stations" not in sheets and options.stations is None and options.takt is not None:
        raise refusal(book.place, "it gives travel times, but does not list the stations; give --stations N")
    _read_stations(tables.get("stations"), builder, book.place)
    if "stations" in sheets or "travel" in sheets:
        options.refuse(faults, f"{book.place} describes the cell itself", "travel", "layout")
    if "travel" in sheets:
        read_travel(sheets["travel"], builder)
    _read_parts_and_products(tables, builder)
    OperationsReader(operations, builder, FeederNames([operations])).read()
    if orders is None:
        builder.check_demands()
    builder.restrict_parts()
    if "parts" not in tables:
        builder.warn_of_lookalikes()
    if "sequences" in tables:
        read_sequences(tables["sequences"], builder)
    if not operations.has_faults:
        apply_order(builder, book.place, is_stated=bool(operations.columns("after", "before")) or "sequences" in tables)
    for name, groups in (("together", builder.instance.together), ("apart", builder.instance.apart)):
        groups.extend(read_groups(tables[name], builder) if name in tables else [])
    unit = context.settle_time_unit()
    builder.instance.time_unit = builder.instance.time_unit or unit
    if orders is not None and not faults.errors:
        read_own_orders(orders, builder.instance, context)
    return builder.instance


def _own_orders(sheet: Sheet | None, context: Context) -> Sheet | None:
    """Every saved cell has the sheet, with only its header if there are no orders."""
    if sheet is None or len(list(top_rows(sheet))) < 2:
        return None
    if context.orders is not None:
        context.faults.warn(sheet.place, "this is not read, as --orders gives the orders")
        return None
    return sheet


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
        if near := nearest(_sheet_kind(name), wanted - {*names, ORDERS}, cutoff=0.85):
            message = f"did you mean {show(near)}? If not, give it a name that is less like it"
            raise refusal(book.place, f"{show(name)} is not a known sheet; {message}")
    if others:
        context.faults.warn(book.place, f"these sheets are not read: {show_all(others)}")
    sheets = {kind: book.sheets[name]() for kind, name in names.items()}
    return {kind: sheet for kind, sheet in sheets.items() if next(top_rows(sheet), None) is not None}


def _open_tables(sheets: dict[str, Sheet], place: str, context: Context, *, has_orders: bool) -> dict[str, Table]:
    """All but the operations, and travel, whose matrix can be told only once the stations are known."""
    if "operations" not in sheets:
        raise refusal(place, 'the sheet "operations" is missing or empty; to read one table, name it with --sheet')
    plain = (kind for kind in sheets if kind not in ("operations", "travel"))
    products = (
        replace(schemas.PRODUCTS, required=("product",), optional=("demand",)) if has_orders else schemas.PRODUCTS
    )
    return {
        kind: open_table(sheets[kind], products if kind == "products" else _SCHEMAS[kind], context) for kind in plain
    }


def _read_operations_sheet(sheet: Sheet, tables: dict[str, Table], context: Context) -> Reading:
    listed: set[str] = set()
    if parts := tables.get("parts"):
        column = parts.columns["part"][0]
        listed = {shown(row[column]) for row in parts.sheet.rows[parts.header.index + 1 :] if column < len(row)}
    options = context.options
    clues = Clues(
        context.columns_for(sheet), has_order=options.order is not None or "sequences" in tables, listed_parts=listed
    )
    reading = interpret(sheet, clues)
    check_columns([reading], context)
    context.accept(context.require(reading))
    return reading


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
            case "transport":
                if (how := row.id("value")) and how.casefold() not in schemas.TRANSPORTS:
                    row.error("value", f"{show(how)} is not a kind of transport; write carried or conveyor")
                elif how:
                    instance.transport = schemas.TRANSPORTS[how.casefold()]
            case "max_feeder_moves" | "spare_feeders" | "pallets" as setting:
                if (most := row.count("value")) is not None:
                    setattr(instance, setting, most)
            case None if name:
                hint = suggest(name, _SETTINGS.values()) or f"; the settings are {', '.join(_SETTINGS.values())}"
                row.error("setting", f"{show(name)} is not a setting{hint}")


def _read_stations(table: Table | None, builder: Builder, place: str) -> None:
    if table is None:
        builder.context.layout = builder.context.options
        add_stations(builder.instance, builder.context.options, place, builder.context.faults)
        builder.stations = {station.id: station for station in builder.instance.stations}
        return
    builder.context.options.refuse(builder.context.faults, f"{place} lists the stations itself", "stations", "slots")
    unlimited = {}
    for row in table.rows():
        if name := builder.new_id(row, "station", "station"):
            slots, down = row.count("feeder_slots"), row.flag("down")
            buffer, changeover = row.count("buffer"), row.time("changeover_time")
            builder.stations[name] = builder.instance.stations.add(
                id=name, feeder_slots=slots, down=down, buffer=buffer, changeover_time=changeover
            )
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
            builder.describe_part(builder.part(Feeder(name, "part"), row), row)
    for row in tables["products"].rows() if "products" in tables else ():
        if name := builder.new_id(row, "product", "product"):
            builder.set_demand(builder.product(name, row, "product"), row, "demand")
