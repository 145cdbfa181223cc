"""Recognises a one-way line: a cell whose products can only travel downstream, so that order decides place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fas_solvers.kernels.model import Cell
from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray

_MOST_UNITS = 1500


@dataclass(frozen=True, eq=False)
class Line:
    """Stations are in the direction of travel. Units that the orders hold at one station are merged into a *task*."""

    stations: IntArray
    capacity: IntArray
    toll: FloatArray
    """[station, product] The least transport that a product adds by stopping there on its way."""
    unit_task: IntArray
    work: FloatArray
    """[task, station] Infinite where it is not allowed."""
    slots: IntArray
    uses: BoolArray
    """[task, product]"""
    arcs: IntArray
    """[arc, 2] The first task cannot stand downstream of the second."""
    follows: BoolArray
    """[task, other] Whether arcs lead from the task to the other, or they are the same."""
    exact: bool
    """Whether loading the stations in turn, each as full as it goes, leaves out no better plan."""

    def reversed(self) -> Line:
        return replace(
            self,
            stations=self.stations[::-1],
            capacity=self.capacity[::-1],
            toll=self.toll[::-1],
            work=self.work[:, ::-1],
            arcs=self.arcs[:, ::-1],
            follows=self.follows.T,
        )


def is_line(cell: Cell) -> bool:
    model, stations = cell.model, _stations(cell)
    if cell.problem.features & {Feature.APART, Feature.MAX_FEEDER_MOVES} or model.units > _MOST_UNITS:
        return False
    upstream = np.tri(len(stations), k=-1, dtype=bool)
    return len(stations) > 1 and bool((model.forbidden[np.ix_(stations, stations)] == upstream).all())


def line_of(cell: Cell, choice: IntArray) -> Line:
    """The line, with each listed product held to the sequence chosen for it."""
    model, stations = cell.model, _stations(cell)
    chosen = np.isin(model.hop_sequence, choice)
    step_after = np.repeat(np.arange(len(model.step_unit)), np.diff(model.first_earlier))
    arcs = np.concatenate(
        [
            np.stack([model.hop_from[chosen], model.hop_to[chosen]], axis=1),
            model.step_unit[np.stack([model.earlier, step_after], axis=1)],
        ]
    )
    follows = np.eye(model.units, dtype=bool)
    follows[arcs[:, 0], arcs[:, 1]] = True
    for unit in range(model.units):
        follows[follows[:, unit]] |= follows[unit]
    leaders, unit_task = np.unique((follows & follows.T).argmax(axis=1), return_inverse=True)
    arcs = np.unique(unit_task[arcs], axis=0)

    work, slots = np.zeros((len(leaders), len(stations))), np.zeros(len(leaders), np.int64)
    np.add.at(work, unit_task, np.where(model.allowed, model.work[:, :-1], np.inf)[:, stations])
    np.add.at(slots, unit_task, model.slots)
    problem = cell.problem
    hop = np.array([problem.travel[here, stations[i + 1 :]].min() for i, here in enumerate(stations[:-1])] + [0.0])
    paying = np.flatnonzero(problem.demand * hop.max())
    uses = np.zeros((len(leaders), problem.product_count), bool)
    uses[unit_task[cell.part_unit[problem.operation_part]], problem.operation_product] = True
    return Line(
        stations=stations,
        capacity=model.capacity[stations],
        toll=np.outer(hop, problem.demand[paying]) / cell.scale,
        unit_task=unit_task,
        work=work,
        slots=slots,
        uses=uses[:, paying],
        arcs=arcs[arcs[:, 0] != arcs[:, 1]],
        follows=follows[np.ix_(leaders, leaders)],
        exact=len(model.sequence_product) == len(choice) and not model.travel.any() and (work == work[:, :1]).all(),
    )


def _stations(cell: Cell) -> IntArray:
    usable = np.flatnonzero(cell.model.allowed.any(axis=0))
    return usable[np.argsort(-cell.model.reach[usable], kind="stable")]
