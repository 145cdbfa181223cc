"""The numbers and words that the terminal and the report share."""

import math
import re
from itertools import groupby

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Options
from fas_client.errors import describe
from fas_report.remarks import Remark

ADVICE = {
    "UNAVAILABLE": "Check that `fas serve` runs there, and whether it needs TLS (--tls, --tls-ca, --tls-cert).",
    "UNAUTHENTICATED": "Give a token that the server accepts, with --token-file.",
    "NOT_FOUND": "`fas jobs` lists the jobs that the server has.",
}
_STOP_REASONS = {
    pb.STOP_REASON_UNSPECIFIED: "has not ended",
    pb.STOP_REASON_PROVED: "ended with a proof",
    pb.STOP_REASON_COMPLETED: "ended by its own rule",
    pb.STOP_REASON_TIME_LIMIT: "stopped at the time limit",
    pb.STOP_REASON_ITERATION_LIMIT: "stopped at the iteration limit",
    pb.STOP_REASON_TARGET_LOAD: "stopped at the target load",
    pb.STOP_REASON_RELATIVE_GAP: "stopped at the requested gap",
    pb.STOP_REASON_STALLED: "stopped as the plan no longer improved",
    pb.STOP_REASON_DEADLINE: "stopped for the caller's deadline",
    pb.STOP_REASON_CANCELLED: "was cancelled",
    pb.STOP_REASON_SHUTDOWN: "stopped as the server shut down",
    pb.STOP_REASON_FAILED: "failed",
}
_FLAGS = {name: "--" + name.replace("_", "-") for name in Options.DESCRIPTOR.fields_by_name if name != "load_limit"}
_FLAGS |= {"parameters": "--param", "takt": "--takt", "keep_plan": "--plan"}


def number(value: float) -> str:
    """A number to six significant digits, or with all its whole digits if it has more.

    There are no thousands separators, because they mean different things in different countries.
    """
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"


def moment(time: float) -> str:
    """A time in a schedule, to ten digits, since the late times of a long schedule differ only in their last digits."""
    return f"{time:.10g}"


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}" if unit else number(value)


def count(how_many: float, noun: str) -> str:
    return f"{number(how_many)} {noun}{'' if how_many == 1 else 's'}"


def size(cell: Instance, *, with_stations: bool = True) -> str:
    stations = f"{count(len(cell.stations), 'station')}, " if with_stations else ""
    return f"{stations}{count(len(cell.parts), 'part')} and {count(len(cell.products), 'product')}"


def gap(load: float, bound: float) -> str:
    """The gap between a value and its bound, as a percentage. It is rounded up, since it is promised as a limit."""
    ratio = max(0.0, load - bound) / load if load > 0 else 0.0
    return f"{math.ceil(round(ratio * 1000, 6)) / 10:.1f}%"


def seconds(value: float) -> str:
    return f"{value:.2g} s" if 0.001 <= value < 1 else f"{value:.1f} s"


def finding(remark: pb.Finding) -> Remark:
    """With the flag in place of the request's field, where the user typed one."""
    match = re.fullmatch(r"options\.(\w+)(.*)", remark.field)
    if match and match[1] in _FLAGS:
        return Remark(f"{_FLAGS[match[1]]}{match[2]}: {remark.message}", remark)
    return Remark(describe(remark), remark)


def visits(route: pb.Route) -> list[tuple[str, list[str]]]:
    """A route's stays at stations, each with the operations that are done during it."""
    return [(station, [s.operation for s in steps]) for station, steps in groupby(route.steps, lambda s: s.station)]


def effort(solution: pb.Solution) -> str:
    stats = solution.stats
    if not solution.solver:
        return ""
    if solution.status == pb.STATUS_INFEASIBLE and not stats.iterations:
        return "Its rules show this without a search."
    many = stats.iterations >= 1e6
    iterations = f"{stats.iterations / 1e6:.1f} million iterations" if many else count(stats.iterations, "iteration")
    threads = f", {count(stats.threads, 'thread')}" if stats.threads else ""
    return (
        f"The search {_STOP_REASONS.get(solution.stop_reason, 'ended')} "
        f"after {seconds(stats.solve_time.ToNanoseconds() / 1e9)} and {iterations} "
        f"({solution.solver}, seed {solution.seed}{threads})."
    )
