"""What a client must know of the objectives that need a schedule."""

from fas._objectives import NEEDING_A_SCHEDULE
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import (
    OBJECTIVE_LATENESS,
    OBJECTIVE_MAKESPAN,
    STATUS_FEASIBLE,
    STATUS_OPTIMAL,
    Improvement,
    Objective,
    Solution,
)

OF_SCHEDULES = tuple(Objective.Value(f"OBJECTIVE_{name.upper()}") for name in NEEDING_A_SCHEDULE)


def usual_objective(cell: Instance) -> Objective.ValueType:
    return OBJECTIVE_LATENESS if any(order.HasField("due") for order in cell.orders) else OBJECTIVE_MAKESPAN


def better_of(found: Solution, tighter: Solution) -> Solution:
    """The answer for a cell, given that of one with less room, whose schedule is valid here too.

    A search takes only the plan of its start, so it may end with a worse schedule. The bounds and the account of the
    search stay those of `found`, as the tighter cell's do not hold here.
    """
    if found.HasField("schedule") and _rank(found) <= _rank(tighter):
        return found
    kept = Solution()
    kept.CopyFrom(tighter)
    kept.stop_reason = found.stop_reason
    kept.lower_bound, kept.value_bound = min(found.lower_bound, kept.max_load), min(found.value_bound, kept.value)
    kept.status = STATUS_OPTIMAL if kept.value_bound == kept.value else STATUS_FEASIBLE
    if found.HasField("value_without_feedback") and found.value_without_feedback < kept.value_without_feedback:
        kept.value_without_feedback = found.value_without_feedback
        kept.max_load_without_feedback = found.max_load_without_feedback
    del kept.warnings[:]
    kept.warnings.extend(found.warnings)
    kept.stats.CopyFrom(found.stats)
    del kept.stats.history[:]
    first = Improvement(
        max_load=kept.max_load, lower_bound=kept.lower_bound, value=kept.value, value_bound=kept.value_bound
    )
    kept.stats.history.append(first)
    kept.stats.time_to_best.Clear()
    return kept


def _rank(solution: Solution) -> tuple[float, float, float]:
    return solution.value, solution.schedule.makespan, solution.max_load
