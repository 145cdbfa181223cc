"""The bound for cells in which it matters *which* station a cluster takes: unequal times, allowed stations, few moves.

The max load is at least any weighted mean of the loads. With prices on slots and on moves in place of their limits,
each cluster has a cost at each station. That cost is shared out among the bundles that the cluster is in, and each
bundle then places its clusters as it likes best. Any weights, prices and shares give a bound. The best make the bundles
agree, and give the value of the linear programme; they are approached on a smoothed form, which cools as it goes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fas_solvers.problem import FloatArray
from fas_solvers.searches.relaxations.chains import Chains, Placing, cheapest_placing, weigh_placings

_HOT, _COLD = 1.0, 0.05
"""Temperatures, in each bundle's own scale."""
_FIRST_RATE, _LAST_RATE = 0.12, 0.004
_MOMENTUM = 0.87
_WORK_SCALE = 0.2
"""The scale of a bundle that pays for no trips, as a multiple of a usual cluster's work."""


def station_effort(clusters: int, hops: int, stations: int) -> int:
    return 500 + (hops * stations * (stations + 8) + 20 * clusters * stations) // 200


@dataclass(frozen=True, eq=False)
class Places:
    work: FloatArray
    """[cluster, station] Its work there, which is infinite where it cannot stand."""
    slots: FloatArray
    capacity: FloatArray
    moves: FloatArray
    max_moves: int
    travel: FloatArray
    """The travel times, which are infinite where a trip is forbidden."""


