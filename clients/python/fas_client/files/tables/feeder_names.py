"""The feeder of a row: its part number, or else its value and package together."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from fas._findings import Code
from fas_client.files.faults import show
from fas_client.files.notation.vocabulary import NO_PART_NUMBER, NOTHING
from fas_client.files.readings.grid import shown
from fas_client.files.readings.reading import Kind, Reading
from fas_client.files.tables.row import Column, Row

_PLACEHOLDERS = frozenset((*NOTHING, *NO_PART_NUMBER, "#n/a", ""))


class Feeder(NamedTuple):
    """The feeder that a row names. `column` is where its id comes from."""

    id: str
    column: Column
    value: str = ""
    package: str = ""


class FeederNames:
    """Names the feeders of all a cell's tables at once, so that a part has the same id in each."""

    def __init__(self, readings: Iterable[Reading]) -> None:
        packages: dict[str, set[str]] = {}
        for reading in readings:
            part, package = reading.column("part"), reading.column("package")
            if reading.part_needs_package and part is not None and package is not None:
                for values in (reading.sheet.rows[row] for row in reading.rows if row not in reading.unfitted):
                    if max(part, package) < len(values) and shown(values[package]):
                        packages.setdefault(shown(values[part]), set()).add(_bare(shown(values[package])))
        self._in_several_packages = {name for name, found in packages.items() if len(found) > 1}

    def of(self, row: Row, reading: Reading) -> Feeder:
        """The feeder of a row. If the row names none, that is reported, and the id is empty."""
        roles = reading.roles
        if not ("value" in roles or "package" in roles or "description" in roles or reading.kind == Kind.TASKS):
            column = next(filter(row.has, roles["part"]), roles["part"][0]) if len(roles["part"]) > 1 else "part"
            return Feeder(row.required_id(column), column)
        value, package = _text(row, "value"), _bare(_text(row, "package"))
        is_bill = reading.kind in (Kind.BILL, Kind.PLACEMENTS)
        for index in roles.get("part", ()):
            if name := _text(row, index) if is_bill else row.id(index):
                is_shared = reading.part_needs_package and name in self._in_several_packages
                return Feeder(f"{name} {package}".strip() if is_shared else name, index, value or name, package)
        if "part" in roles and is_bill and row.is_first("no part number"):
            fix = "a row without one is named by its value and package, or its description"
            row.warn("part", f"{show(reading.name(roles['part'][0]))} is not given here; {fix}", Code.ASSUMED)
        source = next(filter(lambda role: _text(row, role), ("value", "description", "operation", "package")), None)
        if source is None:
            row.error("part" if "part" in roles else "value", "the part is missing", Code.MISSING)
            return Feeder("", "part")
        name = _text(row, source) if source != "package" else ""
        return Feeder(f"{name} {package}".strip(), source, value, package)


def _text(row: Row, column: Column) -> str:
    """The text that a row has for a role. A value of 0 can be a resistor's, but is no part number."""
    text = shown(row.value(column)).casefold()
    return "" if text in _PLACEHOLDERS and not (text == "0" and column == "value") else row.id(column)


def _bare(package: str) -> str:
    """A footprint without its library, which KiCad writes in a bill but not in a placement file."""
    return package.rpartition(":")[2]
