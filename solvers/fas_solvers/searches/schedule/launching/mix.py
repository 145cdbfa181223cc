"""A repeating mix for a large demand: a few units in about its proportions, as a cell of their own to search."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fas_solvers.problem import IntArray, Objective, Plan
from fas_solvers.searches.schedule.floor.ticks import TickedProblem, in_ticks

_FEWEST_REPEATS, _FEWEST_UNITS = 3, 32
"""A mix is repeated at least this often and to this length, so that filling and emptying the cell do not decide."""


@dataclass(frozen=True)
class Mix:
    ticked: TickedProblem
    """Its demand is `repeats` mixes, with no orders: a lot for each product."""
    repeats: int
    rounds: int
    """How many mixes make the real demand."""

    @property
    def sizes(self) -> IntArray:
        return self.ticked.floor.lot_size.astype(np.int64) // self.repeats

    def repeated(self, whole: TickedProblem, pattern: IntArray, batch: int) -> IntArray:
        """The launch sequence of the real demand, after a pattern in which each unit stands for a batch of this size.

        A product's orders are launched by their release and due times.
        """
        floor, slots = whole.floor, self.ticked.floor.lot_product[pattern]
        lots = np.lexsort((floor.lot_due, floor.lot_release, floor.lot_product))
        lots = np.repeat(lots, floor.lot_size[lots])
        products, rounds = floor.lot_product[lots], max(1, round(self.rounds / batch))
        turn = np.zeros(len(lots))
        starts = np.flatnonzero(np.diff(products, prepend=-1))
        for first, end in zip(starts.tolist(), [*starts[1:].tolist(), len(lots)], strict=True):
            own = np.flatnonzero(slots == products[first]) / len(slots)
            share = (np.arange(end - first) + 0.5) / (end - first) * rounds
            turn[first:end] = share // 1 + own[(share % 1 * len(own)).astype(int)] if len(own) else share
        sequence: IntArray = lots[np.lexsort((turn, floor.lot_release[lots]))]
        return sequence


def mix_of(ticked: TickedProblem, plan: Plan, size: int) -> Mix:
    """A mix of at most about this many units and at least half as many, as true to the demand as that allows."""
    problem, floor = ticked.problem, ticked.floor
    demand = np.bincount(floor.lot_product, floor.lot_size, problem.product_count)
    fewest = -(-floor.units // size)
    rounds = np.unique(np.linspace(fewest, 2 * fewest, 200).astype(int))
    rounds = np.union1d(rounds, np.gcd.reduce(demand.astype(int)) // np.arange(1, size))
    rounds = rounds[(fewest <= rounds) & (rounds <= 2 * fewest), None]
    best = int(rounds[np.abs(np.rint(demand / rounds) * rounds - demand).sum(axis=1).argmin(), 0])
    # Rounding the running sum keeps a sample of products that are each too rare for a place.
    largest_first = np.argsort(-demand, kind="stable")
    counts = np.zeros(len(demand))
    counts[largest_first] = np.diff(np.rint(np.cumsum(demand[largest_first]) / best), prepend=0)
    assert problem.floor is not None
    no_orders = {name: value[:0] for name, value in vars(problem.floor).items() if name.startswith("order_")}
    unordered = replace(problem.floor, **no_orders)
    repeats = max(_FEWEST_REPEATS, _FEWEST_UNITS // int(counts.sum()))
    sample = replace(problem, demand=counts * repeats, objective=Objective.MAKESPAN, floor=unordered)
    return Mix(in_ticks(sample, plan), repeats, best)
