"""The geometry of the map: stations, the links under them, and an arrow for each flow."""

from dataclasses import dataclass
from itertools import pairwise

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_report import wording
from fas_report.drawing import layout
from fas_report.drawing.layout import Point

_UNIT = 124.0
_HALF_BOX = 36 + 24j
_MARGIN = 52 + 58j
_PROMINENT = 40  # More arrows than this, drawn at full strength, would hide each other.
_LONGEST_LABEL = 10


@dataclass(frozen=True)
class Box:
    at: Point
    label: str
    figures: pb.StationLoad
    down: bool


@dataclass(frozen=True)
class Rail:
    path: str
    one_way: bool


@dataclass(frozen=True)
class Arrow:
    origin: int
    destination: int
    flow: pb.Flow
    shaft: str
    head: str
    width: float
    prominent: bool


@dataclass(frozen=True)
class CellMap:
    size: Point
    index: dict[str, int]
    boxes: list[Box]
    rails: list[Rail]
    arrows: list[Arrow]  # The arrow with the most trips comes last, so that it is drawn on top.


def draw(cell: Instance, solution: pb.Solution) -> CellMap:
    links = layout.neighbours(cell)
    places = layout.place(links)
    corner = complex(min(p.real for p in places), min(p.imag for p in places))
    points = [(place - corner) * _UNIT + _MARGIN for place in places]
    index = {station.id: i for i, station in enumerate(cell.stations)}
    return CellMap(
        size=complex(max(p.real for p in points), max(p.imag for p in points)) + _MARGIN,
        index=index,
        boxes=[
            Box(point, _label(station.id), figures, station.down)
            for point, station, figures in zip(points, cell.stations, solution.stations, strict=True)
        ],
        rails=_rails(cell, index, links, points),
        arrows=_arrows(solution, index, points),
    )


def _label(name: str) -> str:
    """A station's name, shortened to fit its box. The middle is cut, since long names tend to differ at their ends."""
    return name if len(name) <= _LONGEST_LABEL else f"{name[:5]}…{name[-4:]}"


def _rails(cell: Instance, index: dict[str, int], links: layout.Neighbours, points: list[Point]) -> list[Rail]:
    ways = {(index[link.origin], index[link.destination]) for link in cell.links}
    ways |= {(index[link.destination], index[link.origin]) for link in cell.links if not link.one_way}
    return [
        Rail(f"M{_xy(points[a], (points[a] + points[b]) / 2, points[b])}", (b, a) not in ways)
        for a, b in sorted(ways)
        if b in links[a] and (a < b or (b, a) not in ways)
    ]


def _arrows(solution: pb.Solution, index: dict[str, int], points: list[Point]) -> list[Arrow]:
    # A product without demand has no flow, but it needs arrows, because a reader can still pick its route.
    trips = (pairwise(station for station, _ in wording.visits(route)) for route in solution.plan.routes)
    flows = {(a, b): pb.Flow(origin=a, destination=b) for route in trips for a, b in route}
    flows |= {(flow.origin, flow.destination): flow for flow in solution.flows}
    ranked = sorted(flows.values(), key=lambda flow: -flow.trips)
    most = max(_PROMINENT, len(points))  # A line has a flow for each station, and those arrows never cross.
    arrows = []
    for rank, flow in enumerate(ranked):
        a, b = index[flow.origin], index[flow.destination]
        width = round(1.2 + 5.3 * flow.trips / (ranked[0].trips or 1), 1)
        shaft, head = _curve(points[a], points[b], width)
        arrows.append(Arrow(a, b, flow, shaft, head, width, prominent=rank < most and flow.trips > 0))
    return arrows[::-1]


def _curve(start: Point, end: Point, width: float) -> tuple[str, str]:
    """The shaft and the head of an arrow between two stations, as SVG coordinates.

    The arrow bows to its right, which separates the two directions and clears the stations in between.
    """
    length = abs(end - start)
    bow = 24 if length < 1.3 * _UNIT else min(86, 0.3 * length)
    bend = (start + end) / 2 + 1j * (end - start) / length * bow
    tail, tip = _edge(start, bend), _edge(end, bend)
    heading = (tip - bend) / abs(tip - bend)
    size = 9 + 0.8 * width
    neck = tip - heading * size
    wing = 0.55j * heading * size
    return f"M{_xy(tail)}Q{_xy(bend, neck)}", _xy(tip, neck + wing, neck - wing)


def _edge(centre: Point, towards: Point) -> Point:
    """The point, just outside a station's box, where a line from its centre towards another point leaves it."""
    way = towards - centre
    return centre + way / max(abs(way.real) / (_HALF_BOX.real + 2), abs(way.imag) / (_HALF_BOX.imag + 2), 1.05)


def _xy(*points: Point) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
