"""Finds work that no station can do within the load limit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fas_solvers.bounds.stations import fewest_stations
from fas_solvers.messages.wording import counted, figure, named, quote
from fas_solvers.problem import LIMIT_ROUNDING, Problem
from fas_solvers.problem.derived import clusters, least_in_rows
from fas_solvers.problem.feeders import relaxed
from fas_solvers.problem.tasks import tasks


def overloads(problem: Problem) -> Iterator[str]:
    """Why some work cannot be done within the load limit, if that can be shown.

    Every cluster must fit at some station.
    """
    if (limit := problem.load_limit) is None:
        return
    plain, demand = relaxed(problem), problem.demand.sum()
    table = clusters(plain)
    task = tasks(plain)[0]
    least, of_part = np.bincount(task, least_in_rows(plain, table.work, table.fits)), task[table.of_part]
    takt = f"the takt of {figure(limit / demand)}" if demand else "the limit"
    for cluster in (too_long := np.flatnonzero(least > limit * (1 + LIMIT_ROUNDING))):
        operations = np.flatnonzero(of_part[plain.operation_part] == cluster)
        if len(operations) == 1:
            product = quote(problem.product_ids[problem.operation_product[operations[0]]])
            who = f"the operation {quote(problem.operation_ids[operations[0]])} of {product} takes"
        else:
            parts = named(plain.part_ids, np.flatnonzero(of_part == cluster))
            why = "the products' orders hold" if np.count_nonzero(task == cluster) > 1 else "are done"
            who = f"the operations with {parts}, which {why} at one station, take"
        each = " for each unit made" if np.count_nonzero(problem.demand) > 1 else ""
        loads = "" if demand == 1 else f" (a load of {figure(least[cluster])}, where the limit is {figure(limit)})"
        yield f"{who} {figure(least[cluster] / demand)}{each}, which is longer than {takt}{loads}"
    if not len(too_long) and (need := fewest_stations(problem)) > (have := int(np.count_nonzero(~problem.down))):
        yield f"{takt} needs at least {counted(need, 'station')}, and the cell has {have} in use"
