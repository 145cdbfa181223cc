"""Finding the header among title rows, with its second row and its row of units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import (
    hint,
    is_unit,
    key,
    plain_hint,
    squeezed,
    time_unit,
    timed_station,
    unit_named,
    words,
)
from fas_client.files.notation.labels import demand_rank
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Clues, Heading, Reading
from fas_client.files.sheets.sheet import column_letters

COMPLETE = frozenset({"product", "part", "time", "demand"})
_SURE_LABELS = frozenset({"part", "part_number", "task", "operation"})
_LABELS = _SURE_LABELS | {"item", "name", "index", "designator", "value", "description"}
_GROUP_WORDS = frozenset((*vocabulary.TIME_WORDS, *vocabulary.STATION_WORDS, *vocabulary.MODEL_WORDS))


def read_header(grid: Grid, clues: Clues) -> Reading:
    sheet = grid.sheet
    if sheet.headings:
        return Reading(sheet, -1, 0, [Heading(text, -1) for text in sheet.headings])
    given = {squeezed(heading) or heading: role for role, heading in clues.columns}
    index = _find(grid, given, COMPLETE if clues.listed_parts is None else frozenset({"product", "part"}))
    texts = grid.texts[index] if grid.texts else []
    if _is_data(grid, index, given):
        return Reading(sheet, -1, 0, [Heading("", -1)] * grid.width)
    reading = Reading(sheet, index, index + 1, [Heading(text, index, unit=time_unit(text)) for text in texts])
    reading.is_complete = _plain_roles(texts) >= COMPLETE
    if not reading.is_complete and index - 1 in grid.top_rows:
        _add_row_above(reading, grid.texts[index - 1])
    for below in [row for row in grid.filled_rows[: len(grid.top_rows) + 3] if row > index][:3]:
        if not (_add_units(reading, grid.texts[below]) or _add_row_below(reading, grid.texts[below], below)):
            break
        reading.first_row = below + 1
    return reading


def demand_rows(grid: Grid, most_doubt: int) -> Iterator[tuple[int, int, list[int]]]:
    """Each row that is labelled as demand and holds numbers: its index, the label's column and the numbers' columns."""
    labels = {text for row in grid.texts for text in row if text and not text[0].isdigit()}
    ranks = {text: rank for text in labels if (rank := demand_rank(text)) is not None and rank <= most_doubt}
    found = [
        (ranks[text], index, column)
        for index in (grid.filled_rows if ranks else ())
        for column, text in enumerate(grid.texts[index])
        if text in ranks
    ]
    for _, index, label in sorted(found):
        if amounts := [column for column, text in enumerate(grid.texts[index]) if _is_number(text)]:
            yield index, label, amounts


def _is_data(grid: Grid, index: int, given: dict[str, str]) -> bool:
    """Whether the table has no header: its first row names nothing, and has numbers just where the next has."""
    rows = [grid.texts[row] for row in grid.top_rows[:2]]
    if len(rows) < 2 or index != grid.top_rows[0] or not rows[0][0] or _roles(rows[0], {}):
        return False
    numbers = [[_is_number(text) for text in row[:2]] for row in rows]
    is_named = any(len(text) > 2 and squeezed(text) in given for text in rows[0])
    return any(map(_is_number, rows[0])) and numbers[0] == numbers[1] and not is_named


def _is_number(text: str) -> bool:
    return text == "#N/A" or amount(text) is not None


def _plain_roles(texts: list[str]) -> set[str]:
    return {found.role for text in texts if (found := plain_hint(text))}


def _roles(texts: list[str], given: dict[str, str]) -> set[str]:
    """The roles that the texts of a row suggest. A title such as "Part number:" is no heading."""
    named = [text for text in texts if text and not (text.endswith(":") and not texts[-1].endswith(":"))]
    roles = {found.role for text in named if (found := hint(text))}
    # The A of `--column part=A` is a column's letter, and a task may be called so too.
    letters = set(map(column_letters, range(len(texts)))) if given and any(map(_is_number, texts)) else set()
    spelt_out = [text for text in named if text.upper() not in letters]
    roles.update(role for text in spelt_out if (role := given.get(squeezed(text) or text)))
    return roles | {"time" for text in named if timed_station(text)}


def _find(grid: Grid, given: dict[str, str], needed: frozenset[str]) -> int:
    for index in grid.top_rows:
        if _plain_roles(grid.texts[index]) >= needed:
            return index
    if not grid.top_rows:
        return 0
    widths = [len(grid.filled(index)) for index in grid.top_rows]
    wide = [
        index
        for position, index in enumerate(grid.top_rows)
        if widths[position] * 2 > median(widths[position : position + 10]) or widths[position] > 2
    ]
    scores = {index: _score(grid.texts[index], given) for index in wide}
    best = max(wide, key=lambda index: scores[index], default=grid.top_rows[0])
    if scores.get(best, (0,))[0] < 2 and (above_products := _find_above_products(grid)) is not None:
        return above_products
    if scores.get(best, (0,))[0]:
        return best
    usual = median(widths)
    if all(any(map(_is_number, grid.texts[index])) for index in wide):
        return grid.top_rows[0]
    textual = (index for index in wide if not any(map(_is_number, grid.texts[index])))
    return next((index for index in textual if len(grid.filled(index)) >= max(2, usual)), best)


def _score(texts: list[str], given: dict[str, str]) -> tuple[int, int]:
    """How well a row serves as the header: the roles that it names, if one is a label, and the places that it fills."""
    roles = _roles(texts, given)
    numbers = sum(map(_is_number, texts))
    # A part may be called "label" or "case", but then numbers stand beside it.
    is_header = not roles.isdisjoint(_SURE_LABELS if numbers else _LABELS)
    filled = len(texts) - texts.count("")
    return (1 if numbers * 2 >= filled else len(roles), filled - numbers) if is_header else (0, 0)


def _find_above_products(grid: Grid) -> int | None:
    """A matrix's header: the first row that says "part" or, as the corner may say anything, names every product."""
    for demand_row, label, amounts in demand_rows(grid, most_doubt=1):
        candidates = [index for index in grid.top_rows if index != demand_row]
        for index in candidates:
            if "part" in _plain_roles(grid.texts[index]) and any(grid.texts[index][column] for column in amounts):
                return index
        for index in candidates if amounts[-1] > label else ():
            row = grid.texts[index]
            if all(row[column] for column in amounts if column > label):
                # A row of times under a part's name is no header, even if there is no other.
                corner = key(row[label])
                is_named = not corner or corner.startswith(("part", "product", "task")) or not any(map(_is_number, row))
                return index if is_named else None
    return None


