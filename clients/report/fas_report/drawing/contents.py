"""The values that the templates in `page/` are filled with."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import TRANSPORT_CONVEYOR, Instance
from fas_client import Variant
from fas_client.files.demand import ordered_units
from fas_client.scheduling import OF_SCHEDULES
from fas_report import comparison, feeders, objectives, wording
from fas_report.drawing import (
    cell_map,
    curve,
    floor_lists,
    gantt,
    history,
    moments,
    orders,
    sheets,
    time_split,
    timeline,
    trimming,
    yamazumi,
)

Values = dict[str, Any]


def in_brief(cell: Instance, solution: pb.Solution, broken_rules: Sequence[pb.Finding] = ()) -> Values:
    """The values for the loads, the search over time, and the answer without its schedule.

    They are quick to make, since none of them needs a walk along the routes.
    """
    cell, has_plan = _with_demands(cell), solution.HasField("plan")
    hidden = len(solution.stations) - len(objectives.shown_stations(solution))
    if for_stations := has_plan and solution.objective == pb.OBJECTIVE_STATIONS:
        cell, solution = trimming.without_empty_stations(cell, solution)
    return {
        "cell": cell,
        "title": cell.name or "Assembly cell",
        "size": wording.size(cell, with_stations=not for_stations),
        "small": len(cell.parts) <= 80 and len(cell.products) <= 15,
        "solution": solution,
        "unit": solution.time_unit,
        "value": objectives.value(solution),
        "value_bound": None if broken_rules else objectives.bound(solution),
        "broken_rules": broken_rules,
        "has_plan": has_plan,
        "has_schedule": False,
        "optimal": solution.status == pb.STATUS_OPTIMAL,
        "for_load": objectives.is_max_load(solution),
        "for_batches": solution.objective == pb.OBJECTIVE_BATCH_TIME,
        "for_stations": for_stations,
        "takt": objectives.takt(solution, cell),
        "hidden": hidden,
        "replanned": bool(feeders.today(cell)),
        "conveyed": cell.transport == TRANSPORT_CONVEYOR,
        "history": history.draw(solution),
    }


def in_full(
    cell: Instance, solution: pb.Solution, broken_rules: Sequence[pb.Finding], start: datetime | None
) -> Values:
    values = in_brief(cell, solution, broken_rules)
    if not values["has_plan"]:
        return values
    cell, solution = values["cell"], values["solution"]
    values |= {
        "removals": feeders.removals(cell, solution),
        "spares": feeders.with_spares(solution.plan),
        "yamazumi": yamazumi.draw(cell, solution) if values["for_stations"] else None,
        "map": cell_map.draw(cell, solution),
        "sheets": sheets.make(cell, solution),
    }
    return values | _schedule_parts(cell, solution, start) if solution.HasField("schedule") else values


def of_comparison(cell: Instance, variants: Sequence[Variant], missing: int) -> Values:
    return {
        "cell": cell,
        "solution": variants[0].solution,
        "setting": variants[0].setting,
        "answer": "schedule" if variants[0].solution.objective in OF_SCHEDULES else "plan",
        "missing": missing,
        "title": comparison.title(variants, cell),
        "table": comparison.table(variants, cell),
        "reasons": comparison.reasons(variants),
        "warnings": comparison.warnings(variants),
        "curve": curve.draw(variants),
    }


def _with_demands(cell: Instance) -> Instance:
    """The cell with every demand filled in, as the set-up sheets need. A product with orders may have left it out."""
    if not (ordered := ordered_units(cell)):
        return cell
    filled = Instance()
    filled.CopyFrom(cell)
    for product in filled.products:
        product.demand = product.demand or ordered[product.id]
    return filled


def _schedule_parts(cell: Instance, solution: pb.Solution, start: datetime | None) -> Values:
    visits = timeline.read(cell, solution)
    written = moments.choose(cell, solution, visits, start)
    return {
        "has_schedule": True,
        "moments": written,
        "gantt": gantt.data(cell, solution, visits, written.clock),
        "orders": orders.rank(cell, solution.schedule),
        "split": time_split.make(solution, visits),
        "lists": floor_lists.make(cell, solution, visits),
    }
