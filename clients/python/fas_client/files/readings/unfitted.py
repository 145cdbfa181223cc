"""Rows that name something which the cell does not fit: a part marked DNP, a fiducial, the inside of a subassembly."""

from __future__ import annotations

import re
from collections.abc import Iterator

from fas._findings import Code
from fas_client.files.faults import show, show_all
from fas_client.files.notation import vocabulary
from fas_client.files.notation.designators import designators, is_fiducial
from fas_client.files.notation.headings import squeezed
from fas_client.files.notation.labels import is_not_fitted, mentions_not_fitted
from fas_client.files.notation.numbers import amount
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.outlines import subassemblies, summary_tasks, summing_tasks
from fas_client.files.readings.reading import Kind, Reading

NOT_FITTED = "a part that is not fitted"
_FIDUCIAL = re.compile("fiducial", re.IGNORECASE)
_BARE_BOARD = re.compile(
    r"mounting[\s_-]?hole|test[\s_-]?(point|pad)|solder[\s_-]?jumper|net[\s_-]?tie|logo", re.IGNORECASE
)


def find_unfitted(reading: Reading, grid: Grid, rows: list[int], notes: dict[int, str]) -> dict[int, str]:
    """The reason for each row that is not fitted. `notes` are the rows that are no data, and may head such rows."""
    reasons = dict(_marked(reading, grid, rows, notes))
    kept = [row for row in rows if row not in reasons and row not in notes]
    if "designator" in reading.roles or reading.kind in (Kind.BILL, Kind.PLACEMENTS):
        reasons |= _fiducials(reading, grid, kept)
    if "level" in reading.roles and reading.kind == Kind.TASKS:
        reasons |= summary_tasks(reading, grid, kept)
    elif reading.kind == Kind.TASKS:
        reasons |= summing_tasks(reading, grid, kept)
    elif "level" in reading.roles:
        reasons |= subassemblies(reading, grid, [row for row in rows if row not in notes])
    if reading.kind == Kind.BILL and "designator" in reading.roles:
        reasons |= _repeats(reading, grid, [row for row in kept if row not in reasons])
    _doubt_bare_board(reading, grid, [row for row in kept if row not in reasons])
    return reasons


def _marked(reading: Reading, grid: Grid, rows: list[int], notes: dict[int, str]) -> Iterator[tuple[int, str]]:
    is_board = "designator" in reading.roles or reading.kind == Kind.BILL
    names = reading.columns("part", "value", "description", "designator", "quantity") if is_board else []
    read = reading.read_columns()
    remarks = [column for column in range(grid.width) if column not in read]
    marks, ticks = reading.columns("not_fitted"), reading.columns("fitted")
    counts = reading.columns("quantity")
    if not (names or remarks or marks or ticks):
        return
    # Where the column holds only ticks, an empty place is the no.
    ticked = [
        each for each in ticks if all(grid.texts[row][each].casefold() in ("", *vocabulary.TICKS) for row in rows)
    ]
    is_under_heading = False
    for row in rows:
        texts = grid.texts[row]
        if row in notes:
            is_under_heading = mentions_not_fitted(first := next(filter(None, texts))) and len(first) < 40
        elif some := _some_unfitted(reading, texts):
            reading.unfitted_pieces[row] = len(some)
            reading.warn(
                None, f"{show_all(some, 100)}: not fitted, so not counted among this row's pieces", Code.NOT_READ, row
            )
        elif (
            is_under_heading
            or _has_no_value(reading, texts)
            or any(_is_set(texts[column]) for column in marks)
            or any(texts[column].casefold() in vocabulary.NO or is_not_fitted(texts[column]) for column in ticks)
            or any(not texts[column] for column in ticked)
            or any(mentions_not_fitted(texts[column]) for column in names)
            or any(amount(texts[column]) == 0 for column in counts)
        ):
            yield row, NOT_FITTED
        elif said := [column for column in remarks if texts[column] and mentions_not_fitted(texts[column])]:
            if any(_is_plain_mark(texts[column]) for column in said):
                yield row, NOT_FITTED
            else:
                message = (
                    f"{show(texts[said[0]])} may mean that this is not fitted, but it is read; if so, remove the row"
                )
                reading.warn(said[0], message, Code.SUSPICIOUS, row)


