"""A trial of some of a cell's stations: the least max load there, as a job of its own within the real one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fas_solvers import bounds
from fas_solvers.interface.solver import Context
from fas_solvers.plugins.subjob import Subjob
from fas_solvers.problem import Feature, IntArray, Objective, Plan, Problem


class Trial(Subjob):
    """One thread's search on some of the stations. Each plan that keeps the load limit goes on to the job."""

    def __init__(self, problem: Problem, stations: IntArray, job: Context, hand_in: Callable[[Plan], None]) -> None:
        restricted, self._stations = _restricted(problem, stations)
        super().__init__(restricted, job, threads=1)
        self._hand_in, self._limit = hand_in, bounds.usable_limit(problem) * (1 + 1e-12)

    def start_from(self, plan: Plan) -> None:
        """Start from a plan of the job that uses only the trial's stations."""
        inward = np.zeros(self._stations.max() + 1, np.int64)
        inward[self._stations] = np.arange(len(self._stations))
        super().start_from(relabelled(plan, inward))

    @property
    def is_ruled_out(self) -> bool:
        return self._tally.bound > self._limit

    def should_stop(self) -> bool:
        return self.is_ruled_out or super().should_stop()

    def _pass_on(self, better: Plan | None, tried: Plan | None) -> None:
        if better is not None and self.best_load <= self._limit:
            self._hand_in(relabelled(better, self._stations))
        elif tried is not None and self._job.best_plan is None:
            self._job.report(attempt=relabelled(tried, self._stations))


def relabelled(plan: Plan, stations: IntArray) -> Plan:
    """The plan with `stations[s]` in place of each station `s`."""
    spares = np.stack([plan.spares[:, 0], stations[plan.spares[:, 1]]], axis=1)
    return Plan(
        stations[plan.stations], plan.order, spares=spares, operation_stations=stations[plan.operation_stations]
    )


def _restricted(problem: Problem, stations: IntArray) -> tuple[Problem, IntArray]:
    """The problem on these stations, and which stations those are.

    One more, which is down, holds today's other feeders.
    """
    count, today = len(stations), np.append(problem.current_station, problem.current_spares[:, 1])
    kept = np.append(stations, np.setdiff1d(today[today >= 0], stations)[:1])
    inward = np.append(np.full(problem.station_count, count), -1)
    inward[stations] = np.arange(count)
    down = np.arange(len(kept)) >= count
    operation, station = np.divmod(problem._special_places, problem.station_count)
    places = operation * len(kept) + inward[station]
    special = np.flatnonzero(inward[station] < count)
    special = special[np.argsort(places[special])]
    spares = np.stack([problem.current_spares[:, 0], inward[problem.current_spares[:, 1]]], axis=1)
    spares = spares[spares[:, 1] < count]
    restricted = replace(
        problem,
        objective=Objective.MAX_LOAD,
        load_limit=None,
        station_ids=tuple(problem.station_ids[station] for station in kept.tolist()),
        feeder_slots=problem.feeder_slots[kept],
        down=down,
        travel=problem.travel[np.ix_(kept, kept)],
        allowed=problem.allowed[:, kept] & ~down,
        work=problem.work[:, kept],
        current_station=inward[problem.current_station],
        current_spares=spares,
        features=problem.features | {Feature.DOWN_STATIONS} if down.any() else problem.features,
        _special_places=places[special],
        _special_times=problem._special_times[special],
    )
    return restricted, kept
