"""Travel times, as a list of links or as a square matrix."""

from __future__ import annotations

from collections import Counter

from fas._findings import Code
from fas_client.files.faults import Faults, refusal, show, show_all
from fas_client.files.notation.columns import Schema
from fas_client.files.notation.schemas import TRAVEL
from fas_client.files.sheets.sheet import Sheet, number_text
from fas_client.files.tables.builder import A_STATION, Builder
from fas_client.files.tables.context import Context
from fas_client.files.tables.row import Row
from fas_client.files.tables.table import Header, Table, explain_header, filled_columns, find_header, top_rows

_SQUARE = Schema("travel", ())
_NO_LINK = ("-", "\u2013", "\u2014", "x", "X")
_Pair = tuple[str, str]


def read_travel(sheet: Sheet, builder: Builder) -> None:
    header = find_header(sheet, TRAVEL)
    if not header.lacks(TRAVEL):
        _read_list(Table(sheet, TRAVEL, header, builder.context), builder)
    elif len(header.columns) < 2 and (square := _square_header(sheet, builder)):
        _read_square(Table(sheet, _SQUARE, square, builder.context), builder)
    else:
        other_form = "A square matrix, with the stations above and beside it, will also do"
        raise refusal(
            sheet.at(header.index), f"{explain_header(sheet, header, TRAVEL)}. {other_form}", Code.UNCLEAR_TABLE
        )


def _square_header(sheet: Sheet, builder: Builder) -> Header | None:
    """The first row that names stations, and the other column that names most."""
    # A context of its own, so that what is merely looked at is not reported.
    context = Context(builder.context.options, Faults(limit=None))
    folded = {station.casefold() for station in builder.stations}
    named = {
        index: [
            column
            for column in filled_columns(sheet.rows[index])
            if Row(sheet, index, {}, context).id(column).casefold() in folded
        ]
        for index in top_rows(sheet)
    }
    header = next((index for index, columns in named.items() if len(columns) >= min(2, len(builder.stations))), None)
    if header is None:
        return None
    beside = Counter(column for columns in named.values() for column in columns if column not in named[header])
    return Header(header, {"origin": [beside.most_common(1)[0][0]]}) if beside else None


def _read_list(table: Table, builder: Builder) -> None:
    stated: dict[_Pair, tuple[Row, float]] = {}
    for row in table.rows():
        origin, destination = (row.reference(end, builder.stations, A_STATION) for end in ("origin", "destination"))
        time, one_way = row.number("time"), row.flag("one_way")
        if time is None:
            row.error("time", "the time is missing", Code.MISSING)
        elif origin and origin == destination:
            row.error("destination", f"{show(origin)} is linked to itself; remove the row", Code.INVALID_VALUE)
        elif origin and destination and time >= 0:
            builder.instance.links.add(origin=origin, destination=destination, time=time, one_way=one_way)
            pairs = [(origin, destination), (destination, origin)][: 1 if one_way else 2]
            earlier = [stated.setdefault(pair, (row, time)) for pair in pairs]
            for first, first_time in [each for each in earlier if each[1] != time][:1]:
                row.error(
                    "time",
                    f"row {first.index + 1} gives {number_text(first_time)} between these stations; keep one row, "
                    'or write yes under "one_way" in both',
                    Code.CONFLICT,
                )


def _read_square(table: Table, builder: Builder) -> None:
    """Read a square matrix, in which each time is from the row's station to the column's."""
    destinations = _destinations(table, builder)
    table.expect_numbers(destinations)
    origins: list[str] = []
    times: dict[_Pair, float | None] = {}
    for row in table.rows(destinations):
        origins.append(origin := row.reference("origin", builder.stations, A_STATION))
        for column, destination in destinations.items():
            if not (origin and row.has(column)):
                continue
            time = None if row.value(column) in _NO_LINK else row.number(column)
            if (origin, destination) in times:
                row.error(column, f"a second time from {show(origin)} to {show(destination)}; keep one", Code.DUPLICATE)
            elif origin != destination:
                times[origin, destination] = time
            elif time is not None and time > 0:
                row.error(column, f"staying at {show(origin)} takes no time; write 0 or nothing", Code.INVALID_VALUE)
    lone = sorted(set(origins) ^ set(destinations.values()))
    if lone and "" not in lone:
        table.header.error(
            None, f"the matrix is not square: each of {show_all(lone)} needs both a row and a column", Code.MISSING
        )
    _check_triangle(table, times, list(destinations.values()))
    _add_links(times, builder)


def _destinations(table: Table, builder: Builder) -> dict[int, str]:
    """The columns that name stations. If another was meant for a station, the matrix will prove not to be square."""
    names = {column: table.header.id(column) for column in table.headings if column != table.columns["origin"][0]}
    # Like any heading, a station's may be in another case, unless that is all that tells two stations apart.
    uses = Counter(station.casefold() for station in builder.stations)
    folded = {station.casefold(): station for station in builder.stations if uses[station.casefold()] == 1}
    stations = {column: folded.get(name.casefold(), name) for column, name in names.items()}
    return {column: station for column, station in stations.items() if station in builder.stations}


def _check_triangle(table: Table, times: dict[_Pair, float | None], stations: list[str]) -> None:
    position = {station: index for index, station in enumerate(stations)}
    sides = {position.get(origin, -1) < position[destination] for origin, destination in times}
    if len(sides) == 1:
        table.header.error(
            None,
            "only one half of the matrix is filled, which could mean the same times back, or no way back; "
            'fill in the other half, with "-" where there is no link',
            Code.AMBIGUOUS,
        )


def _add_links(times: dict[_Pair, float | None], builder: Builder) -> None:
    covered: set[_Pair] = set()
    for (origin, destination), time in times.items():
        if time is not None and (origin, destination) not in covered:
            both_ways = times.get((destination, origin)) == time
            builder.instance.links.add(origin=origin, destination=destination, time=time, one_way=not both_ways)
            if both_ways:
                covered.add((destination, origin))
