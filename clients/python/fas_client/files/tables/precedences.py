"""Rules between the rows of a table: what comes before what, and which parts go together or apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from fas._findings import Code
from fas.v1.instance_pb2 import Instance, Operation
from fas_client.files.faults import show
from fas_client.files.tables.row import Row


class Precedences:
    """A graph of operations, of which a product may have only some."""

    def __init__(self) -> None:
        self.earlier: dict[str, list[str]] = {}
        self._rows: dict[str, Row] = {}

    def add(self, earlier: Iterable[str], later: str, row: Row) -> None:
        self.earlier.setdefault(later, []).extend(earlier)
        self._rows.setdefault(later, row)

    def read(self, rows: Mapping[str, Row], known: Mapping[str, str], kind: str) -> None:
        """Read the columns "after" and "before" of each operation's row. `known` gives the id for each name."""
        for name, row in rows.items():
            if row.has("after"):
                self.add(row.references("after", known, kind), name, row)
        for name, row in rows.items():
            for later in row.references("before", known, kind) if row.has("before") else ():
                if name not in self.earlier.get(later, ()):
                    self.add([name], later, rows.get(later, row))

    def check(self, subject: str) -> bool:
        try:
            TopologicalSorter(self.earlier).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            steps = " after ".join(f"{show(name)} (row {self._rows[name].index + 1})" for name in cycle[:20])
            self._rows[cycle[0]].error(
                "after", f"{subject} cannot be built, as this goes round in a circle: {steps}", Code.CYCLE
            )
            return False
        return True

    def apply(self, operations: Mapping[str, Operation]) -> None:
        """Give a product its precedences.

        If it skips an operation, what comes before that still precedes what follows.
        """
        for name, operation in operations.items():
            earlier = self.earlier.get(name, ())
            if operation.after or not all(each in operations for each in earlier):
                earlier = [each for each in self._nearest(name, operations) if each not in operation.after]
            operation.after.extend(earlier)

    def _nearest(self, name: str, present: Mapping[str, Operation]) -> list[str]:
        found: list[str] = []
        seen: set[str] = set()
        waiting = self.earlier.get(name, [])[::-1]
        while waiting:
            if (each := waiting.pop()) in seen:
                continue
            seen.add(each)
            if each in present:
                found.append(each)
            else:
                waiting += self.earlier.get(each, [])[::-1]
        return found


def operation_names(operations: Iterable[Operation]) -> dict[str, str]:
    """The id that each name stands for. A part that is used once also names its operation."""
    pairs = [(operation.id, operation.part) for operation in operations]
    uses = Counter(part for _, part in pairs)
    by_part = {part: name for name, part in pairs if name and uses[part] == 1}
    return by_part | {name or part: name or part for name, part in pairs}


def read_zones(rows: Iterable[tuple[str, Row]], parts: Mapping[str, str], kind: str, instance: Instance) -> None:
    """A pair of parts for each name under "together" or "apart". `parts` gives the part for each name."""
    rows = list(rows)
    for role, groups in (("together", instance.together), ("apart", instance.apart)):
        stated = {frozenset(group.parts) for group in groups}
        for part, row in rows:
            for other in row.references(role, parts, kind) if row.has(role) else ():
                if other != part and frozenset((part, other)) not in stated:
                    stated.add(frozenset((part, other)))
                    groups.add(parts=[part, other])
                elif other == part and role == "apart":
                    row.error(role, f"{show(part)} cannot be apart from itself; remove it from the list", Code.CONFLICT)
