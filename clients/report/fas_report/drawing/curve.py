"""The geometry of a comparison's curve, in percent of the chart, so that it fits any width."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fas_client import Variant
from fas_report import objectives
from fas_report.drawing.axes import objective_levels

_MOST_LABELS = 12


@dataclass(frozen=True)
class Point:
    at: str
    x: float
    value: float | None
    y: float | None
    bound: float | None
    bound_y: float | None
    is_labelled: bool


@dataclass(frozen=True)
class Curve:
    points: list[Point]
    values: str
    bounds: str
    levels: list[tuple[float, float]]


def draw(variants: Sequence[Variant]) -> Curve | None:
    """The curve of the objective over the setting's values, or None if no value has a plan.

    When the setting is which station is down, the values are not numbers. Their points then stand evenly apart, and no
    line joins them.
    """
    is_ordered = variants[0].setting != "down"
    ranked = sorted(variants, key=lambda each: int(each.at)) if is_ordered else variants
    values = [objectives.value(each.solution) for each in ranked]
    bounds = [objectives.bound(each.solution) for each in ranked]
    if all(value is None for value in values):
        return None
    known = [figure for figure in (*values, *bounds) if figure is not None]
    levels = objective_levels(ranked[0].solution.objective, min(known), max(known))

    def y(figure: float) -> float:
        return round(100 * (levels[-1] - figure) / (levels[-1] - levels[0]), 2)

    points, labelled = [], -math.inf
    xs = _spread([int(each.at) for each in ranked] if is_ordered else range(len(ranked)))
    for each, x, value, bound in zip(ranked, xs, values, bounds, strict=True):
        if is_labelled := x - labelled >= 88 / _MOST_LABELS:
            labelled = x
        heights = [None if figure is None else y(figure) for figure in (value, bound)]
        points.append(Point(each.at, x, value, heights[0], bound, heights[1], is_labelled))
    return Curve(
        points,
        values=_path((point.x, point.y) for point in points) if is_ordered else "",
        bounds=_path((point.x, point.bound_y) for point in points) if is_ordered else "",
        levels=[(y(level), level) for level in levels],
    )


def _spread(places: Sequence[int]) -> list[float]:
    span = places[-1] - places[0]
    return [round(6 + 88 * (place - places[0]) / span, 2) if span else 50.0 for place in places]


def _path(points: Iterable[tuple[float, float | None]]) -> str:
    """An SVG path through the points, with a break at each point that has no height."""
    path, pen = "", "M"
    for x, y in points:
        path, pen = (path, "M") if y is None else (f"{path}{pen}{x},{y}", "L")
    return path
