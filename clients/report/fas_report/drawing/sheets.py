"""The set-up sheets: what stands at each station, and what it is for."""

from dataclasses import dataclass, field

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance, Station
from fas_report import feeders


@dataclass
class Feeder:
    part: str
    slots: int
    change: str  # How the feeder gets here. It is empty if the feeder is here today, or if the cell has no layout yet.
    others: list[str]  # The stations of the same part's other feeders.
    units: float = 0.0
    products: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    station: Station
    figures: pb.StationLoad
    feeders: list[Feeder] = field(default_factory=list)
    leaving: list[pb.FeederMove] = field(default_factory=list)


def make(cell: Instance, solution: pb.Solution) -> list[Sheet]:
    sheets = {station.id: Sheet(station, load) for station, load in zip(cell.stations, solution.stations, strict=True)}
    placed = _feeders(cell, solution)
    _add_uses(placed, cell, solution.plan)
    for (_, station), feeder in placed.items():
        sheets[station].feeders.append(feeder)
    for move in (*solution.feeder_moves, *feeders.removals(cell, solution)):
        if move.origin:
            sheets[move.origin].leaving.append(move)
    return list(sheets.values())


def _feeders(cell: Instance, solution: pb.Solution) -> dict[tuple[str, str], Feeder]:
    slots = {part.id: part.slots if part.HasField("slots") else 1 for part in cell.parts}
    today = feeders.today(cell)
    changes = {
        (move.part, move.destination): f"from {move.origin}" if move.origin else "further feeder"
        for move in solution.feeder_moves
    }
    return {
        (part, station): Feeder(
            part,
            slots[part],
            change="new" if today and part not in today else changes.get((part, station), ""),
            others=[other for other in stations if other != station],
        )
        for part, stations in feeders.planned(solution.plan).items()
        for station in stations
    }


def _add_uses(placed: dict[tuple[str, str], Feeder], cell: Instance, plan: pb.Plan) -> None:
    products = {product.id: product for product in cell.products}
    for route in plan.routes:
        product = products[route.product]
        parts = {operation.id or operation.part: operation.part for operation in product.operations}
        for step in route.steps:
            feeder = placed[parts[step.operation], step.station]
            feeder.units += product.demand
            if feeder.products[-1:] != [product.id]:
                feeder.products.append(product.id)
