"""What the terminal and the report say of a solution. A sentence that does not apply is empty."""

import re

from fas._findings import OPEN, fix, gloss
from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_report import feeders, objectives, wording
from fas_report.remarks import Remark
from fas_report.wording import amount, count

_FAR_LONGER = 1.2
_CLOSEST = re.compile(r"the closest attempt broke (?:only this rule|this rule, \d+ of (\d+)): (.*)", re.DOTALL)
"""A warning about the closest attempt. It is known by its words, since an answer that a release stored has no codes."""


def answer(solution: pb.Solution, cell: Instance | None) -> str:
    for_stations, unit = solution.objective == pb.OBJECTIVE_STATIONS, solution.time_unit
    if solution.status == pb.STATUS_INFEASIBLE:
        return f"This cell cannot be planned{f' for {limit(solution, cell)}' if for_stations else ''}."
    if not solution.HasField("plan"):
        return f"No plan was found{f' for {limit(solution, cell)}' if for_stations else ''}, though none is ruled out."
    if objectives.is_max_load(solution):
        return f"The bottleneck is {solution.bottleneck}, with a load of {amount(solution.max_load, unit)}."
    if for_stations:
        verb = "misses" if objectives.is_over_limit(solution.max_load, solution) else "meets"
        return f"The plan {verb} {limit(solution, cell)} with {count(solution.value, 'station')}."
    if not solution.HasField("value"):
        return f"The {objectives.noun(solution.objective)} is not known, as the schedule does not fit the plan."
    if solution.objective == pb.OBJECTIVE_LATENESS and solution.HasField("schedule"):
        return _lateness(solution)
    how = ", one product at a time" if solution.objective == pb.OBJECTIVE_BATCH_TIME else ""
    return f"The {objectives.noun(solution.objective)} is {amount(solution.value, unit)}{how}."


def limit(solution: pb.Solution, cell: Instance | None) -> str:
    if takt := objectives.takt(solution, cell):
        return f"a takt of {amount(takt.time, solution.time_unit)}"
    return f"a load limit of {amount(solution.load_limit, solution.time_unit)}"


def details(solution: pb.Solution, cell: Instance | None) -> list[str]:
    """The sentences that follow the answer, the most important first."""
    if not solution.HasField("plan"):
        return []
    time = _of_schedule(solution) if solution.HasField("schedule") else [_busiest(solution, cell)]
    said = (_quality(solution), *time, _spares(solution, cell), _gain(solution, cell))
    return [sentence for sentence in said if sentence]


def batch_hint(solution: pb.Solution) -> str:
    """A sentence that gives the batch time, if that is far above the max load.

    Without it, a plant that builds one product at a time would take the max load for the time that it needs.
    """
    load, batch = solution.max_load, solution.batch_time
    if not objectives.is_max_load(solution) or load <= 0 or batch < _FAR_LONGER * load:
        return ""
    return Remark.of(
        f"Built one product at a time, this plan takes {amount(batch, solution.time_unit)}, "
        f"{batch / load - 1:.0%} longer; " + fix(objective="batch-time") + " plans for that."
    )


def advice(solution: pb.Solution) -> str:
    if solution.HasField("plan") or solution.stop_reason != pb.STOP_REASON_TIME_LIMIT:
        return ""
    takt = " a longer takt, more stations," if solution.objective == pb.OBJECTIVE_STATIONS else ""
    longer = gloss("a longer ", "a longer time under ") + fix(time_limit=OPEN)
    return Remark.of("Try " + longer + f",{takt} more slots or fewer rules.")


def warnings(solution: pb.Solution) -> list[Remark]:
    """The solution's warnings as text, except those about the closest attempt, which `closest_attempt` gives."""
    return [wording.finding(each) for each in solution.warnings if not _CLOSEST.match(each.message)]


def closest_attempt(solution: pb.Solution) -> tuple[str, list[str]]:
    """The rules that the closest attempt at a plan broke, and a heading for them.

    The service repeats that heading in each warning, since a program may show one warning alone. Here it is said once.
    """
    found = [(each.field, match) for each in solution.warnings if (match := _CLOSEST.match(each.message))]
    if not found:
        return "", []
    rules = [wording.finding(pb.Finding(field=field, message=match[2])) for field, match in found]
    total = int(found[0][1][1] or 1)
    rest = [f"and {total - len(rules)} more"] if total > len(rules) else []
    return f"closest attempt broke {count(total, 'rule')}", rules + rest


