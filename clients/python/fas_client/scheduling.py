"""What a client must know of the objectives that need a schedule."""

from fas._objectives import ENUM_NAMES_NEEDING_A_SCHEDULE
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import OBJECTIVE_LATENESS, OBJECTIVE_MAKESPAN, Objective

OF_SCHEDULES = tuple(map(Objective.Value, ENUM_NAMES_NEEDING_A_SCHEDULE))


def usual_objective(cell: Instance) -> Objective.ValueType:
    """What a schedule minimises when the caller does not say."""
    return OBJECTIVE_LATENESS if any(order.HasField("due") for order in cell.orders) else OBJECTIVE_MAKESPAN
