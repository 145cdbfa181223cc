"""The geometry of the yamazumi chart: each station's operations stacked under the takt, in percent of its height."""

import math
from collections import defaultdict
from dataclasses import dataclass

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_report import objectives, wording

_MOST_COLUMNS = 30
_MOST_BLOCKS = 40  # With more blocks in one stack, each would be thinner than the line between them.


@dataclass(frozen=True)
class Block:
    label: str
    time: float
    height: float
    is_transport: bool = False


@dataclass(frozen=True)
class Stack:
    station: str
    time: float
    blocks: list[Block]  # from the bottom up
    is_over: bool


@dataclass(frozen=True)
class Yamazumi:
    limit: float
    limit_height: float
    stacks: list[Stack]

    @property
    def columns(self) -> int:
        """The stations in each row of the chart.

        Rows are about equally long, so that none holds a lone last station.
        """
        count = len(self.stacks) or 1
        return math.ceil(count / math.ceil(count / _MOST_COLUMNS))


def draw(cell: Instance, solution: pb.Solution) -> Yamazumi:
    """The yamazumi chart of a plan.

    Its times are for one unit, averaged over the demand if there are several products.
    """
    takt, limit = objectives.takt(solution, cell), solution.load_limit
    units, top = takt.units if takt else 1.0, max(limit, solution.max_load) or 1.0
    work = _work(cell, solution.plan)

    def block(label: str, load: float, *, is_transport: bool = False) -> Block:
        return Block(label, load / units, round(100 * load / top, 3), is_transport)

    stacks = []
    for each in objectives.shown_stations(solution):
        blocks = [block(label, load) for label, load in _largest(work[each.station])]
        if each.transport_time:
            blocks.append(block("Transport", each.transport_time, is_transport=True))
        stacks.append(Stack(each.station, each.load / units, blocks, objectives.is_over_limit(each.load, solution)))
    return Yamazumi(limit / units, round(100 * limit / top, 3), stacks)


def _work(cell: Instance, plan: pb.Plan) -> dict[str, dict[str, float]]:
    """Each station's work by operation, in the sequence of the routes.

    Operations of the same name in different products are added up, and so share a block.
    """
    products = {product.id: product for product in cell.products}
    work: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for route in plan.routes:
        product = products[route.product]
        operations = {operation.id or operation.part: operation for operation in product.operations}
        for step in route.steps:
            operation = operations[step.operation]
            if load := product.demand * operation.station_times.get(step.station, operation.time):
                work[step.station][step.operation] += load
    return work


def _largest(loads: dict[str, float]) -> list[tuple[str, float]]:
    if len(loads) <= _MOST_BLOCKS:
        return list(loads.items())
    small = set(sorted(loads, key=loads.__getitem__, reverse=True)[_MOST_BLOCKS - 1 :])
    rest = (wording.count(len(small), "shorter operation"), sum(loads[name] for name in small))
    return [*((name, load) for name, load in loads.items() if name not in small), rest]
