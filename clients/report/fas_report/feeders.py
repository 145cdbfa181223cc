"""Where each part's feeders stand, today and in a plan. A part may have several."""

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance


def today(cell: Instance) -> dict[str, list[str]]:
    """The stations at which each part has a feeder today. New parts, which have none, are left out."""
    return {
        part.id: list(dict.fromkeys(part.current_stations)) or [part.current_station]
        for part in cell.parts
        if part.current_stations or part.current_station
    }


def planned(plan: pb.Plan) -> dict[str, list[str]]:
    stations: dict[str, list[str]] = {}
    for feeder in plan.feeders:
        stations.setdefault(feeder.part, []).append(feeder.station)
    return stations


def with_spares(plan: pb.Plan) -> dict[str, list[str]]:
    return {part: stations for part, stations in planned(plan).items() if len(stations) > 1}


def spare_count(plan: pb.Plan) -> int:
    return len(plan.feeders) - len({feeder.part for feeder in plan.feeders})


def removals(cell: Instance, solution: pb.Solution) -> list[pb.FeederMove]:
    """Today's feeders that the plan neither keeps nor moves. They count as no move, but must be taken out."""
    kept = {(feeder.part, feeder.station) for feeder in solution.plan.feeders}
    kept |= {(move.part, move.origin) for move in solution.feeder_moves}
    return [
        pb.FeederMove(part=part, origin=station)
        for part, stations in today(cell).items()
        for station in stations
        if (part, station) not in kept
    ]
