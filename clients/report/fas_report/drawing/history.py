"""The geometry of the search over time, in percent of the chart, so that it fits any width."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fas.v1.solution_pb2 import Solution
from fas_report import objectives
from fas_report.drawing.axes import objective_levels, round_values

Tick = tuple[float, str]

_EARLIEST = 1e-3  # A logarithmic axis has no zero, so it begins at this many seconds or later.


@dataclass(frozen=True)
class History:
    first: float
    values: str
    bounds: str
    best: tuple[float, float]
    times: list[Tick]
    levels: list[tuple[float, float]]
    logarithmic: bool


def draw(solution: Solution) -> History | None:
    if not (steps := solution.stats.history):
        return None
    times = [step.elapsed.ToNanoseconds() / 1e9 for step in steps]
    end = max(solution.stats.solve_time.ToNanoseconds() / 1e9, times[-1], _EARLIEST)
    for_load = objectives.is_max_load(solution)
    values = [step.max_load if for_load else step.value for step in steps]
    bounds = [*(step.lower_bound if for_load else step.value_bound for step in steps), objectives.bound(solution) or 0]
    # Most of the gain comes early, and an even axis would squeeze it against the edge.
    logarithmic = end > 20 * max(times[0], _EARLIEST)
    x, time_ticks = _log_axis(times[0], end) if logarithmic else _even_axis(end)
    levels = objective_levels(solution.objective, min(*bounds, *values), max(values))
    xs = [x(time) for time in (*times, end)]

    def y(value: float) -> float:
        return round(100 * (levels[-1] - value) / (levels[-1] - levels[0]), 2)

    def stairs(series: list[float]) -> str:
        return f"M{xs[0]},{y(series[0])}" + "".join(f"H{at}V{y(value)}" for at, value in zip(xs, series, strict=True))

    return History(
        first=values[0],
        values=stairs([*values, values[-1]]),
        bounds=stairs(bounds),
        best=(xs[-2], y(values[-1])),
        times=time_ticks,
        levels=[(y(level), level) for level in levels],
        logarithmic=logarithmic,
    )


def _log_axis(first: float, end: float) -> tuple[Callable[[float], float], list[Tick]]:
    low, high = math.log10(max(first, _EARLIEST)), math.log10(end)

    def x(time: float) -> float:
        return round(100 * (math.log10(max(time, _EARLIEST)) - low) / (high - low), 2)

    factors = (1, 3) if high - low < 2.5 else (1,)
    ticks = (factor * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for factor in factors)
    return x, [(x(time), f"{time:g} s") for time in ticks if max(first, _EARLIEST) <= time <= end]


def _even_axis(end: float) -> tuple[Callable[[float], float], list[Tick]]:
    def x(time: float) -> float:
        return round(100 * time / end, 2)

    return x, [(x(time), f"{time:g} s") for time in round_values(0, end) if time <= end]
