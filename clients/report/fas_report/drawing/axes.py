"""The marks on a chart's axis."""

import math

from fas.v1.solution_pb2 import OBJECTIVE_LATENESS, OBJECTIVE_STATIONS


def objective_levels(objective: int, low: float, high: float) -> list[float]:
    """The marks on the axis of an objective.

    If the lateness is always 0, the axis runs to 1, not to a tiny fraction.
    """
    whole = objective == OBJECTIVE_STATIONS or (objective == OBJECTIVE_LATENESS and high == 0)
    return round_values(low, high, whole=whole)


def round_values(low: float, high: float, *, whole: bool = False) -> list[float]:
    """About five evenly spaced round numbers that enclose the range. `whole` allows only whole numbers, for counts."""
    if high - low <= max(1e-5 * high, 1e-300):
        low, high = 0.9 * low, 1.1 * high + 1e-3
    rough = max((high - low) / 5, 1 if whole else 0)
    magnitude = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * magnitude for factor in (1, 2, 5, 10, 20) if factor * magnitude >= rough)
    return [i * step for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
