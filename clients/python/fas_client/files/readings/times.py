"""Which column holds the time, and which hold a time for each station."""

from __future__ import annotations

import re
from dataclasses import replace

from fas._findings import Code, Open, fix, otherwise
from fas_client.files.faults import show, show_all
from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import (
    CYCLE_TIME,
    SOME_TIME,
    TRAVEL_TIME,
    plain_hint,
    split_unit,
    timed_station,
    unit_named,
    words,
)
from fas_client.files.notation.labels import is_summary
from fas_client.files.readings.columns import Columns
from fas_client.files.readings.reading import Heading, Reading

_UNIT_WORDS = frozenset(word for spellings in vocabulary.TIME_UNITS.values() for word in spellings if len(word) > 1)
_FILLERS = _UNIT_WORDS | {*vocabulary.TIME_WORDS, *vocabulary.WORK_WORDS, "at", "on", "for", "by", "no"}
# The classes of a column of times, the likeliest first.
WORK, CYCLE, OTHER, TAKT, TRAVEL = range(5)


def subject(heading: str) -> tuple[str, ...]:
    """What a heading says besides "time": the words that name a model or a station."""
    return tuple(word for word in words(split_unit(heading)[0]) if word not in _FILLERS)


def take_named_stations(columns: Columns) -> None:
    for column in list(columns.free):
        if station := timed_station(columns.heading(column)):
            columns.reading.stations[column] = station
            del columns.free[column]


def take_workers(columns: Columns) -> None:
    """Take the columns of times at single stations: "Worker 1", "Time S2", or any with "Inf" among their times."""
    reading, body = columns.reading, columns.body
    numeric = [column for column, hint in columns.free.items() if hint is None or hint.role in ("time", "other")]
    if len(numeric) < 2:
        return
    numeric = [column for column in numeric if body.is_numeric(column) or not body.values(column)]
    found = [column for column in numeric if _is_worker(columns, column)]
    rest = [column for column in time_candidates(columns) if column not in found]
    if len(found) < 2 and not rest and not columns.has("time"):
        unknown = [column for column in numeric if columns.free[column] is None and body.values(column)]
        has_inf = any(text.casefold().startswith(("inf", "∞")) for column in unknown for text in body.sample(column))
        found = unknown if has_inf else []
    says_time = all(_says_time(columns, column) for column in found)
    has_general = columns.has("time") or any(time_class(columns, column) == WORK for column in rest)
    # Beside a column of times, "Station 1" may as well mark where each task is done today.
    if len(found) < 2 or reading.stations or (has_general and not says_time):
        return
    numbers = [re.findall(r"\d{1,6}", split_unit(columns.heading(column))[0]) for column in found]
    counted = [int(each[-1]) for each in numbers if each]
    first = min(counted, default=1)
    is_numbered = first in (0, 1) and sorted(counted) == list(range(first, first + len(found)))
    for position, column in enumerate(found):
        name = split_unit(columns.heading(column))[0]
        reading.stations[column] = f"S{counted[position] - first + 1}" if is_numbered else name
        del columns.free[column]
    if not all(_is_station(columns, column) for column in found):
        names = show_all([columns.heading(column) for column in found])
        reading.warn(None, f"{names} are read as the times at the stations, which stand in this order", Code.ASSUMED)


def _is_worker(columns: Columns, column: int) -> bool:
    heading = columns.reading.headings[column]
    named = subject(heading.text)
    if any(word.removesuffix("s") in vocabulary.STATION_WORDS for word in words(heading.group)):
        return bool(heading.text)
    is_short = len(named) == 2 and named[0] in vocabulary.STATION_LETTERS and named[1].isdigit()
    return is_short or (len(named) in (2, 3) and named[0] in vocabulary.STATION_WORDS and len(named[-1]) <= 12)


def _is_station(columns: Columns, column: int) -> bool:
    return not {"s", "station", "workstation", "ws"}.isdisjoint(subject(columns.heading(column)))


def _says_time(columns: Columns, column: int) -> bool:
    heading = columns.reading.headings[column]
    return not set(words(f"{heading.group} {heading.text}")).isdisjoint(vocabulary.TIME_WORDS)


def time_candidates(columns: Columns) -> list[int]:
    """The columns that could hold the time, the likeliest first."""
    body = columns.body
    found = columns.suggested("time", filled=False)
    if len(found) == 1 and plain_hint(columns.heading(found[0])):
        return found
    found = [each for each in found if plain_hint(columns.heading(each)) or body.is_numeric(each)]
    is_filled = {column: bool(body.values(column) or columns.reading.stations) for column in found}
    return sorted(found, key=lambda each: (not is_filled[each], time_class(columns, each)))


def time_class(columns: Columns, column: int) -> int:
    """The kind of time in a column. A cycle time is the task's own if it differs between rows, and else the takt."""
    hint, body = columns.free[column], columns.body
    rank = hint.rank if hint else SOME_TIME
    if rank == TRAVEL_TIME:
        return TRAVEL
    if rank == SOME_TIME:
        return OTHER
    others = [each for each in columns.suggested("time") if each != column]
    if rank == CYCLE_TIME and columns.clues.listed_parts is not None and not others:
        return CYCLE
    if rank == CYCLE_TIME:
        longest = [max(body.amounts(each), default=0) for each in others]
        is_longer = not longest or min(body.amounts(column), default=0) >= min(longest)
        return TAKT if is_longer and body.is_constant(column, columns.product) else CYCLE
    if others and body.is_constant(column, columns.product):
        own = min(body.amounts(column), default=0)
        work = [each for each in others if (found := columns.free[each]) and found.rank < CYCLE_TIME]
        if any(
            own > max(body.amounts(each), default=own) for each in work if not body.is_constant(each, columns.product)
        ):
            return TAKT
    return WORK