def _quality(solution: pb.Solution) -> str:
    for_stations, bound = solution.objective == pb.OBJECTIVE_STATIONS, objectives.bound(solution)
    what = "schedule" if solution.HasField("schedule") else "plan"
    if solution.objective == pb.OBJECTIVE_LATENESS and not solution.value:
        return ""
    if what == "schedule" and solution.solver and not solution.HasField("value_without_feedback"):
        what = "schedule of this plan"  # The plan was kept, so the bound holds only for that plan.
    less = "fewer stations" if for_stations else f"a smaller {objectives.noun(solution.objective)}"
    if solution.status == pb.STATUS_OPTIMAL:
        return f"This is optimal: no {what} has {less}."
    if solution.status != pb.STATUS_FEASIBLE or bound is None:
        return ""
    if solution.objective == pb.OBJECTIVE_LATENESS and not bound:
        return "The bound is 0, a gap of 100%: a schedule with nothing late is not ruled out."
    value = objectives.value(solution) or 0.0
    if value <= bound:  # A plan that was changed by hand may meet the bound, although no search has called it optimal.
        return f"That meets the search's bound: no {what} has {less}."
    gap = count(value - bound, "station") if for_stations else wording.gap(value, bound)
    least = objectives.amount(solution.objective, bound, solution.time_unit)
    return f"That is at most {gap} from the optimum: no {what} can get below {least}."


def _lateness(solution: pb.Solution) -> str:
    if not (late := _late(solution)):
        return "The lateness is 0: no order is late."
    return f"The lateness is {amount(solution.value, solution.time_unit)}: {late}."


def _late(solution: pb.Solution) -> str:
    orders = solution.schedule.orders
    late = sum(each.lateness > 0 for each in orders)
    return f"{late} of {count(len(orders), 'order')} {'is' if late == 1 else 'are'} late" if late else ""


def _of_schedule(solution: pb.Solution) -> list[str]:
    schedule, unit = solution.schedule, solution.time_unit
    load = f"max load is {amount(solution.max_load, unit)}, at {solution.bottleneck}"
    if solution.objective == pb.OBJECTIVE_MAKESPAN:
        late = _late(solution) and f"{_late(solution)}, by {amount(schedule.lateness, unit)} in all."
        return [f"The {load}.", _above_load(solution), late, _feedback(solution)]
    both = f"The makespan is {amount(schedule.makespan, unit)}, and the {load}."
    return [both, _above_load(solution), _feedback(solution)]


def _above_load(solution: pb.Solution) -> str:
    """A sentence on how the bottleneck spends the time by which the makespan exceeds the max load.

    Its load is its work and transport, so the rest is the time that it is blocked, changing over or idle.
    """
    unit, least = solution.time_unit, solution.schedule.makespan * 1e-9
    for station in (each for each in solution.schedule.stations if each.station == solution.bottleneck):
        times = {"blocked": station.blocked, "changing over": station.changeover, "idle": station.idle}
        if spent := [f"{amount(time, unit)} {kind}" for kind, time in times.items() if time > least]:
            listed = " and ".join(filter(None, (", ".join(spent[:-1]), spent[-1])))
            return f"Beyond its load, {station.station} spends {listed}."
    return ""


def _feedback(solution: pb.Solution) -> str:
    if not solution.HasField("value_without_feedback"):
        return ""
    before, unit = solution.value_without_feedback, solution.time_unit
    if before <= solution.value * (1 + 1e-9):
        return "Feedback gained nothing: the plan of least max load does as well." if solution.value else ""
    gain = f"{amount(before - solution.value, unit)}, or {1 - solution.value / before:.1%}"
    reached = objectives.phrase(solution.objective, before, unit)
    return f"Feedback gained {gain}: the plan of least max load reached {reached}."


def _busiest(solution: pb.Solution, cell: Instance | None) -> str:
    if objectives.is_max_load(solution):
        return ""
    unit, takt, efficiency = solution.time_unit, objectives.takt(solution, cell), objectives.efficiency(solution)
    load = f"{amount(solution.max_load / takt.units, unit)} for each unit" if takt else ""
    busiest = f"busiest station is {solution.bottleneck}, with {load or f'a load of {amount(solution.max_load, unit)}'}"
    if efficiency is None:
        return f"The {busiest}." if takt else f"Over all products, the {busiest}."
    return f"The line's efficiency is {efficiency:.1%}. Its {busiest}."


def _spares(solution: pb.Solution, cell: Instance | None) -> str:
    if not (spares := feeders.spare_count(solution.plan)):
        return ""
    allowed = f", of {cell.spare_feeders} allowed" if cell and cell.HasField("spare_feeders") else ""
    return f"It uses {count(spares, 'spare feeder')}{allowed}."


def _gain(solution: pb.Solution, cell: Instance | None) -> str:
    """A sentence on what replanning gains, and how many moves it takes.

    A solution gives only the max load of today's layout, so no gain can be stated for another objective.
    """
    moves = count(len(solution.feeder_moves), "feeder move")
    if not solution.HasField("current_max_load") or not objectives.is_max_load(solution):
        if solution.feeder_moves:
            return f"It takes {moves}."
        return "No feeder moves." if solution.HasField("current_max_load") else ""
    today, load, unit = solution.current_max_load, solution.max_load, solution.time_unit
    if not solution.feeder_moves and not (cell and feeders.removals(cell, solution)):
        return f"Today's layout gives {amount(today, unit)}, and no feeder moves."
    change = f", {abs(today - load) / today:.1%} {'less' if load <= today else 'more'}" if today > 0 else ""
    return f"Today's max load of {amount(today, unit)} becomes {amount(load, unit)}{change}, for {moves}."
