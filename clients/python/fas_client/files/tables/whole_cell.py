"""A whole cell, with a sheet for each kind of thing."""

from __future__ import annotations

from collections.abc import Iterable
from string import punctuation

from fas._findings import OPEN, Code, Open, fix
from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import nearest, refusal, show, show_all, suggest
from fas_client.files.layout import add_stations
from fas_client.files.notation import schemas
from fas_client.files.notation.columns import Column, Schema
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
from fas_client.files.tables.fields import FieldReader, claim_columns, plain_columns
from fas_client.files.tables.lists import read_groups, read_sequences
from fas_client.files.tables.operations import OperationsReader
from fas_client.files.tables.order import apply_order
from fas_client.files.tables.order_source import ORDERS_GIVEN
from fas_client.files.tables.orders import read_own_orders
from fas_client.files.tables.part_list import PartList
from fas_client.files.tables.table import Table, open_table, top_rows
from fas_client.files.tables.travel import read_travel
from fas_client.settings import FileKind

_SHEET_SYNONYMS = {"links": "travel", "traveltimes": "travel", "settings": "cell"}
_SETTINGS = {key(name): each for each in schemas.SETTING_ROWS for name in (each.heading, *each.spellings)}
# Only these show that a workbook is a whole cell. A sheet that is added later must not change what a stored one means.
_TELLING = ("cell", "stations", "parts", "products", "operations", "sequences", "travel", "together", "apart")
_PLAIN_SHEETS = [schema for schema in schemas.CELL if schema.name not in (*_TELLING, ORDERS)]
"""The sheets that have no reader of their own."""


def _sheet_kind(name: str) -> str:
    """The name without case or punctuation. Unlike `key` it keeps what is in brackets: "parts (old)" is not "parts"."""
    word = "".join(filter(str.isalnum, name.casefold()))
    return _SHEET_SYNONYMS.get(word, word)


def is_whole_cell(book: Book) -> bool:
    kinds = set(map(_sheet_kind, book.sheets)) & set(_TELLING)
    return len(kinds) > 1 and not kinds.isdisjoint(("stations", "operations"))


def read_whole_cell(book: Book, context: Context) -> Instance:
    context.is_whole_cell = True
    options, faults = context.options, context.faults
    options.refuse_unfit(faults, FileKind.WHOLE_CELL, book.place)
    sheets = pick_sheets(book, schemas.CELL, [schemas.HELP], context)
    orders = _own_orders(sheets.pop(ORDERS, None), context)
    tables = _open_tables(sheets, book.place, context, has_orders=(orders or context.orders) is not None)
    operations, of_operations = _read_operations_sheet(sheets["operations"], tables, context)
    builder, fields = Builder(context, PartList(None, context)), FieldReader()
    builder.parts_listed, builder.products_listed = "parts" in tables, "products" in tables
    if "cell" in tables:
        _read_settings(tables["cell"], builder, fields)
    if "travel" in sheets and "stations" not in sheets and options.stations is None and options.takt is not None:
        fault = "it gives travel times, but does not list the stations; give " + fix(stations=Open("N"))
        raise refusal(book.place, fault, Code.SETTING_NEEDED)
    _read_stations(tables.get("stations"), builder, fields, book.place)
    if "stations" in sheets or "travel" in sheets:
        options.refuse(faults, f"{book.place} describes the cell itself", "travel", "layout")
    if "travel" in sheets:
        read_travel(sheets["travel"], builder)
    _read_parts_and_products(tables, builder, fields)
    reader = OperationsReader(operations, builder, FeederNames([operations]))
    reader.read()
    for operation, row in reader.operations() if of_operations else ():
        fields.fill(operation, row, of_operations)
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
    for schema in (each for each in _PLAIN_SHEETS if each.name in tables):
        fields.read_sheet(tables[schema.name], builder.instance, builder.new_id)
    unit = context.settle_time_unit()
    builder.instance.time_unit = builder.instance.time_unit or unit
    if orders is not None and not faults.errors:
        read_own_orders(orders, builder.instance, context)
    if not faults.errors:  # An entry that was refused would be reported again wherever it is named.
        fields.resolve(builder.instance)
    return builder.instance


def _own_orders(sheet: Sheet | None, context: Context) -> Sheet | None:
    """The sheet of orders, if it is to be read. A saved cell with no orders has one with only its header."""
    if sheet is None or len(list(top_rows(sheet))) < 2:
        return None
    if context.orders is not None:
        context.faults.warn(sheet.place, ORDERS_GIVEN, Code.NOT_READ)
        return None
    return sheet