class StationRelaxation:
    def __init__(self, places: Places, chains: Chains) -> None:
        self._places = places
        clusters, stations = places.work.shape
        self.effort = station_effort(clusters, len(chains.member) - len(chains.first_visit) + 1, stations)
        self.chance = np.zeros((clusters, stations))
        """[cluster, station] How likely it is to stand there."""
        self._barred = np.where(np.isfinite(places.work), 0.0, np.inf)
        self._work = np.where(np.isfinite(places.work), places.work, 0.0)
        is_open = np.isfinite(places.travel)
        travel, self._closed = np.where(is_open, places.travel, 0.0), np.where(is_open, 0.0, np.inf)

        # Each bundle has a scale: what a short trip costs it, or else a share of a usual cluster's work.
        hop = travel[travel > 0].min(initial=np.inf) if travel.any() else 0.0
        self._usual = places.work.min(axis=1).mean() or 1.0
        demands, kind = np.unique(_rounded(chains.demand), return_inverse=True)
        self._demands, self._scales = demands, np.where(demands * hop > 0, demands * hop, _WORK_SCALE * self._usual)
        self._scale = np.repeat(self._scales[kind], np.diff(chains.first_member))[:, None]
        self._cluster = chains.cluster.astype(np.int64)
        self._share = self._scale / np.bincount(self._cluster, self._scale[:, 0], clusters)[self._cluster, None]
        self._cells = (self._cluster[:, None] * stations + np.arange(stations)).ravel()
        self._alone = np.flatnonzero(np.bincount(self._cluster, minlength=clusters) == 0)

        shape = (len(self._cluster), stations)
        self._shift, self._velocity = np.zeros(shape), np.zeros(shape)
        """What each member pays beyond its share. A cluster's members' shifts add up to 0."""
        self._duals = np.zeros(2 * stations + 1)
        """The logarithms of the weights, then the prices of slots and of a move, in usual clusters' work."""
        self._drift, self._spread, self._steps = np.zeros_like(self._duals), np.zeros_like(self._duals), 0
        visits = np.diff(chains.first_visit[chains.first_chain]).max(initial=0)
        self._placing = Placing(
            chains=chains,
            price=np.zeros(shape),
            fare=np.zeros_like(travel),
            travel=travel,
            odds=np.zeros(shape),
            kind=kind,
            trip_odds=np.zeros((len(demands) * stations, stations)),
            chance=np.zeros(shape),
            transport=np.zeros(stations),
            forward=np.zeros((visits, stations)),
            rows=np.zeros((3, stations)),
            chain_odds=np.zeros(len(chains.first_visit)),
        )

    @property
    def weights(self) -> FloatArray:
        """[station] The weight of its load. The mean of the weights is 1."""
        weights: FloatArray = np.exp(self._duals[: len(self._places.capacity)])
        return weights / float(weights.mean())

    def prices(self) -> tuple[FloatArray, FloatArray, float]:
        """Each cluster's whole cost at each station, each member's part of that cost, and what the limits are worth."""
        places = self._places
        slot_price, move_price = self._usual * self._duals[len(places.capacity) : -1], self._usual * self._duals[-1]
        cost = self.weights * self._work + np.outer(places.slots, slot_price) + move_price * places.moves + self._barred
        self._placing.price[:] = cost[self._cluster] * self._share + self._shift
        self._placing.fare[:] = self.weights[:, None] * self._placing.travel + self._closed
        return cost, self._placing.price, float(slot_price @ places.capacity + move_price * places.max_moves)

    def bound(self) -> float:
        cost, _, refund = self.prices()
        paid = cheapest_placing(self._placing) + cost[self._alone].min(axis=1).sum()
        return float(paid - refund - 1e-10 * (refund + np.abs(self._shift).sum())) / len(self.weights)

    def step(self, progress: float) -> None:
        placing, heat = self._placing, _HOT * (_COLD / _HOT) ** progress
        cost, price, _ = self.prices()
        placing.odds[:] = _odds(price, heat * self._scale)
        fares = (self._demands / (heat * self._scales))[:, None, None] * (self.weights[:, None] * placing.travel)
        placing.trip_odds[:] = np.exp(-np.minimum(fares + self._closed, 150.0)).reshape(placing.trip_odds.shape)
        placing.chance[:], placing.transport[:] = 0.0, 0.0
        placing.arc_heat = heat * _WORK_SCALE * self._usual
        weigh_placings(placing)

        chance = self.chance = self._by_cluster(placing.chance * self._share)
        agreed = chance[self._cluster]
        discord = (placing.chance - agreed) / (placing.chance + agreed + 0.2)
        discord -= self._by_cluster(discord * self._share)[self._cluster]
        self._velocity *= _MOMENTUM
        self._velocity += discord * (heat * self._scale)
        self._shift += self._velocity

        odds = _odds(cost[self._alone], placing.arc_heat)
        chance[self._alone] = odds / odds.sum(axis=1, keepdims=True)
        self._move_duals(chance, _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** progress)

    def _by_cluster(self, table: FloatArray) -> FloatArray:
        return np.bincount(self._cells, table.ravel(), self._work.size).astype(float).reshape(self._work.shape)

    def _move_duals(self, chance: FloatArray, rate: float) -> None:
        """Take a step of the Adam method, towards even loads and fully used limits."""
        places, stations = self._places, chance.shape[1]
        loads = (chance * self._work).sum(axis=0) + self._placing.transport
        slope = np.concatenate(
            [
                loads - (loads * self.weights).mean(),
                np.einsum("u,us->s", places.slots, chance) - places.capacity,
                [(chance * places.moves).sum() - places.max_moves],
            ]
        )
        self._steps += 1
        self._drift += 0.3 * (slope - self._drift)
        self._spread += max(0.1, 1 / self._steps) * (slope**2 - self._spread)
        self._duals += rate * self._drift / (np.sqrt(self._spread) + 1e-9)
        self._duals[stations:] = np.maximum(0.0, self._duals[stations:])


def _odds(cost: FloatArray, heat: FloatArray | float) -> FloatArray:
    odds: FloatArray = np.exp(np.maximum((cost.min(axis=1, keepdims=True) - cost) / heat, -150.0))
    return odds


def _rounded(demand: FloatArray) -> FloatArray:
    """The demands rounded to a few bits, so that many bundles share their trips' odds.

    The bound itself is worked out exactly.
    """
    fraction, exponent = np.frexp(demand)
    rounded: FloatArray = np.ldexp(np.round(fraction * 32) / 32, exponent)
    return rounded
