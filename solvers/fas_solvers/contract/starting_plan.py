"""Reads a plan that may have been made for an earlier state of the cell, and says how the two differ."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.plan import index_of
from fas_solvers.messages.wording import first_few, listing, place, quote
from fas_solvers.problem import Plan, Problem

_NUMBER = re.compile(r"\d+")


def read_earlier_plan(problem: Problem, plan: pb.Plan) -> tuple[Plan | None, str]:
    """The part of an earlier plan that applies to this cell, for `salvage` to mend, and how the two differ.

    The plan is None if it has a feeder for none of the cell's parts.
    """
    reading = _Reading(problem, plan)
    reading.read_feeders()
    if not any(feeder.part in reading.parts for feeder in plan.feeders):
        return None, "it has a feeder for none of this cell's parts"
    reading.read_routes()
    return reading.plan(), "; ".join(reading.differences())


class _Reading:
    """Matches a plan's names with the cell's. A new name replaces one that has gone, if it looks like a renaming."""

    def __init__(self, problem: Problem, plan: pb.Plan) -> None:
        self._problem, self._plan = problem, plan
        self.parts = index_of(problem.part_ids)
        self._stations = index_of(problem.station_ids)
        self._successors = self._renamed_stations()
        self._stands: defaultdict[int, list[int]] = defaultdict(list)
        self._former: dict[str, str] = {}
        """The station of each part that has gone."""
        self._order = problem.default_order.copy()
        self._done_at = np.full(len(self._order), -1)
        self._gone: dict[str, dict[str, str]] = {kind: {} for kind in ("station", "part", "product", "operation")}
        """The names that the cell no longer has, by their kind, each with the path of its first use in the plan."""
        self._new: dict[str, list[str]] = {kind: [] for kind in ("feeder", "route", "step")}
        self._renamed = {name: problem.station_ids[station] for name, station in self._successors.items()}
        self._ignored: list[str] = []

    def read_feeders(self) -> None:
        for number, feeder in enumerate(self._plan.feeders):
            path, station = f"plan.feeders[{number}]", self._station(feeder.station)
            if feeder.station not in self._stations:
                self._gone["station"].setdefault(feeder.station, path)
            if (part := self.parts.get(feeder.part)) is None:
                self._gone["part"].setdefault(feeder.part, path)
                self._former.setdefault(feeder.part, feeder.station)
            elif station in self._stands[part]:
                self._ignored.append(f"a repeated feeder of {quote(feeder.part)} ({path})")
            elif station >= 0:
                self._stands[part].append(station)
        self._new["feeder"] = [name for name, part in self.parts.items() if part not in self._stands]

    def read_routes(self) -> None:
        problem, products = self._problem, index_of(self._problem.product_ids)
        operations = [index_of(problem.operation_ids[a:b], a) for a, b in pairwise(problem.first_operation.tolist())]
        named = {route.product for route in self._plan.routes}
        self._new["route"] = [name for name, k in products.items() if name not in named and operations[k]]
        unrouted = {frozenset(operations[products[name]]): name for name in reversed(self._new["route"])}
        done = set()
        for number, route in enumerate(self._plan.routes):
            path, name = f"plan.routes[{number}]", route.product
            if name not in products:
                self._gone["product"].setdefault(name, path)
                if (heir := unrouted.pop(frozenset(step.operation for step in route.steps), None)) is None:
                    continue
                self._renamed[name] = name = heir
            if name in done:
                self._ignored.append(f"a second route for {quote(name)} ({path})")
            else:
                done.add(name)
                self._read_route(route, products[name], operations[products[name]])

    def plan(self) -> Plan:
        problem = self._problem
        stations = np.array([(self._stands.get(part) or [-1])[0] for part in range(problem.part_count)], np.int64)
        spares = [(part, station) for part in sorted(self._stands) for station in self._stands[part][1:]]
        done_at = np.where(self._done_at < 0, stations[problem.operation_part], self._done_at) if spares else ()
        return Plan(stations, self._order, spares=spares, operation_stations=done_at)

    def differences(self) -> Iterator[str]:
        for kind, names in self._gone.items():
            if names:
                yield f"the cell has no {kind} {first_few(f'{quote(name)} ({path})' for name, path in names.items())}"
        heirs = set(self._renamed.values())
        for kind, new in self._new.items():
            if lacking := [name for name in dict.fromkeys(new) if name not in heirs]:
                yield f"the plan has no {kind} for {listing(lacking, ' or ')}"
        if self._renamed:
            yield first_few(f"{quote(new)} takes the place of {quote(old)}" for old, new in self._renamed.items())
        if self._ignored:
            yield f"left out: {first_few(self._ignored)}"

    def _read_route(self, route: pb.Route, product: int, index: Mapping[str, int]) -> None:
        problem, field = self._problem, f"{place('plan.routes', route.product)}.steps"
        span = slice(*problem.first_operation[product : product + 2])
        names = [step.operation for step in route.steps]
        listed = set(names)
        new = [at for at in problem.default_order[span].tolist() if problem.operation_ids[at] not in listed]
        heirs = iter(new if len(new) == len(listed - index.keys()) else ())
        order: dict[int, None] = {}
        for number, step in enumerate(route.steps):
            path, operation = f"{field}[{number}]", index.get(step.operation)
            if operation is None:
                if step.operation not in self._gone["part"]:
                    self._gone["operation"].setdefault(step.operation, path)
                if (operation := next(heirs, None)) is None:
                    continue
            if operation in order:
                self._ignored.append(f"a repeated step {quote(step.operation)} ({path})")
            else:
                order[operation] = None
                self._read_step(step, operation, path)
        self._order[span] = list(order | dict.fromkeys(new))
        placed = set(self._new["feeder"]) if new else ()
        self._new["step"] += [name for at in new if (name := problem.operation_ids[at]) not in placed]

    def _read_step(self, step: pb.Step, operation: int, path: str) -> None:
        part = int(self._problem.operation_part[operation])
        station = self._station(step.station or self._former.get(step.operation, ""))
        if part not in self._stands:
            if station >= 0 and (step.operation in self._former or step.operation not in self.parts):
                self._stands[part].append(station)
                if step.operation in self._former:
                    self._renamed[step.operation] = self._problem.part_ids[part]
        elif station in self._stands[part]:
            self._done_at[operation] = station
        elif step.station and step.operation == self._problem.operation_ids[operation] and self._stands[part]:
            self._ignored.append(f"the station {quote(step.station)} of a step, whose feeder is elsewhere ({path})")

    def _station(self, name: str) -> int:
        return self._stations.get(name, self._successors.get(name, -1))

    def _renamed_stations(self) -> dict[str, int]:
        """Pair each station that the cell no longer has with one that the plan leaves empty, if there are enough."""
        used = {feeder.station for feeder in self._plan.feeders}
        gone = sorted(used - self._stations.keys() - {""}, key=_by_number)
        usable = self._problem.allowed.any(axis=0) & (self._problem.feeder_slots > 0)
        empty = [station for name, station in self._stations.items() if name not in used and usable[station]]
        if len(gone) > len(empty):
            return {}
        numbered = {tuple(_NUMBER.findall(self._problem.station_ids[station])): station for station in empty}
        alike = {name: numbered.pop(key) for name in gone if (key := tuple(_NUMBER.findall(name))) and key in numbered}
        others = (station for station in empty if station not in alike.values())
        return {name: alike[name] if name in alike else next(others) for name in gone}


def _by_number(name: str) -> str:
    """A key for sorting names, by which S2 comes before S10."""
    return _NUMBER.sub(lambda digits: digits[0].zfill(12), name)