def _is_piece_time(columns: Columns, column: int) -> bool:
    """Whether a cycle time beside a matrix is the time for a piece, because the matrix plainly counts pieces."""
    amounts = [each for product in columns.reading.products for each in columns.body.amounts(product)]
    is_counts = all(each.is_integer() for each in amounts) and amounts.count(1) * 2 >= len(amounts)
    return is_counts and time_class(columns, column) == TAKT


def _beside_takt(columns: Columns, takt: int) -> int:
    """The column to read where the only known time is a takt or a travel time. It may have an unknown heading."""
    body, reading = columns.body, columns.reading
    unknown = [each for each in columns.unknown() if body.is_numeric(each) and not body.is_counter(each)]
    unknown = [each for each in unknown if len(body.values(each)) == len(body.rows) and len(set(body.values(each))) > 1]
    if len(unknown) == 1 and not reading.is_complete:
        return unknown[0]
    if unknown:
        names = [reading.name(each) for each in unknown]
        advice = f"if the time is under {show_all(names)}, give " + fix(column={"time": names[0]}) + " or the like"
        tell = reading.warn if reading.is_complete else reading.fault
        tell(
            None,
            f"{show(reading.name(takt))} does not look like the time of each row's own work; " + advice,
            Code.UNCLEAR_TABLE,
        )
    return takt


def take_time_unit(columns: Columns) -> None:
    """Take a column that gives the unit of the time beside it."""
    reading, time = columns.reading, columns.reading.column("time")
    for column in columns.suggested("unit") if time is not None else ():
        units = {unit_named(text) for text in columns.body.values(column)}
        if time is None or "" in units:
            continue
        columns.take("unit", column)
        if len(units) > 1:
            advice = 'use one throughout, or write each time with its unit, as in "2 min"'
            reading.fault(column, f"the times are in {show_all(sorted(units))}; {advice}", Code.CONFLICT)
        elif not reading.is_complete:
            reading.headings[time] = replace(reading.headings[time], unit=units.pop())


def take_time(columns: Columns) -> None:
    reading = columns.reading
    columns.take_one(
        "piece_time", [] if columns.has("time") or reading.is_complete else columns.suggested("piece_time")
    )
    candidates = [] if columns.has("time", "piece_time") else time_candidates(columns)
    if not candidates:
        return
    classes = {column: time_class(columns, column) for column in candidates}
    best = candidates[0]
    if reading.products and classes[best] > CYCLE and not _is_piece_time(columns, best):
        return
    if (reading.stations or columns.clues.has_piece_times) and classes[best] > CYCLE and not reading.is_complete:
        return
    if columns.clues.has_piece_times and len(columns.body.values(best)) * 2 < len(columns.body.rows):
        # An ERP system lists the steps of a routing beside the lines of the bill.
        return
    if classes[best] >= TAKT and not reading.products and columns.clues.listed_parts is None:
        best = _beside_takt(columns, best)
        candidates = list(dict.fromkeys([best, *candidates]))
        classes.setdefault(best, WORK)
    if classes[best] == OTHER:
        vague = [each for each in candidates if classes[each] == OTHER]
        if len(vague) > 1 and len(own := [each for each in vague if not is_summary(columns.heading(each))]) != 1:
            names = [columns.heading(each) for each in vague]
            advice = "give " + fix(column={"time": names[0]}) + " or the like"
            advice += "" if columns.has("product") else ", or " + fix(demand=1) + " if each is the time of a product"
            reading.fault(None, f"each of {show_all(names)} could be the time; " + advice, Code.UNCLEAR_TABLE)
        elif len(vague) > 1:
            best = own[0]
    rivals = [each for each in candidates if each != best and columns.body.values(each)]
    columns.take_one("time", [best, *(each for each in candidates if each != best)])
    if rivals or (classes[best] == TRAVEL and not reading.is_complete):
        other = reading.name((rivals or [best])[0])
        unread = f", and not from {show_all([reading.name(each) for each in rivals])}" if rivals else ""
        advice = otherwise(column={"time": other if rivals else Open("HEADING")})
        reading.warn(best, f"the time is read from {show(reading.name(best))}{unread}" + advice, Code.ASSUMED)


def timings(reading: Reading) -> list[int]:
    """The columns of a time study, which times the same work again and again."""
    found = [column for column, heading in enumerate(reading.headings) if _is_timing(heading)]
    return found if len(found) > 1 else []


def _is_timing(heading: Heading) -> bool:
    named = {*words(heading.group), *words(heading.text)}
    # "Cycle time 2" and "Run time 2" are times of their own.
    is_own = named >= {"cycle", "time"} or named >= {"run", "time"}
    is_own = is_own or not named.isdisjoint((*vocabulary.MODEL_WORDS, *vocabulary.STATION_WORDS))
    return any(map(str.isdigit, words(heading.text))) and not named.isdisjoint(vocabulary.TIMING_WORDS) and not is_own
