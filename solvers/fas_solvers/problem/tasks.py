"""What the sequences of products hold together where no product can come back to a station."""

from __future__ import annotations

import numpy as np

from fas_solvers.problem import Feature, IntArray, Problem
from fas_solvers.problem.derived import clusters, per_problem
from fas_solvers.problem.graph import Graph, distinct_arcs, strong_components


@per_problem
def tasks(problem: Problem) -> tuple[IntArray, Graph]:
    """Each cluster's task, and the tasks' precedences. Clusters that must each come before the other make one task.

    For a problem with a feeder for each part. If some trip can be made both ways, each cluster is a task with no arcs.
    """
    table, reaches = clusters(problem), np.isfinite(problem.travel[~problem.down][:, ~problem.down])
    if Feature.FORBIDDEN_TRIPS not in problem.features or np.count_nonzero(reaches & reaches.T) > len(reaches):
        return np.arange(len(table.slots)), Graph(len(table.slots), np.zeros((0, 2), np.int64))
    only = [np.stack([rows[0, :-1], rows[0, 1:]], axis=1) for rows in problem.sequences if len(rows) == 1]
    arcs = distinct_arcs(table.of_part[problem.operation_part[np.concatenate([problem.precedences, *only])]])
    task = strong_components(len(table.slots), arcs)
    return task, Graph(int(task.max(initial=-1)) + 1, distinct_arcs(task[arcs]))