def pick_sheets(book: Book, read: Iterable[Schema], ignored: Iterable[Schema], context: Context) -> dict[str, Sheet]:
    """The sheets to be `read` that hold anything, by their schemas' names. Others get a warning, unless `ignored`."""
    wanted = {_sheet_kind(schema.name): schema.name for schema in read}
    expected = {_sheet_kind(schema.name) for schema in ignored}
    names: dict[str, str] = {}
    others = []
    for name in book.sheets:
        if (kind := wanted.get(_sheet_kind(name))) is None:
            others += [] if _sheet_kind(name) in expected else [name]
        elif names.setdefault(kind, name) != name:
            fault = f"both {show(names[kind])} and {show(name)} could be the {kind}; rename one"
            raise refusal(book.place, fault, Code.AMBIGUOUS)
        elif name in book.hidden:
            context.faults.warn(book.place, f"the sheet {show(name)} is hidden, and is read all the same", Code.ASSUMED)
    for name in others:
        if near := nearest(_sheet_kind(name), {*wanted.values()} - {*names, ORDERS}, cutoff=0.85):
            message = f"did you mean {show(near)}? If not, give it a name that is less like it"
            raise refusal(book.place, f"{show(name)} is not a known sheet; {message}", Code.UNKNOWN_NAME)
    if others:
        context.faults.warn(book.place, f"these sheets are not read: {show_all(others)}", Code.NOT_READ)
    sheets = {kind: book.sheets[name]() for kind, name in names.items()}
    return {kind: sheet for kind, sheet in sheets.items() if next(top_rows(sheet), None) is not None}


def _open_tables(sheets: dict[str, Sheet], place: str, context: Context, *, has_orders: bool) -> dict[str, Table]:
    """Find the header of each sheet but two.

    The operations are read like any table of products, and a travel matrix is known only by the stations' names.
    """
    if "operations" not in sheets:
        fault = 'the sheet "operations" is missing or empty; to read one table, name it with ' + fix(sheet=OPEN)
        raise refusal(place, fault, Code.MISSING)
    by_name = {schema.name: schema for schema in schemas.CELL}
    if has_orders:
        by_name["products"] = schemas.PRODUCTS.with_optional("demand")
    plain = (kind for kind in sheets if kind not in ("operations", "travel"))
    return {kind: open_table(sheets[kind], by_name[kind], context) for kind in plain}


def _read_operations_sheet(sheet: Sheet, tables: dict[str, Table], context: Context) -> tuple[Reading, list[Column]]:
    """The reading of the sheet, and those of its columns that the reader of operations does not know."""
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
    columns = claim_columns(context.require(reading), schemas.OPERATIONS)
    context.accept(reading)
    return reading, columns


def _read_settings(table: Table, builder: Builder, fields: FieldReader) -> None:
    for row in table.rows():
        name = builder.new_id(row, "setting", "setting")
        if (setting := _SETTINGS.get(key(name))) is not None:
            fields.read(builder.instance, setting, row, "value")
            if setting.field == "time_unit":
                builder.context.note_time_unit(unit_named(builder.instance.time_unit), row.place("value"))
        elif name:
            known = [each.heading for each in schemas.SETTING_ROWS]
            hint = suggest(name, known) or f"; the settings are {', '.join(known)}"
            row.error("setting", f"{show(name)} is not a setting{hint}", Code.UNKNOWN_NAME)


def _read_stations(table: Table | None, builder: Builder, fields: FieldReader, place: str) -> None:
    if table is None:
        builder.context.layout = builder.context.options
        add_stations(builder.instance, builder.context.options, place, builder.context.faults)
        builder.stations = {station.id: station for station in builder.instance.stations}
        return
    builder.context.options.refuse(builder.context.faults, f"{place} lists the stations itself", "stations", "slots")
    columns, unlimited = plain_columns(table.schema, table.columns), {}
    for row in table.rows():
        if name := builder.new_id(row, "station", "station"):
            builder.stations[name] = station = builder.instance.stations.add(id=name)
            fields.fill(station, row, columns)
            if not station.HasField("feeder_slots") and not station.down:
                unlimited[name] = row
    if not builder.stations:
        raise refusal(table.sheet.place, "no stations are listed", Code.MISSING)
    # A note below the table would be read as such a station, and would draw all the work to itself.
    if len(unlimited) == 1 and len(builder.stations) > 2:
        name, row = unlimited.popitem()
        doubt = f"{show(name)} is read as a station, and the only one with unlimited slots"
        row.warn("feeder_slots", doubt, Code.SUSPICIOUS)
    for name, row in unlimited.items():
        if len(name) > 2 and set(name) <= set(punctuation):  # such as a ruled line, or the ``` after a pasted table
            row.warn("station", f"{show(name)} is read as a station; if it is none, delete the row", Code.SUSPICIOUS)


def _read_parts_and_products(tables: dict[str, Table], builder: Builder, fields: FieldReader) -> None:
    if table := tables.get("parts"):
        columns = plain_columns(table.schema, table.columns)
        for row in table.rows():
            if name := builder.new_id(row, "part", "part"):
                builder.describe_part(part := builder.part(Feeder(name, "part"), row), row)
                fields.fill(part, row, columns)
    if table := tables.get("products"):
        columns = plain_columns(table.schema, table.columns)
        for row in table.rows():
            if name := builder.new_id(row, "product", "product"):
                builder.set_demand(product := builder.product(name, row, "product"), row, "demand")
                fields.fill(product, row, columns)
