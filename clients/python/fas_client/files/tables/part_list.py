"""What the tables of a cell leave to `--parts` and `--piece-time`: each piece's time, its slots and its stations."""

from __future__ import annotations

from fnmatch import fnmatchcase

from fas._findings import OPEN, Code, Open, fix
from fas_client.files.faults import show, show_all
from fas_client.files.readings.reading import Reading
from fas_client.files.tables.context import Context
from fas_client.files.tables.feeder_names import Feeder
from fas_client.files.tables.row import Row


class PartList:
    """The list of parts. A row for a part overrules one for its package, which overrules `--piece-time`."""

    def __init__(self, reading: Reading | None, context: Context) -> None:
        self._reading, self._context = reading, context
        self._rows: dict[tuple[str, str], Row] = {}
        self._used: set[int] = set()
        self._times: dict[str, float] = {}
        for row in [Row(reading.sheet, index, reading.roles, context) for index in reading.rows] if reading else ():
            names = (row.id("part"), _package_key(row.id("package")))
            if not any(names):
                row.error(None, "the part or the package is missing", Code.MISSING)
            elif (first := self._rows.setdefault(names, row)) is not row:
                row.error(
                    None,
                    f"{show(names[0] or row.id('package'))} is listed in row {first.index + 1} too; keep one",
                    Code.DUPLICATE,
                )
        self._patterns = [package for part, package in self._rows if not part and "*" in package]
        self._by_part: dict[str, list[Row]] = {}
        for (part, _), row in self._rows.items():
            self._by_part.setdefault(part, []).append(row)

    def rows(self, feeder: Feeder) -> list[Row]:
        """The rows that speak of this feeder, the most specific first."""
        if not self._rows:
            return []
        package = _package_key(feeder.package)
        patterns = (each for each in self._patterns if fnmatchcase(feeder.package.casefold(), each.replace("[", "[[]")))
        own = self._by_part.get(feeder.id, [])
        keys = [(feeder.id, package), (feeder.value, package), (feeder.value, ""), ("", package)]
        found = [self._rows[each] for each in (*keys, *(("", each) for each in patterns)) if each in self._rows]
        found = own + found if len(own) == 1 else found
        self._used.update(row.index for row in found)
        return found

    def piece_time(self, feeder: Feeder, row: Row) -> float:
        if feeder.id not in self._times:
            stated = next((each.time("time") for each in self.rows(feeder) if each.has("time")), None)
            time = self._context.options.piece_time if stated is None else stated
            if time is None:
                advice = "list it or its package with " + fix(parts=OPEN)
                advice += ", or give " + fix(piece_time=Open("T")) + " for all that are not listed"
                row.error(
                    feeder.column, f"nothing gives the time for a piece of {show(feeder.id)}; " + advice, Code.MISSING
                )
            self._times[feeder.id] = time or 0.0
        return self._times[feeder.id]

    def report_unused(self, place: str) -> None:
        faults = self._context.faults
        if not self._times:
            self._context.options.refuse(faults, f"{place} gives the times itself", "piece_time")
        if self._reading is None:
            return
        if not self._times and "time" in self._reading.roles:
            faults.warn(
                self._reading.sheet.place, f"its times are not used, as {place} gives the times itself", Code.NOT_READ
            )
        if unused := [
            row.id("part") or row.id("package") for row in self._rows.values() if row.index not in self._used
        ]:
            faults.warn_of_table(
                self._reading.sheet.place, f"no product uses these: {show_all(unused, 200)}", Code.NOT_READ
            )


def _package_key(package: str) -> str:
    """The key by which packages are matched. A spreadsheet turns 0402 into 402."""
    return package.rpartition(":")[2].casefold().lstrip("0")
