"""Where stations are unequal, what the linear programme says that each task is worth to the rest of the line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.lines.line import Line
from fas_solvers.searches.relaxations.ascent import affordable_steps, ascend
from fas_solvers.searches.relaxations.chains import bundled
from fas_solvers.searches.relaxations.stations import Places, StationRelaxation, station_effort

_STEPS = 150


@dataclass(frozen=True, eq=False)
class Guide:
    weights: FloatArray
    """[station]"""
    burden: FloatArray
    """[task, station] What it leaves for the later stations if it is not placed by then.

    The sum over the tasks left is at most the later stations' weighted load.
    """
    place: FloatArray
    """[task] How far along the line the programme puts it."""
    regret: FloatArray
    """[task, station] About what standing there adds to the weighted loads."""

    def likely(self, stations: float) -> BoolArray:
        """[task, station] The places of least regret, so many for each task on average."""
        rank = min(self.regret.size - 1, int(stations * len(self.regret)))
        likely: BoolArray = self.regret <= np.partition(self.regret.ravel(), rank)[rank]
        return likely


def guides(line: Line, budget: Budget) -> tuple[float, Guide, Guide] | None:
    """A bound on the line's max load, and a guide each for it and for it reversed. None if time is too short."""
    arcs, (tasks, stations) = line.graph.arcs, line.work.shape
    steps = affordable_steps(station_effort(tasks, len(arcs), stations), budget, min(_STEPS, tasks))
    if not steps or not np.isfinite(line.work).any(axis=1).all():
        return None
    travel = np.where(np.tri(stations, k=-1), np.inf, 0.0)
    places = Places(line.work, np.zeros(tasks), np.zeros(stations), np.zeros(line.work.shape), 0, travel)
    chains = bundled(arcs.ravel(), np.full(len(arcs), 2), np.ones(len(arcs), np.int64), np.zeros(len(arcs)))
    relaxation = StationRelaxation(places, chains)
    bound = ascend(relaxation, steps, budget)
    cost, price, _ = relaxation.prices()
    cost[chains.cluster] = 0.0
    earlier, later = price[chains.member[::2]], price[chains.member[1::2]]
    weights, place = relaxation.weights, relaxation.chance @ np.arange(stations, dtype=float)
    regret = _above_least(cost)
    np.add.at(regret, arcs[:, 0], _above_least(earlier + _least_from(later)))
    np.add.at(regret, arcs[:, 1], _above_least(later + np.minimum.accumulate(earlier, axis=1)))
    regret = _above_least(regret)
    forward = Guide(weights, _burden(line, cost, earlier, later), place, regret)
    burden = _burden(line.reversed(), cost[:, ::-1], later[:, ::-1], earlier[:, ::-1])
    return bound, forward, Guide(weights[::-1], burden, -place, regret[:, ::-1])


def _burden(line: Line, alone: FloatArray, earlier: FloatArray, later: FloatArray) -> FloatArray:
    """An arc costs the rest `both` if neither task is placed, `second` if the earlier one is, and else nothing."""
    second = _least_from(later)
    both = _least_from(earlier + second)
    burden = _least_from(alone)
    np.add.at(burden, line.graph.arcs[:, 0], both - np.where(np.isfinite(second), second, 0.0))
    np.add.at(burden, line.graph.arcs[:, 1], second)
    # An infinite one is that of a task which cannot be left, and so never counts.
    return np.pad(np.where(np.isfinite(burden), burden, 0.0)[:, 1:], ((0, 0), (0, 1)))


def _above_least(table: FloatArray) -> FloatArray:
    least = table.min(axis=1, keepdims=True)
    above: FloatArray = table - np.where(np.isfinite(least), least, 0.0)
    return above


def _least_from(table: FloatArray) -> FloatArray:
    return np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1]
