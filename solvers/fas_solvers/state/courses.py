"""A *course* holds each product to one listed sequence and to one branch of the layout.

Under a course, the rules on sequences are all arcs and allowed stations, as on a plain line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fas_solvers.problem import BoolArray, FloatArray, IntArray
from fas_solvers.problem.graph import distinct_arcs
from fas_solvers.state.arcs import precedence_arcs, sequence_arcs
from fas_solvers.state.model import Cell, Model
from fas_solvers.state.search_state import Layout


class Course(NamedTuple):
    choice: IntArray
    """[listed product] Its sequence."""
    allowed: BoolArray
    """[cluster, station] It is allowed there, and the station is on the branch of each of its products."""
    arcs: IntArray
    """[arc, 2] The first cluster's station must reach the second's."""


def astray(model: Model) -> BoolArray:
    """[station, station] Whether both can be used but neither reaches the other, so no product can stop at both."""
    forbidden, usable = model.forbidden[:-1, :-1] > 0, np.count_nonzero(model.allowed, axis=0) > 0
    table: BoolArray = forbidden & forbidden.T & usable & usable[:, None]
    return table


def has_one_course(model: Model) -> bool:
    return len(model.sequence_product) == len(model.listed_demand) and not astray(model).any()


def course_of(cell: Cell, layout: Layout, random: np.random.Generator, changes: int = 0) -> Course:
    """The course that a layout follows most nearly, with that of about `changes` products drawn afresh."""
    model, problem = cell.model, cell.problem
    is_drawn = np.zeros(problem.product_count, bool)
    is_drawn[random.integers(problem.product_count, size=changes if problem.product_count else 0)] = True
    drawn = random.integers(model.first_sequence[:-1], model.first_sequence[1:])
    choice = np.where(is_drawn[cell.listed] & (random.random(len(drawn)) < 0.7), drawn, layout.choice)
    allowed = model.allowed > 0
    if (apart := astray(model)).any():
        cluster, product = cell.operation_cluster, problem.operation_product
        liking = random.random((problem.product_count, model.stations + 1))
        np.add.at(liking, (product, layout.station[cluster]), ~is_drawn[product])
        np.logical_and.at(allowed, cluster, _branches(apart, liking[:, :-1])[product])
    return Course(
        choice, allowed, distinct_arcs(np.concatenate([precedence_arcs(model), sequence_arcs(model, choice)]))
    )


def _branches(apart: BoolArray, liking: FloatArray) -> BoolArray:
    """[product, station] Each product's branch.

    A product takes stations, the best liked first, unless one that it has already taken rules them out.
    """
    is_open, products = np.ones(liking.shape, bool), np.arange(len(liking))
    for station in np.argsort(-liking, axis=1).T:
        is_open &= ~(apart[station] & is_open[products, station, None])
    return is_open
