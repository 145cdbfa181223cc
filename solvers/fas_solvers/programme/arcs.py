"""The steps between feeders whose transport the programme must follow, and so how large it is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fas_solvers.problem import FloatArray, IntArray, Problem
from fas_solvers.problem.derived import clusters, per_problem


@dataclass
class Arcs:
    certain: dict[tuple[int, int], list[float]] = field(default_factory=dict)
    """For two clusters, the lesser first: the demand that goes from one to the other, and back, whatever the sequences.
    NaN where nothing goes; a demand of 0 must still have a path."""
    optional: dict[int, dict[tuple[int, int], list[int]]] = field(default_factory=dict)
    """By product, for two operations: the listed sequences, not all of them, in which one follows the other."""


@per_problem
def arcs(problem: Problem) -> Arcs:
    found, cluster_of = Arcs(), clusters(problem).of_part[problem.operation_part].tolist()
    for product in _travelling(problem):
        sequences = problem.sequences[product].tolist()
        owners = defaultdict(list)
        for number, sequence in enumerate(sequences):
            for step in pairwise(sequence):
                owners[step].append(number)
        for (earlier, later), numbers in owners.items():
            if (a := cluster_of[earlier]) == (b := cluster_of[later]):
                continue
            if len(numbers) < len(sequences):
                found.optional.setdefault(product, {})[earlier, later] = numbers
            else:
                demands = found.certain.setdefault((min(a, b), max(a, b)), [np.nan, np.nan])
                demands[a > b] = problem.demand[product] + (demands[a > b] if demands[a > b] > 0 else 0)
    return found


def variable_count(problem: Problem) -> int:
    found = arcs(problem)
    steps = len(found.certain) + sum(map(len, found.optional.values()))
    choices = sum(len(problem.sequences[product]) for product in found.optional)
    return 1 + clusters(problem).fits.size + choices + steps * problem.station_count**2


def unmodelled_products(problem: Problem) -> list[int]:
    """The products with no listed sequences whose sequence matters in a way that the programme cannot state."""
    paid, one_line = bool(np.any(_travel(problem), where=np.isfinite(_travel(problem)))), _is_one_line(problem)
    free = (product for product in _travelling(problem) if not len(problem.sequences[product]))
    return [product for product in free if not one_line or (paid and problem.demand[product] > 0)]


def ranks(problem: Problem) -> IntArray:
    """[station] Its rank along the line.

    Where the stations form one line, a trip is possible exactly when it does not lead to a lower rank.
    """
    upstream = np.isfinite(problem.travel[clusters(problem).fits.any(axis=0)]).sum(axis=0)
    return np.unique(upstream, return_inverse=True)[1]


def _is_one_line(problem: Problem) -> bool:
    reaches = np.isfinite(_travel(problem))
    return bool((reaches | reaches.T).all())


def _travelling(problem: Problem) -> Iterator[int]:
    """The products for which some trip costs something, or is forbidden."""
    travel = _travel(problem)
    if np.isinf(travel).any():
        yield from range(problem.product_count)
    elif travel.any():
        yield from np.flatnonzero(problem.demand).tolist()


def _travel(problem: Problem) -> FloatArray:
    """The travel times between the stations that can take a feeder."""
    used = clusters(problem).fits.any(axis=0)
    return problem.travel[np.ix_(used, used)]