def _some_unfitted(reading: Reading, texts: list[str]) -> list[str]:
    """The designators that are marked as not fitted while others in their row are fitted, as in "R1, R2 (DNP)"."""
    for column in reading.columns("designator"):
        items = re.split(r"[,;]", texts[column])
        marked = [item.strip() for item in items if mentions_not_fitted(item)]
        if marked and len(marked) < len(items):
            return marked
        for mark in (texts[each] for each in reading.columns("not_fitted") if texts[each]):
            if set(listed := designators(mark)) < set(designators(texts[column])):
                return listed
    return []


def _has_no_value(reading: Reading, texts: list[str]) -> bool:
    """Whether a value such as NC, or 10k/NC for a resistor, says that nothing is fitted."""
    for place, value in zip(reading.columns("designator"), reading.columns("value"), strict=False):
        last = texts[value].rpartition("/")[2]
        is_short = len(last) < 5 and last.isupper() and squeezed(last) in vocabulary.NOT_FITTED_VALUES
        return is_short and bool(re.match(r"[RCL]\d", texts[place]))
    return False


def _is_set(mark: str) -> bool:
    """Whether a mark is set. KiCad leaves ${DNP} as it stands where it does not know the variable."""
    return mark.casefold() not in ("", "~", *vocabulary.NO, *vocabulary.FITTED) and not mark.startswith("${")


def _is_plain_mark(text: str) -> bool:
    """Whether a text is a plain mark: "DNP" or "DNP - debug only", but not "DNP in the basic model" or "R3 DNP"."""
    return is_not_fitted(re.split(r"\s[-\u2013(]|[,;:.!]", text)[0])


def _fiducials(reading: Reading, grid: Grid, rows: list[int]) -> dict[int, str]:
    places = reading.columns("designator")
    found = {}
    for row in rows:
        texts = grid.texts[row]
        names = [name for column in places for name in designators(texts[column])]
        if (names and all(map(is_fiducial, names))) or any(len(text) < 80 and _FIDUCIAL.search(text) for text in texts):
            found[row] = "a fiducial"
    return found


def _repeats(reading: Reading, grid: Grid, rows: list[int]) -> dict[int, str]:
    """The rows that list pieces a second time. KiCad's scripts list each piece, and then all again in groups."""
    place, product = reading.roles["designator"][0], reading.column("product")
    feeders = reading.columns("part", "value")
    seen: dict[tuple[str, str], list[str]] = {}
    found, owner = {}, ""
    for row in rows:
        texts = grid.texts[row]
        owner = owner if product is None else texts[product] or owner
        feeder = [texts[column] for column in feeders]
        keys = [(owner, name) for name in designators(texts[place]) if name[-1].isalnum() and not name.isalpha()]
        again = [key for key in keys if key in seen]
        if again and len(again) == len(keys) and all(seen[key] == feeder for key in again):
            found[row] = "a second listing of the same pieces"
        elif again:
            message = f"{show_all([name for _, name in again])} stands on an earlier row too, and is counted on both"
            reading.warn(place, message, Code.SUSPICIOUS, row)
        seen.update(dict.fromkeys(keys, feeder))
    return found


def _doubt_bare_board(reading: Reading, grid: Grid, rows: list[int]) -> None:
    """Warn of test points and mounting holes, which are often only copper, but may be real pins or spacers."""
    columns = reading.columns("value", "package") if "designator" in reading.roles else []
    found = [row for row in rows if any(_BARE_BOARD.search(grid.texts[row][column]) for column in columns)]
    if found:
        names = show_all([grid.texts[row][reading.roles["designator"][0]] for row in found])
        message = (
            f"{names} may be part of the bare board, and count as pieces; mark them DNP if nothing is fitted there"
        )
        reading.warn(None, message, Code.SUSPICIOUS, found[0])
