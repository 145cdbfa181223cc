"""A comparison as a table, with its reasons and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_client import Variant
from fas_report import feeders, objectives, sentences, wording
from fas_report.remarks import Remark
from fas_report.wording import number

_HEADINGS = {"slots": "Slots at each station", "buffer": "Buffer places"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]  # Every column but the first and the last holds numbers.


def title(variants: Sequence[Variant], cell: Instance) -> str:
    setting, solution = variants[0].setting, variants[0].solution
    by = "with each station down" if setting == "down" else f"by {_heading(variants[0]).lower()}"
    if solution.objective == pb.OBJECTIVE_STATIONS:
        return f"The stations needed for {sentences.limit(solution, cell)}, {by}"
    return f"The {objectives.noun(solution.objective)} {by}"


def _heading(variant: Variant) -> str:
    if variant.setting == "stations" and variant.solution.objective == pb.OBJECTIVE_STATIONS:
        return "Stations offered"
    return _HEADINGS.get(variant.setting) or variant.setting.replace("-", " ").capitalize()


def table(variants: Sequence[Variant], cell: Instance) -> Table:
    """The comparison's table, with a row for each value of the setting.

    Each row's change is measured from the first row that has a plan. When the setting is which station is down, it is
    measured from the best row.
    """
    solutions, first = [each.solution for each in variants], variants[0].solution
    values = [objectives.value(each) for each in solutions]
    known = [value for value in values if value is not None]
    for_down, for_stations = variants[0].setting == "down", first.objective == pb.OBJECTIVE_STATIONS
    base = min(known, default=0.0) if for_down else next(iter(known), 0.0)
    unit = f" ({first.time_unit})" if first.time_unit else ""
    name = "Stations used" if for_stations else objectives.noun(first.objective).capitalize() + unit
    columns = {
        name: [_figure(value) for value in values],
        "Over best" if for_down else "Change": [_change(value, base) for value in values],
        "Bound": [_figure(objectives.bound(each)) for each in solutions],
        "Gap": [_gap(each) for each in solutions],
    }
    takt = objectives.takt(first, cell)
    loads = [0 if objectives.is_max_load(each) else each.max_load / (takt.units if takt else 1) for each in solutions]
    scheduled = [each.schedule for each in solutions]
    extras: dict[str, Sequence[float]] = {
        "Late orders": [sum(order.lateness > 0 for order in each.orders) for each in scheduled],
        f"Makespan{unit}": [each.makespan for each in scheduled if first.objective == pb.OBJECTIVE_LATENESS],
        f"{'Cycle time' if takt else 'Max load'}{unit}": loads,
        "Spares": [feeders.spare_count(each.plan) for each in solutions],
        "Moves": [len(each.feeder_moves) for each in solutions],
    }
    for label, figures in extras.items():
        if any(figures):
            columns[label] = [_figure(None if value is None else x) for x, value in zip(figures, values, strict=True)]
    rows = zip((each.at for each in variants), *columns.values(), map(_outcome, solutions), strict=True)
    return Table([_heading(variants[0]), *columns, "Plan"], list(map(list, rows)))


def reasons(variants: Sequence[Variant]) -> list[str]:
    """The reasons why some rows have no plan. Rows with the same reason share one line."""
    said: dict[str, list[str]] = {}
    for each in variants:
        heading, rules = sentences.closest_attempt(each.solution)
        why = list(each.solution.infeasibility_reasons) or ([f"the {heading}: {rules[0]}"] if rules else [])
        if why:
            said.setdefault(why[0] + (f" (and {len(why) - 1} more)" if why[1:] else ""), []).append(each.at)
    return [f"{variants[0].setting}={','.join(values)}: {reason}" for reason, values in said.items()]


def warnings(variants: Sequence[Variant]) -> list[str]:
    """The warnings of all the rows, each given once. One that only some rows have begins with their values."""
    said: dict[Remark, list[str]] = {}
    for each in variants:
        for warning in sentences.warnings(each.solution):
            said.setdefault(warning, []).append(each.at)
    return [
        warning if len(values) >= len(variants) else warning.after(f"{variants[0].setting}={','.join(values)}")
        for warning, values in said.items()
    ]


def _figure(value: float | None) -> str:
    return "-" if value is None else number(value)


def _change(value: float | None, base: float) -> str:
    if value is None or base <= 0:
        return "-"
    change = round(value / base - 1, 3)
    return f"{change:+.1%}" if change else "0.0%"


def _gap(solution: pb.Solution) -> str:
    value, bound = objectives.value(solution), objectives.bound(solution)
    return "-" if value is None or bound is None else wording.gap(value, bound)


def _outcome(solution: pb.Solution) -> str:
    if solution.stop_reason == pb.STOP_REASON_FAILED:
        return "the solver failed"
    if solution.stop_reason == pb.STOP_REASON_CANCELLED:
        return "interrupted"
    words = {pb.STATUS_OPTIMAL: "optimal", pb.STATUS_FEASIBLE: "feasible", pb.STATUS_INFEASIBLE: "none exists"}
    return words.get(solution.status, "none found")
