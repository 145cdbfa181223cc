"""The bound from one busy cluster: its station has its work, and each of its products either leaves or stays on."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray, Problem
from fas_solvers.problem.derived import clusters

_MOST_UNITS = 3


def busy_cluster_bound(problem: Problem, places: BoolArray, least: FloatArray, known: float) -> float:
    """The bound from the busiest clusters, or `known` if that is higher.

    `least` is each cluster's least work among its `places`.
    """
    usable = places.any(axis=0)
    hops = np.where(np.eye(problem.station_count, dtype=bool) | ~usable, np.inf, problem.travel).min(axis=1)
    cluster_of = clusters(problem).of_part[problem.operation_part]
    for cluster in np.argsort(-least)[:_MOST_UNITS].tolist():
        hop = hops[places[cluster]].min()
        if least[cluster] > known / 2 and 0 < hop < np.inf:
            known = max(known, least[cluster] + _least_beside(problem, cluster_of, cluster, least, hop))
    return float(known)


def _least_beside(problem: Problem, cluster_of: IntArray, cluster: int, least: FloatArray, hop: float) -> float:
    """To make no trip from there, a product must do all the rest of its sequence there too.

    Another cluster's work is shared out among the products that use both, so that it counts at most once.
    """
    products = [
        k for k in np.unique(problem.operation_product[cluster_of == cluster]).tolist() if len(problem.sequences[k])
    ]
    claims = np.zeros(len(least))
    for product in products:
        claims[np.unique(cluster_of[problem.sequences[product][0]])] += problem.demand[product]
    rate = np.divide(least, claims, out=np.zeros(len(least)), where=claims > 0)
    rate[cluster] = 0.0
    total = 0.0
    for product in products:
        rests = (np.unique(row[(row == cluster).argmax() :]) for row in cluster_of[problem.sequences[product]])
        total += problem.demand[product] * min(hop, *(rate[rest].sum() for rest in rests))
    return total
