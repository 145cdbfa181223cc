"""Recognises a one-way line: a cell whose products can only travel downstream, so that sequence decides place."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fas_solvers import abilities
from fas_solvers.problem import BoolArray, Feature, FloatArray, IntArray
from fas_solvers.problem.graph import Graph, distinct_arcs, strong_components
from fas_solvers.state.courses import Course, has_one_course
from fas_solvers.state.model import Cell


@dataclass(frozen=True, eq=False)
class Line:
    """A cell seen as a row of stations in the direction of travel.

    Clusters that the sequences hold at one station are merged into a *task*.
    """

    stations: IntArray
    capacity: IntArray
    toll: FloatArray
    """[station, product] The least transport that a product adds by stopping there on its way."""
    cluster_task: IntArray
    work: FloatArray
    """[task, station] Its work there, which is infinite where it is not allowed."""
    slots: IntArray
    uses: BoolArray
    """[task, product] Whether the product uses it."""
    graph: Graph
    groups: IntArray
    """[entry, 2] A task, and an `apart` group that it is in."""
    moves: IntArray
    """[task, station] The feeders that move if it stands there; all 0 where their number has no limit."""
    max_moves: int
    exact: bool
    """Whether loading the stations in turn, each as full as it goes, leaves out no better plan."""

    def reversed(self) -> Line:
        return replace(
            self,
            stations=self.stations[::-1],
            capacity=self.capacity[::-1],
            toll=self.toll[::-1],
            work=self.work[:, ::-1],
            graph=self.graph.reversed(),
            moves=self.moves[:, ::-1],
        )

    @cached_property
    def is_unequal(self) -> bool:
        """Whether a task's work differs among the stations, or some are not allowed."""
        return bool((self.work != self.work[:, :1]).any())

    @cached_property
    def tails(self) -> tuple[FloatArray, FloatArray]:
        """[task] Its followers' least work, and their number: `Graph.follower_sums` of each."""
        least = self.work.min(axis=1)
        least = np.where(np.isfinite(least), least, 0.0)
        sums = self.graph.follower_sums(np.stack([least, np.ones(len(least))], axis=1))
        return sums[:, 0], sums[:, 1]

    @cached_property
    def least_moves(self) -> IntArray:
        """[task, station + 1] The fewest moves with which it can stand there or downstream."""
        moves = np.where(np.isfinite(self.work), self.moves, self.max_moves + 1)
        moves = np.pad(moves, ((0, 0), (0, 1)), constant_values=self.max_moves + 1)
        return np.minimum.accumulate(moves[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def homes(self) -> IntArray:
        """[task] The one station where it takes fewer moves than at any other, or -1 if there is none."""
        moves = np.where(np.isfinite(self.work), self.moves, np.inf)
        is_least = np.isfinite(moves) & (moves == moves.min(axis=1, keepdims=True))
        return np.where(is_least.sum(axis=1) == 1, is_least.argmax(axis=1), -1)


def is_line(cell: Cell) -> bool:
    """Whether the beam search applies, because some trip between stations in use is forbidden.

    It puts branches and two-way stretches in a row.
    """
    if not abilities.BEAM_SEARCH.covers(cell.problem):
        return False
    stations = _stations(cell)
    return bool(cell.model.forbidden[np.ix_(stations, stations)].any())


def line_of(cell: Cell, course: Course) -> Line:
    model, stations, arcs = cell.model, _stations(cell), course.arcs
    cluster_task = strong_components(model.clusters, arcs)
    tasks = int(cluster_task.max(initial=-1)) + 1

    work, slots = np.zeros((tasks, len(stations))), np.zeros(tasks, np.int64)
    np.add.at(work, cluster_task, np.where(course.allowed, model.work[:, :-1], np.inf)[:, stations])
    np.add.at(slots, cluster_task, model.slots)
    problem = cell.problem
    moves = np.zeros(work.shape, np.int64)
    if Feature.MAX_FEEDER_MOVES in problem.features:
        np.add.at(moves, cluster_task, model.moves[:, stations])
    members = np.stack([np.repeat(cluster_task, np.diff(model.first_group)), model.groups], axis=1)
    groups, counts = np.unique(members, axis=0, return_counts=True)
    work[groups[counts > 1, 0]] = np.inf  # The sequences hold at one station what must stand apart.
    hop = np.where(np.tri(len(stations)), np.inf, problem.travel[np.ix_(stations, stations)]).min(axis=1)
    hop[np.isinf(hop)] = 0.0
    is_one_way = (model.forbidden[np.ix_(stations, stations)] == np.tri(len(stations), k=-1)).all()
    is_one_way |= not model.any_forbidden
    paying = np.flatnonzero(problem.demand * hop.max())
    uses = np.zeros((tasks, problem.product_count), bool)
    uses[cluster_task[cell.operation_cluster], problem.operation_product] = True
    return Line(
        stations=stations,
        capacity=model.capacity[stations],
        toll=np.outer(hop, problem.demand[paying]) / cell.scale,
        cluster_task=cluster_task,
        work=work,
        slots=slots,
        uses=uses[:, paying],
        graph=Graph(tasks, distinct_arcs(cluster_task[arcs])),
        groups=groups,
        moves=moves,
        max_moves=model.max_moves,
        exact=bool(is_one_way)
        and abilities.BEAM_PROOF.covers(problem)
        and has_one_course(model)
        and not model.travel.any(),
    )


def _stations(cell: Cell) -> IntArray:
    usable = np.flatnonzero(cell.model.allowed.any(axis=0))
    return usable[np.argsort(-cell.model.reach[usable], kind="stable")]
