"""An instance that grows row by row, and remembers which row said what."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

from fas.v1.instance_pb2 import Instance, Part, Product, Station
from fas_client.files.faults import show
from fas_client.files.sheets.sheet import number_text
from fas_client.files.tables.context import Context
from fas_client.files.tables.ids import begins_as_total, is_total
from fas_client.files.tables.row import Column, Row

A_STATION = "one of the stations"


class Builder:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.instance = Instance()
        self.stations: dict[str, Station] = {}
        self.parts: dict[str, Part] = {}
        self.products: dict[str, Product] = {}
        self._first_rows: dict[tuple[str, str], tuple[Row, Column]] = {}
        self._stated: dict[tuple[str, str], tuple[Row, str | float]] = {}

    def part(self, name: str, row: Row, column: Column) -> Part:
        if name not in self.parts:
            self.parts[name] = self.instance.parts.add(id=name)
            self._first_rows["part", name] = (row, column)
            if begins_as_total(row.value(column)):
                row.warn(column, f"{show(name)} is read as a part; if this row is a total, remove it")
        return self.parts[name]

    def product(self, name: str, row: Row, column: Column) -> Product:
        if name not in self.products:
            self.products[name] = self.instance.products.add(id=name)
            self._first_rows["product", name] = (row, column)
        return self.products[name]

    def new_id(self, row: Row, column: Column, kind: str) -> str:
        """The id of a row that must be the only one for it, or else empty."""
        if is_total(row.value(column)):
            row.warn(None, "this row is taken for a total, and is not read")
            return ""
        name = row.required_id(column)
        first, first_column = self._first_rows.setdefault((kind, name), (row, column))
        if name and (first is not row or first_column != column):
            other = first.place(first_column) if first is row else f"row {first.index + 1}"
            row.error(column, f"the {kind} {show(name)} is listed twice, here and at {other}; keep one")
            return ""
        return name

    def set_demand(self, product: Product, row: Row, column: Column) -> None:
        demand = row.number(column)
        if demand is not None and self._is_new("demands for the product", product.id, demand, row, column):
            product.demand = demand
            row.warn_if_thousands(column)

    def describe_part(self, part: Part, row: Row) -> None:
        """Take what the row says of the part's feeder."""
        slots = row.count("slots")
        if slots is not None and self._is_new("slot counts for the part", part.id, slots, row, "slots"):
            part.slots = slots
        allowed = row.ids("allowed_stations", self.stations)
        if allowed and self._is_new("lists for the part", part.id, "; ".join(allowed), row, "allowed_stations"):
            row.check_known("allowed_stations", allowed, self.stations, A_STATION)
            part.allowed_stations.extend(allowed)
        current = row.reference("current_station", self.stations, A_STATION) if row.has("current_station") else ""
        if current and self._is_new("stations for the part", part.id, current, row, "current_station"):
            part.current_station = current

    def check_demands(self) -> None:
        for name, product in self.products.items():
            if not product.HasField("demand"):
                row, _ = self._first_rows["product", name]
                row.error("demand", f"the product {show(name)} has no demand; write 0 if none is to be made")

    def warn_of_lookalikes(self) -> None:
        """Where no sheet lists the ids, a slip makes a second part or product instead of an error."""
        listed: dict[str, Mapping[str, Any]] = {"part": self.parts, "product": self.products}
        for kind, names in listed.items():
            seen: dict[str, str] = {}
            for name in names:
                folded = "".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("0")
                if (twin := seen.setdefault(folded, name)) != name:
                    row, column = self._first_rows[kind, name]
                    row.warn(column, f"{show(name)} and {show(twin)} are read as two {kind}s; if one, spell them alike")

    def _is_new(self, subject: str, name: str, value: str | float, row: Row, column: Column) -> bool:
        """Whether this is the first row to state the subject. A later one must agree with it."""
        first, stated = self._stated.setdefault((subject, name), (row, value))
        is_faulty = any(isinstance(each, float) and math.isnan(each) for each in (stated, value))
        if stated != value and not is_faulty:
            old, new = (show(each) if isinstance(each, str) else number_text(each) for each in (stated, value))
            where = f"row {first.index + 1}" if first.sheet is row.sheet else first.place()
            row.error(column, f"two {subject} {show(name)}: {new} here, and {old} in {where}; make them agree")
        return first is row
