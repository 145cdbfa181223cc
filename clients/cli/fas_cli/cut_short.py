"""The solution of a streamed search that Ctrl-C has ended by hanging up, as it must with an older server.

Hanging up forfeits the service's own account. The progress tells of the search, and a solve of no iterations tells
all that does not depend on it, such as today's load and the warnings.
"""

from contextlib import suppress
from typing import NamedTuple

from fas._history import thinned
from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Progress
from fas_cli import terminal
from fas_client import Client, SearchOptions, ServiceError
from fas_client.inputs import as_search
from fas_client.scheduling import OF_SCHEDULES

_RESCHEDULING_TIME = 1.0
_PATIENCE = 5.0
_STARTING_PLAN = "options.starting_plan"


class Seen(NamedTuple):
    plan: pb.Plan | None
    last: Progress
    history: list[pb.Improvement]


def solution(client: Client, cell: Instance, options: SearchOptions, seen: Seen) -> pb.Solution:
    _, asked = as_search(cell, options | SearchOptions(starting_plan=None))
    found = pb.Solution(
        status=pb.STATUS_UNKNOWN,
        time_unit=cell.time_unit,
        objective=asked.objective or pb.OBJECTIVE_MAX_LOAD,
        load_limit=asked.load_limit if asked.HasField("load_limit") else None,
        plan=seen.plan,
    )
    history, from_best = seen.history, SearchOptions(starting_plan=seen.plan)
    if seen.plan is not None:
        if asked.objective in OF_SCHEDULES:
            found = _rescheduled(client, cell, seen.plan, options)
        elif (finished := _without_search(client, cell, options | from_best)) and finished.HasField("plan"):
            found = finished
        else:
            terminal.warn("the server did not finish the plan, so today's load and any warnings are missing")
            found = client.evaluate(cell, found).solution
        _tell_of_the_start(found, client, cell, options)
        if found.HasField("value") and (not history or found.value != history[-1].value):
            history = [*(each for each in history if each.value > found.value), improvement(seen.last)]
            history[-1].value, history[-1].max_load = found.value, found.max_load
    _add_search(found, options, seen.last, history)
    return found


def improvement(update: Progress) -> pb.Improvement:
    return pb.Improvement(
        elapsed=update.elapsed,
        max_load=update.best_load,
        lower_bound=update.lower_bound,
        value=update.best_value if update.objective else update.best_load,
        value_bound=_value_bound(update),
    )


def _without_search(client: Client, cell: Instance, options: SearchOptions) -> pb.Solution | None:
    """The answer of a solve with no iterations, or None if the server is too busy or Ctrl-C comes again."""
    with suppress(ServiceError, KeyboardInterrupt):
        found = client.solve(cell, timeout=_PATIENCE, **options | SearchOptions(iterations=0))
        if found.stop_reason != pb.STOP_REASON_FAILED and (found.HasField("plan") or found.HasField("lower_bound")):
            return found
    return None


def _tell_of_the_start(found: pb.Solution, client: Client, cell: Instance, options: SearchOptions) -> None:
    """Make the solution speak of the user's starting plan, and not of the plan that was sent to be finished."""
    if options.get("keep_plan"):
        return
    found.ClearField("starting_plan_used")
    if options.get("starting_plan") is not None and (first := _without_search(client, cell, options)) is not None:
        found.starting_plan_used = first.starting_plan_used
        found.warnings.extend(each for each in first.warnings if each.field == _STARTING_PLAN)


def _rescheduled(client: Client, cell: Instance, plan: pb.Plan, options: SearchOptions) -> pb.Solution:
    """Schedule the best plan again, because progress carries that plan but not its schedule."""
    terminal.note("Scheduling the best plan so far once more, briefly. That may not match the search's best.")
    brief = SearchOptions(starting_plan=plan, keep_plan=True, time_limit=_RESCHEDULING_TIME, iterations=None)
    found = client.solve(cell, **options | brief)
    if found.HasField("plan") and not options.get("keep_plan"):  # what holds for this plan need not for others
        found.status, found.lower_bound, found.value_bound = pb.STATUS_FEASIBLE, 0, 0
    return found


def _value_bound(update: Progress) -> float:
    """The bound on the objective. A server that knows only the max load gives it as `lower_bound`."""
    return update.value_bound if update.objective else update.lower_bound


def _add_search(found: pb.Solution, options: SearchOptions, last: Progress, history: list[pb.Improvement]) -> None:
    found.stop_reason = pb.STOP_REASON_CANCELLED
    found.solver, found.seed = options.get("solver") or "auto", options.get("seed") or 0
    found.parameters.update(dict(options.get("parameters") or {}))
    if last.HasField("lower_bound"):
        found.lower_bound = max(found.lower_bound, last.lower_bound)
        found.value_bound = max(found.value_bound, _value_bound(last))
    if found.HasField("max_load"):
        found.value = found.value if found.objective else found.max_load
        found.lower_bound = min(found.lower_bound, found.max_load)
        found.value_bound = min(found.value_bound, found.value)
    found.stats.CopyFrom(
        pb.Stats(
            iterations=last.iteration,
            solve_time=last.elapsed,
            time_to_best=history[-1].elapsed if history else None,
            threads=found.stats.threads,
            events=last.events,
            history=thinned(history),
        )
    )
