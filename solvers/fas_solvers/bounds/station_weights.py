"""The bound for unequal stations: the max load is at least any weighted mean of the loads.

Under given weights, each cluster adds at least its cheapest weighted work. The best weights give the value of the
linear programme. They are found by Newton's method on a smoothed minimum, which is sharpened as it goes.
"""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray

_EFFORT = 2_000_000  # table entries visited: a large cell gets fewer rounds, and needs fewer
_MOST_ROUNDS = 30


def can_weigh(clusters: int, stations: int) -> bool:
    """Whether the effort allows even one round. If not, `equal_weights_bound` gives as much for far less."""
    return _rounds(max(1, clusters), stations) > 0


def equal_weights_bound(least: FloatArray, places: BoolArray) -> float:
    return _confined(least, places, np.ones(places.shape[1]))


def _rounds(clusters: int, stations: int) -> int:
    return min(_MOST_ROUNDS, _EFFORT // (clusters * stations * (1 + stations // 100)))


def weighted_bound(work: FloatArray) -> float:
    """The bound under the best weights found.

    `work` is [cluster, station]. It is infinite where the cluster cannot stand, and finite somewhere in each row.
    """
    least = work.min(axis=1)
    if not least.any():
        return 0.0
    work, least = work[least > 0], least[least > 0]
    count = work.shape[1]
    # Capping an entry only weakens the bound, and keeps the arithmetic finite.
    ratio = np.ascontiguousarray((np.minimum(work, 1e9 * least[:, None]) / least[:, None]).T)
    log_ratio, size = np.log(ratio), least / least.sum()
    rounds = _rounds(*work.shape)
    log_weights, best = np.zeros(count), 0.0
    for softness in np.geomspace(0.3, max(0.002, 0.3 * 0.6**rounds), rounds):
        cost = log_ratio + log_weights[:, None]
        cheapest = cost.min(axis=0)
        best = max(best, float((np.exp(cheapest) * least).sum() / np.exp(log_weights).sum()))
        share = np.exp(np.maximum((cheapest - cost) / softness, -60.0))
        share /= share.sum(axis=0)
        log_weights += _levelling_step(share, share * ratio * size, np.exp(log_weights), softness)
        log_weights = np.maximum(log_weights - log_weights.max(), -12.0)
    return max(best, _busiest_only(work, np.exp(log_weights)))


def _busiest_only(work: FloatArray, weights: FloatArray) -> float:
    """The best bound with the lightest weights set to 0, which the steps approach but never reach."""
    heaviest_first = np.argsort(-weights)
    weighted = (work * weights)[:, heaviest_first]
    return _confined(weighted.min(axis=1), np.isfinite(weighted), weights[heaviest_first])


def _confined(least: FloatArray, places: BoolArray, weights: FloatArray) -> float:
    """The best bound from the first few stations, which must carry the weighted work of the clusters that have no place
    beyond them.
    """
    last_place = len(weights) - 1 - places[:, ::-1].argmax(axis=1)
    return float((np.cumsum(np.bincount(last_place, least, len(weights))) / np.cumsum(weights)).max())


def _levelling_step(share: FloatArray, carried: FloatArray, weights: FloatArray, softness: float) -> FloatArray:
    """The change of log weights that would level the loads, were they linear in it. Tables are [station, cluster]."""
    loads = carried.sum(axis=1)
    level = loads @ weights / weights.sum()
    # Not `@`: the threads of BLAS make it many times slower when the cores are busy with searches.
    exchange = np.einsum("su,tu->st", carried, share)
    response = (np.diag(loads) - exchange) / softness + np.eye(len(loads)) * level * 0.3
    step = np.linalg.solve(response, loads - level)
    limited: FloatArray = np.clip(step - np.median(step), -3 * softness, 3 * softness)
    return limited
