"""The branch and bound above its walk: the order of the clusters, the limit, and when a proof is complete."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

import numpy as np

from fas_solvers import abilities
from fas_solvers.bounds import load_step
from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import TOLERANCE, IntArray, Objective, Problem
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.exact.branching import EXHAUSTED, FOUND, Tree, explore
from fas_solvers.searches.reporting import Reporter
from fas_solvers.state.model import Cell, Model, build_cell, expected_flows, least_work, usable_stations
from fas_solvers.state.rules import reload
from fas_solvers.state.search_state import new_state
from fas_solvers.state.symmetry import symmetries

_WORK_PER_BATCH = 3e6


def assignments(model: Model) -> float:
    """The natural logarithm of the number of ways to place the clusters."""
    count = float(np.log(np.maximum(model.option_count, 1)).sum())
    movable = model.home < model.stations
    if movable.all() and not model.any_shared:
        count = min(count, model.max_moves * math.log(model.clusters * model.stations + 1))
    return count


def _next_better(load: float, step: float) -> float:
    """The most that a plan may carry to count as better than this load."""
    return min(load - 0.999 * step, load * (1 - TOLERANCE / 10))


class Proof:
    """One branch and bound, of which each thread walks a share."""

    def __init__(self, cell: Cell, context: Context, shares: int) -> None:
        self._cell, self._context, self._shares = cell, context, shares
        self._step = load_step(cell.problem)
        self._lock = threading.Lock()
        self._open_shares = set(range(shares))
        self._trees: dict[int, Tree] = {}

    def advance(self, share: int, budget: Budget) -> None:
        """Walk on until the budget or this share of the tree is used up."""
        if not abilities.BRANCH_AND_BOUND.covers(self._cell.problem) or not budget.open():
            return
        cell, context = self._cell, self._context
        tree = self._trees[share] = self._trees.get(share) or self._new_tree(share)
        reporter = Reporter(cell, tree.state, context)
        nodes = _WORK_PER_BATCH / (50 + tree.cost.size + cell.model.stations + len(cell.free))
        while not self.closed(share) and budget.open():
            if (limit := _next_better(context.best_value, self._step) / cell.scale) != tree.limit:
                tree.limit, tree.era = limit, tree.era + 1
            verdict, visited = explore(tree, budget.batch(nodes))
            if verdict == FOUND:
                reporter.flush()
            context.report(iterations=visited)
            if verdict == EXHAUSTED:
                self._close(share, budget)

    def closed(self, share: int) -> bool:
        return share not in self._open_shares

    def _close(self, share: int, budget: Budget) -> None:
        with self._lock:
            self._open_shares.remove(share)
            if self._open_shares:
                return
        problem, load = self._cell.problem, self._context.best_value
        if _adds_up_safely(problem, load):
            self._context.report(value_bound=load)
        elif _is_plain(problem) and _adds_up_safely(capped := _capped(problem, 2 * load), load):
            Proof(build_cell(capped, self._cell.part_cluster), self._context, shares=1).advance(0, budget)

    def _new_tree(self, share: int) -> Tree:
        model, travel = self._cell.model, self._cell.model.detour[:-1, :-1]
        clusters, mirror = _branching_clusters(model), symmetries(model, model.moves)
        state = new_state(model, new_rng(0))
        reload(state, state.now)
        state.waiting[:] = np.diff(model.first_earlier)
        levels = model.clusters + len(model.listed_demand) + len(model.step_cluster)
        sequences = len(model.sequence_product)
        return Tree(
            state=state,
            clusters=clusters,
            work_below=np.append(np.cumsum(least_work(model)[clusters[::-1]])[::-1], 0.0),
            usable=usable_stations(model),
            shortest_trip=travel[~np.eye(model.stations, dtype=bool)].min(initial=2.0),
            mirror=mirror,
            unbroken=np.full(model.clusters + 1, (1 << len(mirror)) - 1),
            cost=np.zeros((sequences, model.stations + 1)),
            length=np.zeros(sequences),
            forbidden_hops=np.zeros(sequences, np.int32),
            stops=np.zeros((len(model.free_demand), model.stations), np.int32),
            stop_count=np.zeros(len(model.free_demand), np.int32),
            seen=np.zeros(65521 if len(model.free_demand) else 1, np.int64),
            tried=np.full(levels + 1, -1),
            share=share,
            shares=self._shares,
        )


def _branching_clusters(model: Model) -> IntArray:
    """The clusters in the order in which they are placed.

    Those with no choice come first, and then always the one that is heaviest and most tied to those before it.
    """
    urge = least_work(model) + 1e6 * (model.option_count == 1)
    urge += 1e-6 * (model.slots + np.diff(model.first_group))
    flows = 4 * expected_flows(model) * model.travel.max()
    ranking = np.zeros(model.clusters, np.int64)
    for level in range(model.clusters):
        cluster = ranking[level] = urge.argmax()
        urge[cluster] = -np.inf
        hops = model.touches[model.first_touch[cluster] : model.first_touch[cluster + 1]]
        np.add.at(urge, model.hop_from[hops] + model.hop_to[hops] - cluster, flows[hops])
    return ranking


def _adds_up_safely(problem: Problem, load: float) -> bool:
    """Whether loads of this size can be trusted.

    Adding and taking away a time that dwarfs the load leaves rounding errors, unless the numbers are whole.
    """
    longest_trip = problem.travel[np.isfinite(problem.travel)].max() * problem.demand.max(initial=0.0)
    largest, step = max(longest_trip, problem.work[problem.allowed].max(initial=0.0)), load_step(problem)
    whole = step > 0 and (step * 1024).is_integer() and largest < 2**40
    return bool(whole or largest <= load / TOLERANCE or load == 0)


def _is_plain(problem: Problem) -> bool:
    """Whether `work` alone says what the parts take."""
    return problem.objective is Objective.MAX_LOAD and abilities.CAPPED_PROOF.covers(problem)


def _capped(problem: Problem, most: float) -> Problem:
    """The same problem for all plans that carry less than `most`, with no larger times than that takes."""
    longest = most / problem.demand[problem.demand > 0].min(initial=math.inf)
    travel = np.where(np.isfinite(problem.travel), np.minimum(problem.travel, longest), math.inf)
    return replace(problem, travel=travel, work=np.minimum(problem.work, most))
