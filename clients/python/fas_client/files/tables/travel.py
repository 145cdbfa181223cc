"""Travel times, as a list of links or as a square matrix."""

from __future__ import annotations

from fas_client.files.faults import refusal, show
from fas_client.files.sheets.sheet import Sheet, number_text
from fas_client.files.tables.builder import A_STATION, Builder
from fas_client.files.tables.context import Context
from fas_client.files.tables.headers import Schema
from fas_client.files.tables.row import Row
from fas_client.files.tables.schemas import TRAVEL
from fas_client.files.tables.table import Header, Table, explain_header, filled_columns, find_header, top_rows

_SQUARE = Schema("travel", ())
_NO_LINK = ("-", "\u2013", "\u2014", "x", "X")
_Pair = tuple[str, str]


def open_travel(sheet: Sheet, context: Context) -> Table:
    header = find_header(sheet, TRAVEL)
    if not header.lacks(TRAVEL):
        return Table(sheet, TRAVEL, header, context)
    square = _square_header(sheet) if len(header.columns) < 2 else None
    if square is None:
        other_form = "A square matrix, with the stations above and beside it, will also do"
        raise refusal(sheet.at(header.index), f"{explain_header(sheet, header, TRAVEL)}. {other_form}")
    table = Table(sheet, _SQUARE, square, context)
    table.expect_numbers([column for column in table.headings if column > square.columns["origin"][0]])
    return table


def _square_header(sheet: Sheet) -> Header | None:
    """The first row with several values beside the column of names."""
    rows = {index: filled_columns(sheet.rows[index]) for index in top_rows(sheet)}

    label = min((filled[0] for filled in rows.values() if len(filled) > 1), default=0)
    wide = (index for index, filled in rows.items() if sum(column > label for column in filled) > 1)
    index = next(wide, None)
    return None if index is None else Header(index, {"origin": [label]})


def read_travel(table: Table, builder: Builder) -> None:
    if table.schema is TRAVEL:
        _read_list(table, builder)
    else:
        _read_square(table, builder)


def _read_list(table: Table, builder: Builder) -> None:
    stated: dict[_Pair, tuple[Row, float]] = {}
    for row in table.rows():
        origin, destination = (row.reference(end, builder.stations, A_STATION) for end in ("origin", "destination"))
        time, one_way = row.number("time"), row.flag("one_way")
        if time is None:
            row.error("time", "the time is missing")
        elif origin and origin == destination:
            row.error("destination", f"{show(origin)} is linked to itself; remove the row")
        elif origin and destination and time >= 0:
            builder.instance.links.add(origin=origin, destination=destination, time=time, one_way=one_way)
            pairs = [(origin, destination), (destination, origin)][: 1 if one_way else 2]
            earlier = [stated.setdefault(pair, (row, time)) for pair in pairs]
            for first, first_time in [each for each in earlier if each[1] != time][:1]:
                row.error(
                    "time",
                    f"row {first.index + 1} gives {number_text(first_time)} between these stations; keep one row, "
                    'or write yes under "one_way" in both',
                )


def _read_square(table: Table, builder: Builder) -> None:
    """From the row's station to the column's."""
    columns = [column for column in table.headings if column > table.columns["origin"][0]]
    destinations = {column: table.header.reference(column, builder.stations, A_STATION) for column in columns}
    times: dict[_Pair, float | None] = {}
    for row in table.rows(also_read=columns):
        origin = row.reference("origin", builder.stations, A_STATION)
        for column, destination in destinations.items():
            if not (origin and destination and row.has(column)):
                continue
            time = None if row.value(column) in _NO_LINK else row.number(column)
            if (origin, destination) in times:
                row.error(column, f"a second time from {show(origin)} to {show(destination)}; keep one")
            elif origin != destination:
                times[origin, destination] = time
            elif time is not None and time > 0:
                row.error(column, f"staying at {show(origin)} takes no time; write 0 or nothing")
    _check_triangle(table, times, list(destinations.values()))
    _add_links(times, builder)


def _check_triangle(table: Table, times: dict[_Pair, float | None], stations: list[str]) -> None:
    position = {station: index for index, station in enumerate(stations)}
    sides = {position.get(origin, -1) < position[destination] for origin, destination in times}
    if len(sides) == 1:
        table.header.error(
            None,
            "only one half of the matrix is filled, which could mean the same times back, or no way back; "
            'fill in the other half, with "-" where there is no link',
        )


def _add_links(times: dict[_Pair, float | None], builder: Builder) -> None:
    covered: set[_Pair] = set()
    for (origin, destination), time in times.items():
        if time is not None and (origin, destination) not in covered:
            both_ways = times.get((destination, origin)) == time
            builder.instance.links.add(origin=origin, destination=destination, time=time, one_way=not both_ways)
            if both_ways:
                covered.add((destination, origin))
