"""The bound from one busy unit: its station has its work, and each of its products either leaves or stays on."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.problem.derived import units

_MOST_UNITS = 3


def busy_unit_bound(problem: Problem, places: BoolArray, least: FloatArray, known: float) -> float:
    """At least `known`. `least` is each unit's least work among its `places`."""
    usable = places.any(axis=0)
    hops = np.where(np.eye(problem.station_count, dtype=bool) | ~usable, np.inf, problem.travel).min(axis=1)
    unit_of = units(problem).of_part[problem.operation_part]
    for unit in np.argsort(-least)[:_MOST_UNITS].tolist():
        hop = hops[places[unit]].min()
        if least[unit] > known / 2 and 0 < hop < np.inf:
            known = max(known, least[unit] + _least_beside(problem, unit_of, unit, least, hop))
    return float(known)


def _least_beside(problem: Problem, unit_of: IntArray, unit: int, least: FloatArray, hop: float) -> float:
    """To make no trip from there, a product must do all the rest of its sequence there too.

    Another unit's work is shared out among the products that use both, so that it counts at most once.
    """
    products = [k for k in np.unique(problem.operation_product[unit_of == unit]).tolist() if len(problem.sequences[k])]
    claims = np.zeros(len(least))
    for product in products:
        claims[np.unique(unit_of[problem.sequences[product][0]])] += problem.demand[product]
    rate = np.divide(least, claims, out=np.zeros(len(least)), where=claims > 0)
    rate[unit] = 0.0
    total = 0.0
    for product in products:
        rests = (np.unique(row[(row == unit).argmax() :]) for row in unit_of[problem.sequences[product]])
        total += problem.demand[product] * min(hop, *(rate[rest].sum() for rest in rests))
    return total
