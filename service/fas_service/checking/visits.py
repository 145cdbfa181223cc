"""The size of a schedule, from counts alone. A request of a few bytes can ask for any number of units."""

from __future__ import annotations

import math
from collections.abc import Mapping

from fas._findings import Code
from fas._objectives import ENUM_NAMES_NEEDING_A_SCHEDULE
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Options
from fas.v1.solution_pb2 import Objective
from fas_solvers.contract.floor import ordered_units
from fas_solvers.messages.findings import Finding

_LARGEST_ANSWER_MB = 900
"""SQLite keeps no blob above 10**9 bytes, and the SDK takes no message above 2**30."""
_VISIT_BYTES, _UNIT_BYTES = 40, 16
"""Encoded, without their ids."""
_WORKER_BYTES, _THREAD_BYTES = 450, 250
"""Memory for each visit under `auto`, with a margin: to check and write the best schedule, and for each thread."""


def units_to_schedule(instance: Instance, options: Options) -> dict[str, float]:
    """The units of each product. A faulty demand counts as none, since another finding names it."""
    if options.objective not in map(Objective.Value, ENUM_NAMES_NEEDING_A_SCHEDULE):
        return {}
    ordered = ordered_units(instance.orders)
    demands = {each.id: each.demand if each.HasField("demand") else ordered[each.id] for each in instance.products}
    return {name: demand for name, demand in demands.items() if 0 < demand < math.inf}


def most_visits(instance: Instance, units: Mapping[str, float]) -> float:
    """The most visits that a schedule can have. Each step may be one, and a unit without steps still takes room."""
    return sum(units.get(each.id, 0) * max(1, len(each.operations)) for each in instance.products) if units else 0


def too_many_visits(instance: Instance, units: Mapping[str, float], limit: int) -> str | None:
    if not (visits := most_visits(instance, units)):
        return None
    if visits > limit:
        return (
            f"{visits:.15g} visits (units times operations) are more than this server's limit of {limit} "
            "(--max-visits); schedule fewer units at a time"
        )
    station, product, order = (
        max((len(each.id.encode()) for each in entries), default=0)
        for entries in (instance.stations, instance.products, instance.orders)
    )
    megabytes = (visits * (_VISIT_BYTES + station) + sum(units.values()) * (_UNIT_BYTES + product + order)) / 1e6
    if megabytes > _LARGEST_ANSWER_MB:
        return (
            f"a schedule of {visits:.15g} visits could take {megabytes:.0f} MB, and an answer may have "
            f"{_LARGEST_ANSWER_MB}; schedule fewer units at a time, or shorten the ids"
        )
    return None


def threads_that_fit(wanted: int, visits: float, memory: int) -> int:
    """The number of threads that a worker with so many bytes has room for, and one at least."""
    return max(1, int(min(wanted, (memory / visits - _WORKER_BYTES) / _THREAD_BYTES))) if visits else wanted


def fewer_threads(asked: int, threads: int) -> Finding:
    why = f"a worker has memory for {threads} with a schedule this large (--max-worker-memory-mb)"
    return Finding("options.threads", f"{asked} threads were asked for, and {why}", Code.ADJUSTED)
