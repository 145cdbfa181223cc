"""The stations and links of a cell that is described by options alone."""

from __future__ import annotations

from itertools import pairwise

from fas.v1.instance_pb2 import Instance
from fas_client.files.faults import Faults
from fas_client.files.options import Options


def add_stations(instance: Instance, options: Options, place: str, faults: Faults) -> None:
    """Add stations S1, S2, ... and, if the options speak of transport, their links."""
    if options.stations is None:
        faults.error(place, "the file does not say how many stations there are; give --stations N")
        return
    ids = [f"S{number}" for number in range(1, options.stations + 1)]
    for station in ids:
        instance.stations.add(id=station, feeder_slots=options.slots)
    if options.layout is None and options.travel is None:
        return
    if options.layout is None and len(ids) > 2:
        faults.warn("--travel", "the stations are taken to stand in a line; --layout says otherwise")
    if options.travel is None:
        faults.warn("--layout", "a hop is taken to cost no time; --travel TIME says otherwise")
    hops = list(pairwise(ids))
    # A ring of two is one two-way link; a loop of two needs its way back.
    if (options.layout == "ring" and len(ids) > 2) or (options.layout == "loop" and len(ids) > 1):
        hops.append((ids[-1], ids[0]))
    one_way = options.layout in ("flow", "loop")
    for origin, destination in hops:
        instance.links.add(origin=origin, destination=destination, time=options.travel, one_way=one_way)
