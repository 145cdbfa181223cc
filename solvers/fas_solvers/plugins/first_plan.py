"""The plan that a search starts from."""

from __future__ import annotations

import math

from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.greedy.construction import construct
from fas_solvers.searches.lines.balancer import Balancer
from fas_solvers.searches.lines.line import is_line
from fas_solvers.searches.repair.mender import Mender, enough_work
from fas_solvers.searches.reporting import Reporter
from fas_solvers.state.model import Cell
from fas_solvers.state.search_state import State, new_state

_LONG_LINE = 2e7
"""A size of line, in clusters times the square of the stations.

Beyond it, the beam search has a plan sooner than the greedy one.
"""
_MENDING = 2e6
"""The work that mending the first plan may take, which is about 20 ms."""


def first_plan(cell: Cell, context: Context, *, greedy: bool = False) -> State:
    """A state on the job's best plan, or else on a greedy one, which a bounded effort mends if it breaks rules.

    With `greedy` this plan is the answer, so it is built afresh, and a line is balanced even if it has a plan.
    """
    if (plan := context.best_plan) is not None and not greedy:
        state = new_state(cell.model, new_rng(context.seed))
        Reporter(cell, state, context).adopt(plan)
        return state
    if cell.model.clusters * cell.model.stations**2 > _LONG_LINE and is_line(cell) and not cell.model.moves.any():
        state = new_state(cell.model, new_rng(context.seed))
        Balancer(cell, state, context, thread=0).bisect(Budget.whole(context))
        if context.best_plan is not None:
            Reporter(cell, state, context).adopt(context.best_plan)
            return state
    state = construct(cell.model, new_rng(context.seed), context.should_stop, context.time_left)
    Reporter(cell, state, context).flush()
    is_mended = state.best_load == math.inf
    if is_mended and not cell.model.counts_stations:
        work = enough_work(cell.model, _MENDING) * (1 + 9 * greedy)
        Mender(cell, state, context.seed).mend(Budget.whole(context), work=work)
    # Filling a line part by part leaves all the rest at its end.
    if (is_mended or (greedy and not cell.model.moves.any())) and is_line(cell) and not cell.model.counts_stations:
        Balancer(cell, state, context, thread=0).bisect(Budget.whole(context))
    return state
