"""The plan that a search starts from."""

from __future__ import annotations

import math

from fas_solvers.kernels.balancer import Balancer
from fas_solvers.kernels.budget import Budget
from fas_solvers.kernels.chance import new_dice
from fas_solvers.kernels.construct import construct
from fas_solvers.kernels.cooling import cool
from fas_solvers.kernels.heat import new_heat
from fas_solvers.kernels.herald import Herald
from fas_solvers.kernels.line import is_line
from fas_solvers.kernels.model import Cell
from fas_solvers.kernels.recipe import grain_of, recipe_for
from fas_solvers.kernels.rules import reload
from fas_solvers.kernels.state import State, new_state
from fas_solvers.plugin import Context

_REPAIR_ROUNDS = 8


def first_plan(cell: Cell, context: Context, *, afresh: bool = False) -> State:
    """A state on the job's best plan, or else on a greedy one, mended by a bounded effort if it breaks rules."""
    if (plan := context.best_plan) is not None and not afresh:
        state = new_state(cell.model, new_dice(context.seed))
        Herald(cell, state, context).adopt(plan)
        return state
    state = construct(cell.model, new_dice(context.seed), context.should_stop)
    if state.best_load == math.inf and is_line(cell):
        Balancer(cell, state, context, thread=0).bisect(Budget.whole(context))
    if state.best_load == math.inf:
        _repair(state, context)
    Herald(cell, state, context).flush()
    return state


def _repair(state: State, context: Context) -> None:
    heat = new_heat(state, recipe_for(state.model, grain=grain_of(state.model)))
    for attempt in range(_REPAIR_ROUNDS):
        moves = 20_000 + 200 * state.model.units
        heat.progress, heat.pace = 0.0, 1 / moves
        heat.breach_weight = 10.0 if attempt % 2 == 0 else 0.0
        for _ in range(0, moves, 256):
            cool(heat, 256)
            if state.best_load < math.inf:
                reload(state, state.best)
                return
            if context.should_stop():
                return
