"""Hides the stations that a plan for the fewest stations leaves empty."""

import heapq
from collections.abc import Iterator

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_report import feeders


def without_empty_stations(cell: Instance, solution: pb.Solution) -> tuple[Instance, pb.Solution]:
    """The cell and the solution without their empty stations.

    A station that has a feeder today stays, because it needs a set-up sheet.
    """
    kept = {feeder.station for feeder in solution.plan.feeders}.union(*feeders.today(cell).values())
    if not kept or len(kept) == len(cell.stations):
        return cell, solution
    smaller, figures = Instance(), pb.Solution()
    smaller.CopyFrom(cell)
    figures.CopyFrom(solution)
    del smaller.stations[:], smaller.links[:], figures.stations[:]
    smaller.stations.extend(station for station in cell.stations if station.id in kept)
    figures.stations.extend(each for each in solution.stations if each.station in kept)
    onward: dict[str, dict[str, float]] = {station.id: {} for station in cell.stations}
    for link in cell.links:
        onward[link.origin][link.destination] = link.time
        if not link.one_way:
            onward[link.destination][link.origin] = link.time
    for station in smaller.stations:
        for destination, time in _next_kept(station.id, onward, kept):
            smaller.links.add(origin=station.id, destination=destination, time=time, one_way=True)
    return smaller, figures


def _next_kept(origin: str, onward: dict[str, dict[str, float]], kept: set[str]) -> Iterator[tuple[str, float]]:
    """The kept stations that `origin` reaches through hidden ones alone, each with its shortest travel time.

    These become links, so that the map stays in one piece.
    """
    queue, reached = sorted((time, station) for station, time in onward[origin].items()), {origin}
    while queue:
        time, station = heapq.heappop(queue)
        if station in reached:
            continue
        reached.add(station)
        if station in kept:
            yield station, time
            continue
        for other in onward[station].keys() - reached:
            heapq.heappush(queue, (time + onward[station][other], other))