def _add_row_above(reading: Reading, above: list[str]) -> None:
    """Add to the headings a word from the row above, such as "Worker" or "Time (s)", that spans their columns."""
    group = ""
    for column, heading in enumerate(reading.headings):
        if above[column] and above[column] != heading.text:
            is_group = column > 0 and any(word.removesuffix("s") in _GROUP_WORDS for word in words(above[column]))
            group = above[column] if is_group else ""
        if not heading.text and above[column] and hint(above[column]):
            reading.headings[column] = Heading(above[column], heading.row - 1, unit=time_unit(above[column]))
        elif group and heading.text and above[column] != heading.text:
            reading.headings[column] = replace(heading, group=group, unit=heading.unit or time_unit(group))


def _add_units(reading: Reading, below: list[str]) -> bool:
    """Take a row into the header if it gives units, or only draws a line under the headings."""
    pairs = [(heading, text) for heading, text in zip(reading.headings, below, strict=True) if text]
    labels = [text for heading, text in pairs if words(text) and _role(heading.text) in (*_LABELS, "product")]
    if not all(is_unit(text) or text == heading.text for heading, text in pairs):
        return False
    if any(text not in (heading.text for heading in reading.headings) for text in labels):
        return False
    # Sizes such as S and M may be the products under a heading that spans them.
    if any(not heading.text and words(text) and not unit_named(text) for heading, text in pairs):
        return False
    reading.headings = [
        replace(heading, unit=unit_named(text) or heading.unit)
        for heading, text in zip(reading.headings, below, strict=True)
    ]
    return True


def _add_row_below(reading: Reading, below: list[str], row: int) -> bool:
    """Take a second row into the header: the columns under a spanning heading, or the rest of a long heading."""
    tops = reading.headings
    headings = list(tops)
    span: Heading | None = None
    for column, (top, text) in enumerate(zip(tops, below, strict=True)):
        spans_next = column + 1 < len(tops) and not tops[column + 1].text and bool(below[column + 1])
        if top.text:
            span = top if spans_next and text and text != top.text and _role(top.text) not in _SURE_LABELS else None
        if not text or text == top.text:
            continue
        if span is not None:
            headings[column] = Heading(text, row, span.text, time_unit(text) or span.unit)
        elif top.text and is_unit(text) and _role(top.text) not in _LABELS:
            headings[column] = replace(top, unit=unit_named(text) or top.unit)
        elif not reading.is_complete and not _is_number(text) and _is_heading(joined := f"{top.text} {text}".strip()):
            headings[column] = Heading(joined, top.row if top.text else row, unit=time_unit(joined) or top.unit)
        else:
            return False
    # A lone word under the labels is a part that no product uses.
    is_lone = sum(map(bool, below)) == 1 and bool(below[0])
    if headings == tops or is_lone or (reading.is_complete and any(map(_is_number, below))):
        return False
    reading.headings = headings
    return True


def _role(heading: str) -> str:
    found = hint(heading)
    return found.role if found else ""


def _is_heading(text: str) -> bool:
    return _role(text) not in ("", "other")
