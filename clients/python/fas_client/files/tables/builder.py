"""An instance that grows row by row, and remembers which row said what."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Instance, Part, Product, Station
from fas_client.files.faults import show
from fas_client.files.notation.ids import is_total
from fas_client.files.readings.reading import Kind, LeftOut
from fas_client.files.readings.summaries import TOTAL
from fas_client.files.sheets.sheet import number_text
from fas_client.files.tables.context import Context
from fas_client.files.tables.feeder_names import Feeder
from fas_client.files.tables.part_list import PartList
from fas_client.files.tables.row import Column, Row

A_STATION = "one of the stations"


class Builder:
    """Builds the cell. `named` holds the present table's products, and `operation_ids` the ids of a matrix's rows."""

    def __init__(self, context: Context, part_list: PartList) -> None:
        self.context, self.part_list = context, part_list
        self.instance = Instance()
        self.stations: dict[str, Station] = {}
        self.parts: dict[str, Part] = {}
        self.products: dict[str, Product] = {}
        self.parts_listed = self.products_listed = False
        self.named: dict[str, None] = {}
        self.operation_ids: set[str] = set()
        self._feeders: dict[str, Feeder] = {}
        self._unable: dict[str, tuple[Row, set[str]]] = {}
        self._first_rows: dict[tuple[str, str], tuple[Row, Column]] = {}
        self._stated: dict[tuple[str, str], tuple[Row, str | float]] = {}

    def part(self, feeder: Feeder, row: Row) -> Part:
        if feeder.id not in self.parts:
            self.parts[feeder.id] = self.instance.parts.add(id=feeder.id)
            self._first_rows["part", feeder.id] = (row, feeder.column)
            self._feeders[feeder.id] = feeder
        return self.parts[feeder.id]

    def product(self, name: str, row: Row, column: Column) -> Product:
        if name not in self.products:
            self.products[name] = self.instance.products.add(id=name)
            self._first_rows["product", name] = (row, column)
        self.named[name] = None
        return self.products[name]

    def new_id(self, row: Row, column: Column, kind: str) -> str:
        """The id in a row, which no other row may have. It is empty if the row cannot be used."""
        if is_total(row.value(column)):
            self.context.leave_out(row.sheet, LeftOut(row.index, str(row.value(column)), TOTAL))
            return ""
        name = row.required_id(column)
        first, first_column = self._first_rows.setdefault((kind, name), (row, column))
        if name and first.sheet is row.sheet and (first is not row or first_column != column):
            other = first.place(first_column) if first.index == row.index else f"row {first.index + 1}"
            row.error(column, f"the {kind} {show(name)} is listed twice, here and at {other}; keep one", Code.DUPLICATE)
            return ""
        return name

    def set_demand(self, product: Product, row: Row, column: Column) -> None:
        demand = row.demand(column)
        if demand is not None and self._is_new("demands for the product", product.id, demand, row, column):
            product.demand = demand
            row.warn_if_thousands(column)

    def describe_part(self, part: Part, row: Row) -> None:
        """Take what the row says of the part's feeder."""
        slots = row.count("slots")
        if slots is not None and self._is_new("slot counts for the part", part.id, slots, row, "slots"):
            part.slots = slots
        allowed = [self._station(name) for name in row.ids("allowed_stations", self._station_names)]
        if allowed and self._is_new("lists for the part", part.id, "; ".join(allowed), row, "allowed_stations"):
            row.check_known("allowed_stations", allowed, self.stations, A_STATION)
            part.allowed_stations.extend(allowed)
        most = row.count("max_feeders")
        if most == 0:
            row.error(
                "max_feeders",
                "0 would leave the part with no feeder; write 1 or more, or nothing for 1",
                Code.INVALID_VALUE,
            )
        elif most is not None and self._is_new("feeder counts for the part", part.id, most, row, "max_feeders"):
            part.max_feeders = most
        self._place_today(part, row)

    def _place_today(self, part: Part, row: Row) -> None:
        """Note where the part's feeders stand today.

        "Current station" also takes a list, since people write one there.
        """
        column = "current_stations" if row.has("current_stations") else "current_station"
        if not row.has(column):
            return
        if column == "current_stations" and row.has("current_station"):
            row.error(
                column,
                f"{show(row.id('current_station'))} is under current_station; list all in one of the two",
                Code.CONFLICT,
            )
            return
        one = row.id(column) if column == "current_station" else ""
        is_one = column == "current_station" and (not one or one in self._station_names)
        today = [self._station(name) for name in ([one] if is_one else row.ids(column, self._station_names)) if name]
        if not today or not self._check_today(today, row, column):
            return
        if self._is_new("stations for the part", part.id, "; ".join(today), row, column):
            if column == "current_station" and len(today) == 1:
                part.current_station = today[0]
            else:
                part.current_stations.extend(today)

    def _check_today(self, today: list[str], row: Row, column: str) -> bool:
        """Whether today's stations exist.

        If today's line is longer than the one asked for, that is reported only once.
        """
        beyond = [name for name in today if name not in self.stations and name.removeprefix("S").isdecimal()]
        if not beyond or self.context.layout is None or self.context.is_whole_cell:
            return row.check_known(column, today, self.stations, A_STATION)
        if row.is_first("today's stations"):
            advice = (
                "give " + fix(stations=OPEN) + " as they are today, and " + fix(down=OPEN) + " for each that is to go"
            )
            for reading in self.context.readings:
                if reading.sheet is row.sheet and reading.kind in tuple(Kind):
                    heading = reading.name(reading.columns(column)[0])
                    advice += "; or plan afresh with " + fix(column={"ignore": heading})
            row.error(
                column,
                f"{show(beyond[0])} is not one of the {len(self.stations)} stations; " + advice,
                Code.UNKNOWN_NAME,
            )
        return False

    @cached_property
    def _station_names(self) -> dict[str, str]:
        """The stations that a row names.

        1 and 2 will do for S1 and S2, since the table's author did not know those names.
        """
        is_numbered = not self.context.is_whole_cell
        numbers = {name[1:]: name for name in self.stations if is_numbered and name[0] == "S" and name[1:].isdecimal()}
        return numbers | {name: name for name in self.stations}

    def _station(self, name: str) -> str:
        return self._station_names.get(name, name)

    def rule_out(self, part: str, stations: list[str], row: Row) -> None:
        """Note that these stations cannot fit the part, as this row gives them no time."""
        self._unable.setdefault(part, (row, set()))[1].update(stations)

    def complete_parts(self) -> None:
        """Fill in from the list of parts whatever the tables do not say about each part."""
        for name, feeder in self._feeders.items():
            part = self.parts[name]
            for row in self.part_list.rows(feeder):
                stated = Part(id=name)
                self._stated = {}
                self.describe_part(stated, row)
                for field, _ in part.ListFields():
                    stated.ClearField(field.name)  # type: ignore[arg-type]
                if part.current_station or part.current_stations:
                    stated.ClearField("current_station")
                    stated.ClearField("current_stations")
                part.MergeFrom(stated)

    def restrict_parts(self) -> None:
        """Restrict each part to the stations that no row has ruled out."""
        for name, (row, unable) in self._unable.items():
            if name in self.parts and self.stations:
                allowed = list(self.parts[name].allowed_stations) or list(self.stations)
                self.parts[name].allowed_stations[:] = able = [each for each in allowed if each not in unable]
                if not able:
                    row.error(None, f"no station that may fit {show(name)} has a time for it; give one", Code.MISSING)

    def check_demands(self) -> None:
        for name, product in self.products.items() if self.context.orders is None else ():
            if not product.HasField("demand"):
                row, _ = self._first_rows["product", name]
                row.error(
                    "demand", f"the product {show(name)} has no demand; write 0 if none is to be made", Code.MISSING
                )

    def warn_of_lookalikes(self) -> None:
        """Warn of ids that look alike. Where no sheet lists the ids, a misspelling makes a second part or product."""
        listed: dict[str, Mapping[str, Any]] = {"part": self.parts, "product": self.products}
        for kind, names in listed.items():
            seen: dict[str, str] = {}
            for name in names:
                folded = "".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("0")
                if (twin := seen.setdefault(folded, name)) != name:
                    row, column = self._first_rows[kind, name]
                    row.warn(
                        column,
                        f"{show(name)} and {show(twin)} are read as two {kind}s; if one, spell them alike",
                        Code.SUSPICIOUS,
                    )

    def _is_new(self, subject: str, name: str, value: str | float, row: Row, column: Column) -> bool:
        """Whether this is the first row to state the subject. A later one must agree with it."""
        first, stated = self._stated.setdefault((subject, name), (row, value))
        is_faulty = any(isinstance(each, float) and math.isnan(each) for each in (stated, value))
        if stated != value and not is_faulty:
            old, new = (show(each) if isinstance(each, str) else number_text(each) for each in (stated, value))
            where = f"row {first.index + 1}" if first.sheet is row.sheet else first.place()
            row.error(
                column, f"two {subject} {show(name)}: {new} here, and {old} in {where}; make them agree", Code.CONFLICT
            )
        return first is row
