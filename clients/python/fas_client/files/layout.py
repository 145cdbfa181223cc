"""The stations and links of a cell that is described by options alone."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from fas._findings import OPEN, Code, Open, fix, otherwise
from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import Faults
from fas_client.files.options import Options

MOST_FOR_A_TAKT = 1000  # what a server takes by default


def one_way_line(options: Options) -> Options:
    """The defaults of a file that describes an assembly line: a conveyor that takes none of the stations' time."""
    return replace(options, layout=options.layout or "flow", travel=options.travel or 0.0)


def add_stations(
    instance: Instance, options: Options, place: str, faults: Faults, ids: list[str] | None = None
) -> None:
    """Add stations with these ids, or else S1, S2, ..., and, if the options speak of transport, their links.

    With only a takt, the rows may name any station up to the most, and `sizing` cuts them down afterwards.
    """
    if options.stations is None and options.takt is None:
        advice = "give " + fix(stations=Open("N")) + ", or " + fix(takt=Open("T")) + " to find the fewest"
        faults.error(place, "the file does not say how many stations there are; " + advice, Code.SETTING_NEEDED)
        return
    ids = ids or [f"S{number}" for number in range(1, (options.stations or MOST_FOR_A_TAKT) + 1)]
    for station in ids:
        instance.stations.add(id=station, feeder_slots=options.slots)
    if options.layout is None and options.travel is None:
        return
    if options.layout is None and len(ids) > 2:
        faults.warn("--travel", "the stations are taken to stand in a line" + otherwise(layout=OPEN), Code.ASSUMED)
    if options.travel is None:
        faults.warn("--layout", "a hop is taken to cost no time" + otherwise(travel=Open("TIME")), Code.ASSUMED)
    add_links(instance, options)


def add_links(instance: Instance, options: Options) -> None:
    if options.layout is None and options.travel is None:
        return
    ids = [station.id for station in instance.stations]
    hops = list(pairwise(ids))
    # A ring of two is one two-way link; a loop of two needs its way back.
    if (options.layout == "ring" and len(ids) > 2) or (options.layout == "loop" and len(ids) > 1):
        hops.append((ids[-1], ids[0]))
    one_way = options.layout in ("flow", "loop")
    for origin, destination in hops:
        instance.links.add(origin=origin, destination=destination, time=options.travel, one_way=one_way)
