"""A cell from a plant's own tables, completed by options."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from fas._findings import OPEN, Code, fix, leave_out
from fas.v1.instance_pb2 import Instance
from fas_client.files.books import Source
from fas_client.files.faults import refusal, show, show_all
from fas_client.files.layout import add_stations, one_way_line
from fas_client.files.notation.headings import split_unit
from fas_client.files.readings.reading import Kind, Reading
from fas_client.files.readings.side_tables import interpret_pairs
from fas_client.files.tables.builder import Builder
from fas_client.files.tables.choosing import Choice, choose
from fas_client.files.tables.context import Context
from fas_client.files.tables.demands import fill_demands, read_demands
from fas_client.files.tables.feeder_names import FeederNames
from fas_client.files.tables.matrix import MatrixReader
from fas_client.files.tables.operations import OperationsReader
from fas_client.files.tables.order import apply_order, follow_rows
from fas_client.files.tables.pairs import read_pairs
from fas_client.files.tables.part_list import PartList
from fas_client.files.tables.precedences import operation_names


def read_tables(sources: list[Source], name: str, place: str, context: Context) -> Instance:
    choice = choose(sources, place, context)
    readings = [reading for _, reading in choice.tables]
    for reading in (*readings, choice.parts, choice.demands):
        if reading is not None:
            context.accept(reading)
    place = readings[0].sheet.place if len(readings) == 1 else place
    builder = Builder(context, PartList(choice.parts, context))
    is_one_way = all(_is_one_way(reading, choice) for reading in readings)
    _add_stations(builder, readings, place, is_one_way=is_one_way)
    aliases = _read_products(choice, builder, place)
    if choice.pairs is not None:
        known = {each for product in builder.products.values() for each in operation_names(product.operations)}
        pairs = context.require(interpret_pairs(choice.pairs, known | builder.operation_ids))
        context.accept(pairs)
        read_pairs(pairs, builder)
    _set_demands(choice, builder, aliases, place)
    builder.complete_parts()
    builder.part_list.report_unused(place)
    builder.restrict_parts()
    builder.warn_of_lookalikes()
    _set_order(builder, readings, place, is_one_way=is_one_way)
    builder.instance.name, builder.instance.time_unit = name, context.settle_time_unit()
    return builder.instance


def _is_one_way(reading: Reading, choice: Choice) -> bool:
    return reading.is_one_way or (reading.kind == Kind.MATRIX and choice.pairs is not None)


def _add_stations(builder: Builder, readings: list[Reading], place: str, *, is_one_way: bool) -> None:
    """Add the stations. Where each has a column of times, those columns say which stations there are."""
    context = builder.context
    options = one_way_line(context.options) if is_one_way else context.options
    names = list(dict.fromkeys(split_unit(name)[0] for each in readings for name in each.stations.values()))
    numbered = [f"S{number}" for number in range(1, len(names) + 1)]
    is_all = bool(names) and all("time" not in reading.roles for reading in readings)
    if is_all and options.stations not in (None, len(names)):
        message = f"{place} gives times at {len(names)} stations, not {options.stations}; " + leave_out("stations")
        context.faults.error("--stations", message, Code.CONFLICT)
    options = replace(options, stations=len(names)) if is_all else options
    has_own_names = len(names) == options.stations and set(names).isdisjoint(numbered)
    context.layout = options
    add_stations(builder.instance, options, place, context.faults, names if has_own_names else None)
    builder.stations = {station.id: station for station in builder.instance.stations}


def _read_products(choice: Choice, builder: Builder, place: str) -> dict[str, str]:
    """Read each table's products. Returns the sheet's name for each product that is named after its file."""
    faults = builder.context.faults
    names = FeederNames(reading for _, reading in choice.tables)
    sheets_of_file = Counter(source.file for source, _ in choice.tables)
    owners: dict[str, Source] = {}
    aliases = {}
    for source, reading in choice.tables:
        is_alone = sheets_of_file[source.file] == 1 and builder.context.options.sheet is None
        name = source.file_name if is_alone else source.name
        aliases[name] = reading.sheet.name
        builder.named.clear()
        errors = len(faults.errors)
        if reading.kind == Kind.MATRIX:
            MatrixReader(reading, builder, names).read()
        else:
            OperationsReader(reading, builder, names, name).read()
        for product in builder.named:
            if (first := owners.setdefault(product, source)) is not source:
                del faults.errors[errors:]
                both = f"each of {show_all([first.label, source.label])} holds a table; choose one with " + fix(
                    sheet=OPEN
                )
                raise refusal(place, both + f", as both speak of the product {show(product)}", Code.AMBIGUOUS)
        if not builder.named and not faults.errors:
            if len(choice.tables) == 1:
                raise refusal(reading.sheet.place, "the table has a header, but no rows", Code.MISSING)
            faults.warn(reading.sheet.place, "the table has a header, but no rows", Code.MISSING)
    if not builder.parts and not faults.errors:
        raise refusal(place, "no row names anything that is fitted", Code.MISSING)
    return aliases


def _set_demands(choice: Choice, builder: Builder, aliases: dict[str, str], place: str) -> None:
    demand = builder.context.options.demand
    if choice.demands is not None and not isinstance(demand, float):
        return read_demands(choice.demands, builder, aliases)
    is_stated = any("demand" in each.roles or each.demand_row is not None for _, each in choice.tables)
    return fill_demands(builder, demand if isinstance(demand, float) else None, is_stated=is_stated, place=place)


def _set_order(builder: Builder, readings: list[Reading], place: str, *, is_one_way: bool) -> None:
    context = builder.context
    if is_one_way:
        return follow_rows(builder.instance.products if context.options.order == "rows" else ())
    is_stated = any(operation.after for product in builder.instance.products for operation in product.operations)
    # A rule that could not be read is reported already, and no flag may be proposed that would drop it.
    has_rules = any(reading.columns("after", "before") or reading.has_faults for reading in readings)
    if is_stated or not context.faults.errors or not (has_rules or context.options.precedences):
        apply_order(builder, place, is_stated=is_stated)
    return None
