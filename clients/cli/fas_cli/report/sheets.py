"""The set-up sheets: what stands at each station, and what it is for."""

from dataclasses import dataclass, field

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance, Station


@dataclass
class Feeder:
    part: str
    slots: int
    origin: str  # where it stands today; empty for a new part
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
    feeders = _feeders(cell)
    for placed in solution.plan.feeders:
        sheets[placed.station].feeders.append(feeders[placed.part])
    for move in solution.feeder_moves:
        sheets[move.origin].leaving.append(move)
    return list(sheets.values())


def _feeders(cell: Instance) -> dict[str, Feeder]:
    feeders = {
        part.id: Feeder(part.id, part.slots if part.HasField("slots") else 1, part.current_station)
        for part in cell.parts
    }
    for product in cell.products:
        for operation in product.operations:
            feeder = feeders[operation.part]
            feeder.units += product.demand
            if feeder.products[-1:] != [product.id]:
                feeder.products.append(product.id)
    return feeders
