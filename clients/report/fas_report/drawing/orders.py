"""The orders as the report lists them: the late ones by falling lateness, and the rest by when they end."""

from dataclasses import dataclass

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance, Order


@dataclass(frozen=True)
class Outcome:
    index: int
    order: Order
    times: pb.OrderTimes


@dataclass(frozen=True)
class Outcomes:
    late: list[Outcome]
    rest: list[Outcome]
    with_due: int


def rank(cell: Instance, schedule: pb.Schedule) -> Outcomes:
    outcomes = [Outcome(index, *pair) for index, pair in enumerate(zip(cell.orders, schedule.orders, strict=True))]
    outcomes.sort(key=lambda each: (-each.times.lateness, each.times.end))
    return Outcomes(
        late=[each for each in outcomes if each.times.lateness > 0],
        rest=[each for each in outcomes if each.times.lateness <= 0],
        with_due=sum(order.HasField("due") for order in cell.orders),
    )
