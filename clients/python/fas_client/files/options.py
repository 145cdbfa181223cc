"""The settings that a caller gives for one file: converted, checked, and applied to its cell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any

from fas._findings import Code, leave_out
from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import Faults, show, suggest
from fas_client.files.notation.dates import certain_date
from fas_client.files.notation.headings import SOME_TIME, hint, timed_station
from fas_client.settings import CELL_SETTINGS, FileKind, Setting, flag_of
from fas_client.settings.kinds import MAX_COUNT as MAX_COUNT
from fas_client.settings.setting import Target
from fas_client.settings.table import MAX_STATIONS as MAX_STATIONS

DOES_NOT_APPLY = "does not apply, because "
ORDER_FIELDS = ("order", "line", "release", "due")
ORDERS_PREFIX = "orders."
"""This prefix, before a field of `--column`, says that only the table of orders is meant."""
FIELDS = (
    *("product", "part", "operation", "time", "demand", "after", "before", "together", "apart"),
    *("quantity", "piece_time", "designator", "value", "package", "description", "fitted", "not_fitted"),
    *("batch", "level", "unit", "slots", "allowed_stations", "current_station", "current_stations", "max_feeders"),
    *(*ORDER_FIELDS, "ignore"),
)
_OF_ORDERS = tuple(ORDERS_PREFIX + name for name in (*ORDER_FIELDS, "product", "quantity", "ignore"))
_REPEATABLE = ("after", "before", "together", "apart", "allowed_stations", "current_stations", "not_fitted", "ignore")
_FIELD_OF_ROLE = {"task": "part", "part_number": "part", "model": "product"}


@dataclass(frozen=True)
class Options:
    """The value of each setting of `CELL_SETTINGS`, or None where it is not given.

    The settings that the readers consult are attributes. Those that only have an effect on the cell are in `others`.
    """

    stations: int | None = None
    slots: int | None = None
    travel: float | None = None
    layout: str | None = None
    order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    column: tuple[tuple[str, str], ...] | None = None
    demand: float | Path | None = None
    precedences: Path | None = None
    piece_time: float | None = None
    parts: Path | None = None
    takt: float | None = None
    orders: Path | None = None
    start: date | str | None = None
    time_unit: str | None = None
    dates: str | None = None
    others: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        """Convert the keywords of `read_instance`. Raises TypeError for one that is no setting."""
        values = {}
        for name, value in keywords.items():
            if value is not None and name not in CELL_SETTINGS:
                raise TypeError(f"unexpected keyword argument {name!r}; the settings are {', '.join(CELL_SETTINGS)}")
            if value is not None:
                values[name] = CELL_SETTINGS[name].kind.convert(value)
        if values.get("column"):
            values["column"] = tuple((_field(role), heading) for role, heading in values["column"])
        consulted = {each.name: values.pop(each.name) for each in fields(cls) if each.name in values}
        return cls(**consulted, others=tuple(values.items()))

    def value_of(self, name: str) -> Any:
        return vars(self).get(name, dict(self.others).get(name))

    def given(self) -> Iterator[tuple[Setting, Any]]:
        """Each setting that has a value, with that value, in the sequence of the table."""
        for setting in CELL_SETTINGS.values():
            if (value := self.value_of(setting.name)) is not None:
                yield setting, value

    @property
    def side_files(self) -> list[Path]:
        """The tables that settings name, which are read beside the cell's own file."""
        return [value for _, value in self.given() if isinstance(value, Path)]

    @property
    def start_date(self) -> datetime | None:
        return None if (found := certain_date(self.start)) is None else found.when

    def check(self, faults: Faults) -> None:
        """Report every value that is wrong whatever the file holds, and stop the reading if there is one."""
        for setting, value in self.given():
            if (fault := setting.kind.fault(value)) is not None:
                faults.error(setting.flag, fault, Code.INVALID_VALUE)
        self._check_columns(faults)
        faults.stop_if_any()

    def amend(self, cell: Instance, faults: Faults) -> None:
        """Apply each setting's effect to the cell, in place of what its file says."""
        for setting, value in self.given():
            if setting.effect is not None:
                setting.effect(Target(cell, setting.flag, self, faults), value)

    def _check_columns(self, faults: Faults) -> None:
        pairs = self.column or ()
        for position, (role, heading) in enumerate(pairs):
            earlier = pairs[:position]
            tables = 2 if self.orders is not None and role in ("product", "quantity") else 1
            if not heading:
                faults.error("--column", f"{show(role)} is not FIELD=HEADING, such as time=Dauer", Code.MALFORMED)
            elif role not in FIELDS + _OF_ORDERS and not timed_station(role):
                fix = suggest(role, FIELDS) or f'; the fields are {", ".join(FIELDS)}, and "time at STATION"'
                faults.error("--column", f"{show(role)} is not a field{fix}", Code.UNKNOWN_NAME)
            elif any(heading == other and self._are_rivals(role, field) for field, other in earlier):
                faults.error("--column", f"{show(heading)} is given for two fields; keep one", Code.DUPLICATE)
            elif role.removeprefix(ORDERS_PREFIX) not in _REPEATABLE and sum(role == x for x, _ in earlier) >= tables:
                faults.error("--column", f"{show(role)} is given twice; keep one", Code.DUPLICATE)

    def _are_rivals(self, role: str, other: str) -> bool:
        """Whether two fields cannot share a heading. They can if one is in the table of orders and one is not."""
        return role == other or self.orders is None or not {role, other} & {*ORDER_FIELDS, *_OF_ORDERS}

    def refuse(self, faults: Faults, reason: str, *names: str) -> None:
        """Report each of these options that was given, since it would have no effect."""
        for name in names:
            if self.value_of(name) is not None:
                faults.error(flag_of(name), f"{DOES_NOT_APPLY}{reason}; " + leave_out(name), Code.NO_EFFECT)

    def refuse_unfit(self, faults: Faults, kind: FileKind, place: str) -> None:
        """Report each setting that was given and does not apply to the file at `place`, which is of this kind."""
        has_side_table = any(isinstance(value, Path) and kind in each.applies_to for each, value in self.given())
        kinds = {kind, FileKind.SIDE_TABLE} if has_side_table else {kind}
        unfit = (each.name for each, _ in self.given() if kinds.isdisjoint(each.applies_to))
        self.refuse(faults, f"{place} is {kind.value}", *unfit)


def _field(name: str) -> str:
    """The field that `--column` means by this name. A plain heading such as task, predecessors or qty will do."""
    word = name.casefold().replace("-", "_").replace(" ", "_")
    if word in _OF_ORDERS:
        return word
    if word in FIELDS or timed_station(name) or (found := hint(name)) is None:
        return word if word in FIELDS else name
    role = _FIELD_OF_ROLE.get(found.role, found.role)
    return role if role in FIELDS and found.rank < SOME_TIME else name
