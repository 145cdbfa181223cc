"""Which sheets or files hold the cell, and which its precedences and demands."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from fas._findings import OPEN, Code, fix, otherwise
from fas_client.files.books import Source, load_table
from fas_client.files.faults import refusal, show, show_all, suggest
from fas_client.files.notation.labels import is_not_fitted, is_summary
from fas_client.files.readings.advice import explain_encoding
from fas_client.files.readings.columns import named_columns
from fas_client.files.readings.grid import shown
from fas_client.files.readings.interpret import interpret, is_complete
from fas_client.files.readings.order_table import ORDERS
from fas_client.files.readings.reading import Clues, Kind, Reading
from fas_client.files.readings.side_tables import interpret_demands, interpret_pairs, interpret_parts
from fas_client.files.sheets.sheet import Sheet, column_letters
from fas_client.files.tables.context import Context
from fas_client.files.tables.order_source import ORDERS_GIVEN, adopt_orders
from fas_client.files.tables.table import top_rows


@dataclass
class Choice:
    """The sheets that are to be read. `pairs` stays a bare sheet, since it is read once the operations are known."""

    tables: list[tuple[Source, Reading]] = field(default_factory=list)
    pairs: Sheet | None = None
    demands: Reading | None = None
    parts: Reading | None = None


def choose(sources: list[Source], place: str, context: Context) -> Choice:
    options = context.options
    choice = _from_options(context)
    sources = _wanted(sources, place, context)
    sources = _without_orders(sources, context)
    beside = _find_beside(choice, sources) if len(sources) > 1 else []
    clues = _clues(choice, context)
    readings = [(each, _interpret(each.sheet(), clues, context)) for each in sources if each not in beside]
    check_columns([reading for _, reading in readings], context)
    choice.tables = _fitting(readings, context)
    if any(reading.is_complete for _, reading in choice.tables):
        # Such a table needs nothing from its neighbours.
        choice.demands = choice.demands if options.demand is not None else None
        choice.pairs = choice.pairs if options.precedences is not None or options.order is None else None
    used = [choice.pairs, choice.demands and choice.demands.sheet, *(each.sheet for _, each in choice.tables)]
    if others := [each.label for each in sources if not any(each.sheet() is sheet for sheet in used)]:
        read = [source.label for source, _ in choice.tables]
        names = f"{show_all(read)} {'is' if len(read) == 1 else 'are'} read, and not {show_all(others, 200)}"
        context.faults.warn_of_table(place, names + otherwise(sheet=OPEN), Code.NOT_READ)
    return choice


def _interpret(sheet: Sheet, clues: Clues, context: Context) -> Reading:
    return interpret(sheet, replace(clues, columns=context.columns_for(sheet)))


def _without_orders(sources: list[Source], context: Context) -> list[Source]:
    """The sources other than one named "orders", which serves as `--orders` would unless another has the demand."""
    others = [each for each in sources if each.sheet().name.strip().casefold() != ORDERS]
    if len(others) != len(sources) - 1 or not others:
        return sources
    (orders,) = (each for each in sources if each not in others)
    if context.orders is not None:
        if context.orders.place != orders.sheet().place:
            context.faults.warn(orders.sheet().place, ORDERS_GIVEN, Code.NOT_READ)
    elif any(is_complete(each.sheet()) for each in others):
        advice = "give " + fix(orders=str(orders.file)) + " to use them"
        context.faults.warn(
            orders.sheet().place, "these orders are not read, as the demand is given; " + advice, Code.NOT_READ
        )
    else:
        adopt_orders(orders.sheet(), context)
    return others


def check_columns(readings: list[Reading], context: Context) -> None:
    """Refuse a heading of `--column` that stands in no table, or more than once in one."""
    for role, heading in context.options.column or ():
        named = max((named_columns(reading, heading) for reading in readings), key=len)
        if len(named) > 1:
            by_letter = fix(column={role: column_letters(named[0])})
            by_letter = by_letter.worded(by_letter.text.removeprefix("--column "))
            advice = "give the column's letter, as in " + by_letter
            raise refusal("--column", f"more than one column is headed {show(heading)}; " + advice, Code.AMBIGUOUS)
        if not named and not (role == "demand" and any(each.demand_row is not None for each in readings)):
            texts = list(dict.fromkeys(each.text for reading in readings for each in reading.headings if each.text))
            for reading in readings:
                if not heading.isascii() and (doubt := explain_encoding(reading)):
                    raise refusal(reading.sheet.at(reading.header), doubt, Code.AMBIGUOUS)
            found = f"the headings are {show_all(texts, 100)}{suggest(heading, texts)}"
            raise refusal("--column", f"no column is headed {show(heading)}; {found}", Code.UNKNOWN_NAME)


def _from_options(context: Context) -> Choice:
    options, choice = context.options, Choice()
    if options.precedences is not None:
        choice.pairs = load_table(Path(options.precedences), options, context.faults)
    if isinstance(options.demand, Path):
        demands = load_table(options.demand, options, context.faults)
        choice.demands = context.require(interpret_demands(demands, by_values=True))
    if options.parts is not None:
        choice.parts = context.require(interpret_parts(load_table(Path(options.parts), options, context.faults)))
    return choice


def _wanted(sources: list[Source], place: str, context: Context) -> list[Source]:
    if (wanted := context.options.sheet) is None:
        filled = [each for each in sources if next(top_rows(each.sheet()), None) is not None]
        if not filled:
            raise refusal(place, "there is no table here", Code.UNREADABLE)
        return filled
    matches = [each for each in sources if wanted in (each.name, each.label)] or [
        each for each in sources if wanted.strip().casefold() in (each.name.strip().casefold(), each.label.casefold())
    ]
    if not matches:
        names = [each.name for each in sources]
        raise refusal(
            "--sheet", f"{show(wanted)} is not one of {show_all(names)}{suggest(wanted, names)}", Code.UNKNOWN_NAME
        )
    return matches[:1]


def _find_beside(choice: Choice, sources: list[Source]) -> list[Source]:
    """The sheets that hold only pairs or demands. They serve where no flag names a file of those."""
    pairs = [each for each in sources if not interpret_pairs(_head(each.sheet())).refusal]
    pairs = [each for each in pairs if _width(each.sheet()) <= 3]
    demands = [each for each in sources if not interpret_demands(_head(each.sheet()), by_values=False).refusal]
    demands = [each for each in demands if _width(each.sheet()) <= 4]
    if len({*map(id, pairs), *map(id, demands)}) == len(sources):
        return []
    if choice.pairs is None and len(pairs) == 1:
        choice.pairs = pairs[0].sheet()
    if choice.demands is None and len(demands) == 1:
        choice.demands = interpret_demands(demands[0].sheet(), by_values=False)
    return pairs + demands


def _head(sheet: Sheet) -> Sheet:
    return replace(sheet, rows=sheet.rows[:20], merged=())


def _width(sheet: Sheet) -> int:
    return max((sum(value != "" for value in row) for row in sheet.rows[:50]), default=0)


def _clues(choice: Choice, context: Context) -> Clues:
    options = context.options
    demands = choice.demands
    products = (
        {shown(demands.sheet.rows[row][demands.roles["product"][0]]) for row in _full_rows(demands)}
        if demands
        else set()
    )
    return Clues(
        stations=options.stations,
        has_order=options.order is not None,
        has_demand=options.demand is not None or demands is not None or context.orders is not None,
        has_piece_times=options.piece_time is not None or (choice.parts is not None and "time" in choice.parts.roles),
        tasks={shown(value) for row in choice.pairs.rows for value in row} - {""} if choice.pairs else set(),
        products=products,
    )


def _full_rows(reading: Reading) -> list[int]:
    return [row for row in reading.rows if len(reading.sheet.rows[row]) > reading.roles["product"][0]]


def _fitting(readings: list[tuple[Source, Reading]], context: Context) -> list[tuple[Source, Reading]]:
    fitting = [(source, reading) for source, reading in readings if not reading.refusal]
    if not fitting:
        context.require(max((reading for _, reading in readings), key=lambda reading: len(reading.roles)))
    if len(readings) == 1:
        return fitting
    complete = [each for each in fitting if each[1].is_complete]
    for _, reading in readings if not complete else ():
        # One file of a folder that cannot be read would be a product lost.
        if reading.is_in_blocks or (reading.refusal and any(_is_alike(reading, other) for _, other in fitting)):
            context.require(reading)
    fitting = complete or fitting
    fitting = [each for each in fitting if not each[0].is_hidden] or fitting
    is_product = [not (is_summary(source.sheet().name) or is_not_fitted(source.sheet().name)) for source, _ in fitting]
    return [each for each, keep in zip(fitting, is_product, strict=True) if keep] or fitting


def _is_alike(reading: Reading, other: Reading) -> bool:
    own, others = ({heading.text for heading in each.headings if heading.text} for each in (reading, other))
    is_bill = "designator" in reading.roles and other.kind in (Kind.BILL, Kind.PLACEMENTS)
    return is_bill or (len(own & others) >= 2 and len(own & others) * 2 >= len(own))
