"""The paper's integer programme, with the choice of sequence and the other rules. Column 0 is the max load.

A binary places each cluster at a station, and another picks each listed sequence. Each step between two clusters is a
flow of one from the first one's station to the second one's, which is a tighter statement than the paper's product of
binaries.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from fas_solvers.bounds import load_step, round_up
from fas_solvers.problem import Feature, FloatArray, IntArray, Plan, Problem
from fas_solvers.problem.derived import clusters
from fas_solvers.programme.arcs import arcs, ranks
from fas_solvers.programme.matrix import Matrix

_MOST_STEPS = 100_000
_LARGEST_COST = 1e4  # times the known bound


class Model:
    """The programme that holds every plan with a max load from `floor`, a known bound, up to `ceiling`."""

    def __init__(self, problem: Problem, floor: float, ceiling: float) -> None:
        self._problem, self._clusters, self._ceiling = problem, clusters(problem), ceiling * (1 + 1e-9)
        self.matrix = matrix = Matrix()
        # HiGHS's tolerances are absolute, so loads are counted in load steps, or else in thousandths of the bound.
        step, self._reference = load_step(problem), floor or _least_cost(problem)
        self.whole = step * _MOST_STEPS >= self._reference
        self._scale = step if self.whole else self._reference / 1000
        least, most = floor / self._scale * (1 - 1e-9), min(self._ceiling / self._scale, 1e12)
        top = matrix.columns(most if most < 1e12 else math.inf, lower=least, whole=self.whole)
        self._loads = matrix.rows(problem.station_count, upper=0)
        matrix.add(self._loads, top, -1)
        self._at = matrix.columns(self._clusters.fits & (self._clusters.work <= self._ceiling))
        self._chosen: dict[int, IntArray] = {}
        self._place_clusters()
        self._keep_to_slots()
        self._keep_apart()
        self._limit_moves()
        self._carry_certain_steps()
        for product, steps in arcs(problem).optional.items():
            self._choose_sequence(product, steps)
        self._keep_free_sequences_downstream()

    def bound(self, objective: float) -> float:
        """A bound of HiGHS as a load, less what its tolerances could have added."""
        safe = max(0.0, objective * (1 - 1e-7) - (1e-4 if self.whole else 1e-5))
        return round_up(self._problem, safe * self._scale) if math.isfinite(safe) else 0.0

    def plan(self, values: FloatArray) -> Plan:
        problem = self._problem
        stations = values[self._at].argmax(axis=1)[self._clusters.of_part]
        sequences, rank = problem.default_order.copy(), ranks(problem)[stations[problem.operation_part]]
        for product, (first, end) in enumerate(pairwise(problem.first_operation)):
            if product in self._chosen:
                sequences[first:end] = problem.sequences[product][values[self._chosen[product]].argmax()]
            elif not len(problem.sequences[product]):
                sequences[first:end] = sequences[first:end][np.argsort(rank[sequences[first:end]], kind="stable")]
        return Plan(stations, sequences)

    def binaries(self, plan: Plan) -> tuple[IntArray, FloatArray]:
        """The columns that state a plan, and their values. The others follow from these."""
        problem, at = self._problem, np.zeros(self._at.shape)
        at[self._clusters.of_part, plan.stations] = 1
        values = [at.ravel()]
        for product in self._chosen:
            first, end = problem.first_operation[product : product + 2]
            values.append((problem.sequences[product] == plan.order[first:end]).all(axis=1))
        return np.concatenate([self._at.ravel(), *self._chosen.values()]), np.concatenate(values)

    def _cost(self, load: FloatArray) -> FloatArray:
        """A load as a coefficient.

        A huge one is capped, which keeps every bound true and the matrix within what HiGHS can handle.
        """
        return np.minimum(load, math.ceil(self._reference / self._scale * _LARGEST_COST) * self._scale) / self._scale

    def _place_clusters(self) -> None:
        self.matrix.add(self.matrix.rows((len(self._at), 1), 1, 1), self._at)
        self.matrix.add(self._loads, self._at, self._cost(self._clusters.work))

    def _keep_to_slots(self) -> None:
        slots, room = self._clusters.slots, self._problem.feeder_slots
        tight = slots @ self._clusters.fits > room
        self.matrix.add(self.matrix.rows(int(tight.sum()), upper=room[tight]), self._at[:, tight], slots[:, None])

    def _keep_apart(self) -> None:
        for group in self._problem.apart:
            members = self._clusters.of_part[list(group)]
            self.matrix.add(self.matrix.rows(self._problem.station_count, upper=1), self._at[members])

    def _limit_moves(self) -> None:
        if (limit := self._problem.max_feeder_moves) is not None:
            self.matrix.add(self.matrix.rows(1, upper=limit), self._at, self._clusters.moves)

    def _flow(self, origin: int, destination: int, forth: float, back: float = math.nan) -> IntArray:
        """[station of the one cluster, station of the other] Add the flow between two clusters.

        A demand that is NaN makes no trip.
        """
        fits, travel = self._clusters.fits, self._problem.travel
        possible, time = fits[origin, :, None] & fits[destination], np.where(np.isinf(travel), 0.0, travel)
        if not math.isnan(forth):
            possible &= np.isfinite(travel) & (forth * time <= self._ceiling)
        if not math.isnan(back):
            possible &= (np.isfinite(travel) & (back * time <= self._ceiling)).T
        flow = self.matrix.columns(possible, whole=False)
        for demand, leaving in ((forth, flow), (back, flow.T)):
            if demand > 0:
                self.matrix.add(self._loads[:, None], leaving, self._cost(demand * time))
        return flow

    def _tie(self, cluster: int, flows: list[IntArray], *, exactly: bool) -> None:
        """Require that these flows, of which at most one is taken, start only at the cluster's station."""
        rows = self.matrix.rows(self._problem.station_count, 0 if exactly else -math.inf, 0)
        self.matrix.add(rows[:, None], np.stack(flows))
        self.matrix.add(rows, self._at[cluster], -1)

    def _carry_certain_steps(self) -> None:
        for (one, other), (forth, back) in arcs(self._problem).certain.items():
            flow = self._flow(one, other, forth, back)
            self._tie(one, [flow], exactly=True)
            self._tie(other, [flow.T], exactly=True)

    def _choose_sequence(self, product: int, steps: dict[tuple[int, int], list[int]]) -> None:
        problem, matrix = self._problem, self.matrix
        self._chosen[product] = chosen = matrix.columns(np.ones(len(problem.sequences[product])))
        matrix.add(matrix.rows(1, 1, 1), chosen)
        flows: defaultdict[tuple[int, str], list[IntArray]] = defaultdict(list)
        covered: defaultdict[tuple[int, str], int] = defaultdict(int)
        for (earlier, later), owners in steps.items():
            flow = self._flow(self._cluster(earlier), self._cluster(later), problem.demand[product])
            taken = matrix.rows(1, 0, 0)
            matrix.add(taken, flow)
            matrix.add(taken, chosen[owners], -1)
            for end, side in (((earlier, "leaves"), flow), ((later, "arrives"), flow.T)):
                flows[end].append(side)
                covered[end] += len(owners)
        for end, sides in flows.items():
            self._tie(self._cluster(end[0]), sides, exactly=covered[end] == len(chosen))

    def _keep_free_sequences_downstream(self) -> None:
        """On a one-way line with free travel, a product can be built if no precedence points upstream."""
        problem = self._problem
        if Feature.FORBIDDEN_TRIPS not in problem.features:
            return
        rank = ranks(problem)
        for earlier, later in problem.precedences:
            if not len(problem.sequences[problem.operation_product[earlier]]):
                row = self.matrix.rows(1, upper=0)
                self.matrix.add(row, self._at[self._cluster(earlier)], rank)
                self.matrix.add(row, self._at[self._cluster(later)], -rank)

    def _cluster(self, operation: int) -> int:
        return int(self._clusters.of_part[self._problem.operation_part[operation]])


def _least_cost(problem: Problem) -> float:
    """The least positive cost in the problem. No load lies between 0 and this."""
    work, demand, time = (
        float(values.min(where=values > 0, initial=np.inf)) for values in (problem.work, problem.demand, problem.travel)
    )
    least = min(work, demand * time)
    return least if 0 < least < math.inf else 1.0
