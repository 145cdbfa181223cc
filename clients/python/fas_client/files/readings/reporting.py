"""Telling a reading's doubts, and all that it leaves out."""

from __future__ import annotations

from collections.abc import Sequence

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.files.faults import Faults, show_all
from fas_client.files.readings.reading import LeftOut, Reading
from fas_client.files.sheets.sheet import Sheet

_LABELS_PER_WARNING = 40


def place_of(reading: Reading, row: int, column: int | None) -> Place:
    role = next((role for role, columns in reading.roles.items() if column in columns), None)
    return reading.sheet.at(row, column).then(f" ({role})" if role else "")


def report(reading: Reading, faults: Faults) -> None:
    for doubt in reading.doubts:
        tell = faults.error if doubt.is_fault else faults.warn_of_table if doubt.row == reading.header else faults.warn
        tell(place_of(reading, doubt.row, doubt.column), doubt.message, doubt.code)
    explained = {doubt.column for doubt in reading.doubts if doubt.row == reading.header}
    if names := [reading.name(column) for column in reading.unread if column not in explained]:
        faults.warn_of_table(
            reading.sheet.at(reading.header), f"these columns are not read: {show_all(names, 1000)}", Code.NOT_READ
        )
    report_left_out(reading.sheet, reading.left_out, faults)


def report_left_out(sheet: Sheet, left_out: Sequence[LeftOut], faults: Faults) -> None:
    by_reason: dict[str, list[LeftOut]] = {}
    for each in left_out:
        by_reason.setdefault(each.reason, []).append(each)
    for reason, alike in by_reason.items():
        for start in range(0, len(alike), _LABELS_PER_WARNING):
            rows = alike[start : start + _LABELS_PER_WARNING]
            labels = show_all([each.label for each in rows], len(rows))
            if len(rows) == 1:
                place, told = sheet.at(rows[0].row), f"this row is taken for {reason}, and is not read"
            else:
                numbers = [each.row + 1 for each in rows]
                place = Place.of(sheet.place).then(f", rows {', '.join(map(str, numbers))}", row=numbers[0])
                told = f"each of these is taken for {reason}, and is not read"
            faults.warn_of_table(place, f"{told}: {labels}", Code.NOT_READ)
