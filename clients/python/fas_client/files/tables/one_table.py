"""A cell from one table or matrix, completed by options."""

from __future__ import annotations

from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import refusal, show, show_all, suggest
from fas_client.files.layout import add_stations
from fas_client.files.sheets.sheet import Book, Sheet
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.context import Context
from fas_client.files.tables.matrix import MatrixReader, find_matrix
from fas_client.files.tables.operations import OperationsReader, apply_order
from fas_client.files.tables.schemas import ONE_TABLE, PLAN
from fas_client.files.tables.table import Table, explain_header, find_header, top_rows


def read_one_table(book: Book, name: str, context: Context) -> Instance:
    sheet = _choose_sheet(book, context)
    header = find_header(sheet, ONE_TABLE)
    shape = find_matrix(sheet) if header.lacks(ONE_TABLE) else None
    if header.lacks(ONE_TABLE) and shape is None:
        raise refusal(sheet.at(header.index), _explain(sheet))
    builder = Builder(context)
    start_from_options(builder, sheet.place)
    if shape is not None:
        MatrixReader(sheet, shape, builder).read()
        apply_order(builder, sheet.place, is_stated=False)
    else:
        table = Table(sheet, ONE_TABLE, header, context)
        table.expect_numbers(table.station_times())
        OperationsReader(table, builder, parts_listed=False, products_listed=False).read()
        if not builder.products and not context.faults.errors:
            raise refusal(sheet.place, "the table has a header, but no rows")
        builder.check_demands()
        _order_table(table, builder)
    builder.warn_of_lookalikes()
    builder.instance.name, builder.instance.time_unit = name, context.time_unit
    return builder.instance


def start_from_options(builder: Builder, place: str) -> None:
    add_stations(builder.instance, builder.context.options, place, builder.context.faults)
    builder.stations = {station.id: station for station in builder.instance.stations}


def _order_table(table: Table, builder: Builder) -> None:
    is_stated = any(operation.after for product in builder.instance.products for operation in product.operations)
    # An `after` that could not be read is reported already, and is not also missing.
    if is_stated or "after" not in table.columns or not builder.context.faults.errors:
        apply_order(builder, table.sheet.place, is_stated=is_stated)


def _choose_sheet(book: Book, context: Context) -> Sheet:
    names = list(book.sheets)
    if (wanted := context.options.sheet) is not None:
        matches = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not matches:
            raise refusal("--sheet", f"{show(wanted)} is not one of {show_all(names)}{suggest(wanted, names)}")
        return book.sheets[wanted if wanted in names else matches[0]]()
    filled = [name for name in names if next(top_rows(book.sheets[name]()), None) is not None]
    if not filled:
        raise refusal(book.place, "there is no table here")
    fitting = [name for name in filled if _fits(book.sheets[name]())] if len(filled) > 1 else filled
    fitting = [name for name in fitting if name not in book.hidden] or fitting
    if len(fitting) > 1:
        raise refusal(book.place, f"each of {show_all(fitting)} holds a table; choose one with --sheet")
    if not fitting:
        return max((book.sheets[name]() for name in filled), key=lambda each: len(find_header(each, ONE_TABLE).columns))
    if others := [name for name in filled if name not in fitting]:
        context.faults.warn(
            book.place, f"{show(fitting[0])} is read, and not {show_all(others)}; --sheet says otherwise"
        )
    return book.sheets[fitting[0]]()


def _fits(sheet: Sheet) -> bool:
    return not find_header(sheet, ONE_TABLE).lacks(ONE_TABLE) or find_matrix(sheet) is not None


def _explain(sheet: Sheet) -> str:
    header = find_header(sheet, ONE_TABLE)
    if "time" not in header.columns and not find_header(sheet, PLAN).lacks(PLAN):
        return "this is a plan, and a cell is needed here"
    message = explain_header(sheet, header, ONE_TABLE)
    if "product" in header.columns:
        return message
    return f'{message}. A matrix will also do: a row for each part, a column for each product, and a row "demand"'
