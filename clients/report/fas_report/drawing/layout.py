"""Places the stations on the page from the links alone. Neighbours end up at a distance of about 1."""

import math

import numpy as np
from numpy.typing import NDArray

from fas.v1.instance_pb2 import Instance

Point = complex  # x + yj, with y downwards
Neighbours = list[set[int]]

_COLUMNS = 6  # This many stations side by side stay legible on a phone.
_LARGEST_CIRCLE = 16
_MOST_RELAXED = 200  # The time to lay out more stations is too long, as it grows with the cube of their number.
_LEAST_DISTANCE = 0.95


def neighbours(cell: Instance) -> Neighbours:
    """Each station's neighbours, by the links that give the cell its shape.

    A link is left out if a way through a third station is as quick, because a full travel matrix also lists the trips
    that pass other stations.
    """
    index = {station.id: i for i, station in enumerate(cell.stations)}
    times: list[dict[int, float]] = [{} for _ in index]
    for link in cell.links:
        times[index[link.origin]][index[link.destination]] = link.time
        if not link.one_way:
            times[index[link.destination]][index[link.origin]] = link.time
    found: Neighbours = [set() for _ in index]
    for a, onward in enumerate(times):
        legs = sorted((time, via) for via, time in onward.items() if time > 0)
        for b, direct in onward.items():
            if not any(0 < times[via].get(b, 0) <= (direct - time) * (1 + 1e-9) for time, via in legs):
                found[a].add(b)
                found[b].add(a)
    return found


def place(links: Neighbours) -> list[Point]:
    count, degrees = len(links), [len(each) for each in links]
    if max(degrees) == 0 or min(degrees) == count - 1:
        return _ring(count)
    if max(degrees) <= 2 and len(order := _walk(links)) == count:
        points = _ring(count) if min(degrees) == 2 else _snake(count)
        return [point for _, point in sorted(zip(order, points, strict=True))]
    if count > _MOST_RELAXED:
        return _snake(count)
    points = _aligned(_relaxed(_hops(links)), links)
    return _upright(_snapped(points, links) or _spread(points))


def _walk(links: Neighbours) -> list[int]:
    """The stations in the order in which they are met along a line from its first end, or round a ring."""
    order = [min(range(len(links)), key=lambda station: len(links[station]))]
    seen = set(order)
    while onward := links[order[-1]] - seen:
        order.append(min(onward))
        seen.add(order[-1])
    return order


def _snake(count: int) -> list[Point]:
    """The places of stations in a line, which is folded into rows that run to and fro."""
    rows = math.ceil(count / max(_COLUMNS, math.isqrt(count)))
    columns = math.ceil(count / rows)
    cells = (divmod(i, columns) for i in range(count))
    return [complex(columns - 1 - column if row % 2 else column, 1.1 * row) for row, column in cells]


def _ring(count: int) -> list[Point]:
    """The places of stations in a ring, clockwise from the top. A long ring follows a rectangle, to save room."""
    if count <= 2:
        return _snake(count)
    if count <= _LARGEST_CIRCLE:
        radius = max(1.15, 0.58 / math.sin(math.pi / count))
        return [-1j * radius * complex(np.exp(2j * math.pi * i / count)) for i in range(count)]
    across = count // 4 + 1
    down = math.ceil(count / 2) - across
    steps = [1] * across + [1j] * down + [-1] * across + [-1j] * down
    return [complex(point) for point in np.cumsum([0, *steps])[:count]]


def _hops(links: Neighbours) -> NDArray[np.float64]:
    """The fewest links between each two stations. Stations that no links join get a middling distance."""
    hops = np.full((len(links), len(links)), np.inf)
    for station, others in enumerate(links):
        hops[station, list(others)] = 1
        hops[station, station] = 0
    for via in range(len(links)):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() / 2 + 1, hops)


def _relaxed(hops: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Places whose distances on the page follow the hops, found by classical scaling and then stress majorisation."""
    count = len(hops)
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centre @ hops**2 @ centre)
    x, y = (vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))).T
    # The small last term separates stations that would otherwise fall on the same point.
    points: NDArray[np.complex128] = x + 1j * y + 0.01 * np.exp(2.4j * np.arange(count))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(200):
        apart = points[:, None] - points
        wanted = points + hops * apart / np.maximum(np.abs(apart), 1e-9)
        points = (points + (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 2
    return points


def _aligned(points: NDArray[np.complex128], links: Neighbours) -> list[Point]:
    """The places, turned so that the links run as nearly horizontal and vertical as they can.

    As complex numbers, links at right angles have fourth powers of the same direction, so the sum of those powers shows
    the slant.
    """
    slant = np.angle(sum((points[a] - points[b]) ** 4 for a, others in enumerate(links) for b in others)) / 4
    return [complex(point) for point in points * np.exp(-1j * slant)]


def _snapped(points: list[Point], links: Neighbours) -> list[Point] | None:
    """The places on an exact grid, with each link as one step along its nearer axis.

    None if the links do not fit one.
    """
    grid, queue = {0: 0j}, [0]
    for a in queue:
        for b in links[a]:
            way = points[b] - points[a]
            step = math.copysign(1, way.real) if abs(way.real) > abs(way.imag) else 1j * math.copysign(1, way.imag)
            if b not in grid:
                queue.append(b)
            if grid.setdefault(b, grid[a] + step) != grid[a] + step:
                return None
    return [grid[station] for station in range(len(links))] if len(set(grid.values())) == len(links) else None


def _spread(crowded: list[Point]) -> list[Point]:
    """The places, pushed apart so that the stations' boxes do not overlap."""
    points = 1.15 * np.array(crowded)
    for _ in range(200):
        apart = points[:, None] - points
        distance = np.maximum(np.abs(apart), 1e-9)
        points += (apart / distance * np.maximum(0, _LEAST_DISTANCE - distance)).sum(axis=1) / 2
    return [complex(point) for point in points]


def _upright(points: list[Point]) -> list[Point]:
    """The places, mirrored so that the stations read as they are listed: from the top left, and along a row first."""
    if abs((points[1] - points[0]).imag) > abs((points[1] - points[0]).real):
        points = [complex(point.imag, point.real) for point in points]
    first = points[0] - sum(points) / len(points)
    return [complex(-p.real if first.real > 0 else p.real, -p.imag if first.imag > 0 else p.imag) for p in points]
