"""Sequences and precedences seen as arcs between clusters: the first cluster's station must reach the second's."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import IntArray
from fas_solvers.problem.graph import distinct_arcs
from fas_solvers.problem.runs import owners_of
from fas_solvers.state.model import Model


def precedence_arcs(model: Model) -> IntArray:
    """[arc, 2] The precedences of the free products."""
    step_after = owners_of(np.diff(model.first_earlier))
    return distinct_arcs(model.step_cluster[np.stack([model.earlier, step_after], axis=1)])


def sequence_arcs(model: Model, sequences: IntArray) -> IntArray:
    """[arc, 2] The hops of these listed sequences."""
    chosen = np.isin(model.hop_sequence, sequences)
    return distinct_arcs(np.stack([model.hop_from[chosen], model.hop_to[chosen]], axis=1))


def certain_arcs(model: Model) -> IntArray:
    """[arc, 2] The arcs that hold in every plan: the precedences, and the hops of products with only one sequence."""
    only = model.first_sequence[:-1][np.diff(model.first_sequence) == 1]
    return distinct_arcs(np.concatenate([precedence_arcs(model), sequence_arcs(model, only)]))
