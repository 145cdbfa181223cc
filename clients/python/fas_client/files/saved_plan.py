"""A plan from a file, which can put the service's findings about it at the places where its user sees them.

The service names a place by its path, and counts from 0. The printed lists count from 1, and a table has its rows.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from fas._finding_messages import Place, move
from fas.v1.solution_pb2 import Finding, Solution
from fas_client.files.tables.plan_places import PlanPlaces
from fas_client.files.tables.unit_places import UnitPlaces

_ID = r'"(?:[^"\\]|\\.)*"'
_IN_SCHEDULE = re.compile(r"schedule\.units\[(\d+)\](?:\.visits\[(\d+)\])?(?:\.(\w+))?")
_IN_PLAN = (
    rf"plan\.(?P<list>feeders|routes)(?:\[(?P<key>\d+|{_ID})\](?:\.steps(?:\[(?P<step>\d+)\])?)?(?:\.(?P<field>\w+))?)?"
    rf"|\bparts\[(?P<part>{_ID})\](?=:|$)"
)
# These two look outside the quotes, which hold users' ids.
_OTHER_UNIT = re.compile(rf"{_ID}|\bunit (\d+)\b|\b(?:schedule\.)?units\[(\d+)\]")
_PATH = re.compile(f"{_ID}|{_IN_PLAN}")


@dataclass(frozen=True)
class SavedPlan:
    solution: Solution
    rows: PlanPlaces | None
    """None for JSON, where a path is the place."""
    units: UnitPlaces | None

    def locate(self, findings: Iterable[Finding], *, are_broken_rules: bool = False) -> None:
        """Move the findings to the file's rows, in place.

        `parts["P"]` means the plan's feeder only in a broken rule.
        """
        for finding in findings:
            if self.units is not None:
                name_units(finding, self.units)
            if self.rows is None:
                continue
            if finding.field == "options.starting_plan":
                finding.message = _PATH.sub(lambda path: self._row(path, path.string[path.end() :]), finding.message)
            elif (path := re.fullmatch(_IN_PLAN, finding.field)) and (are_broken_rules or path["list"]):
                move(finding, self._row(path, finding.message))

    def _row(self, path: re.Match[str], message: str) -> str:
        assert self.rows is not None
        if path["list"] and not path["key"]:
            sheet = self.rows.feeder_sheet if path["list"] == "feeders" else self.rows.route_sheet
            return (
                Place.of(sheet).then(f" ({path['list']})") if self.rows.feeder_sheet == self.rows.route_sheet else sheet
            )
        with suppress(ValueError, IndexError):  # A very long id arrives cut short.
            if key := path["part"] or path["key"]:
                row = self._step_row(key, path["step"], message) if path["list"] == "routes" else self._feeder_row(key)
                owner = "product" if path["list"] == "routes" else "part"
                notes = [f"{owner} {key}"] * (not key.isdigit() and not path["step"]) + [path["field"]]
                return row.then(f" ({', '.join(filter(None, notes))})") if any(notes) else row
        return path[0]

    def _feeder_row(self, key: str) -> Place:
        assert self.rows is not None
        number = _number(key, [feeder.part for feeder in self.solution.plan.feeders])
        return Place.of(self.rows.feeder_sheet).in_row(self.rows.feeders[number])

    def _step_row(self, key: str, step: str | None, message: str) -> Place:
        """The row of a step. A finding about a whole route goes to the first step that it names."""
        assert self.rows is not None
        routes = self.solution.plan.routes
        number = _number(key, [route.product for route in routes])
        rows = self.rows.steps[number]
        by_name = {each.operation: row for each, row in zip(routes[number].steps, rows, strict=True)}
        named = (by_name[name] for name in map(json.loads, re.findall(_ID, message)) if name in by_name)
        return Place.of(self.rows.route_sheet).in_row(
            rows[int(step)] if step else next(named, self.rows.routes[number])
        )


def name_units(fault: Finding, places: UnitPlaces | None) -> None:
    """Reword a schedule's fault in place, with the units' numbers as users see them.

    `places` are those of its tables.
    """
    if not (match := _IN_SCHEDULE.fullmatch(fault.field)):
        return

    def name(unit: str) -> str:
        return f"unit {places.name(int(unit)) if places else int(unit) + 1}"

    unit, visit, field = match.groups()
    which = name(unit) + (f", visit {int(visit) + 1}" if visit else "")
    fault.message = _OTHER_UNIT.sub(
        lambda other: name(other[other.lastindex]) if other.lastindex else other[0], fault.message
    )
    if places is None:
        fault.field = f"{fault.field} ({which})"
    else:
        move(fault, places.row(int(unit), int(visit or 0)).then(f" ({which}{f', {field}' if field else ''})"))


def _number(key: str, ids: list[str]) -> int:
    return int(key) if key.isdigit() else ids.index(json.loads(key))
