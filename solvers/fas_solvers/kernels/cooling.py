"""The annealer's loop: draw a move, try it, and now and then adjust the temperature and the weights."""

from __future__ import annotations

import math

from fas_solvers.kernels.aimed import aimed_move
from fas_solvers.kernels.blind import change_route, change_sequence, exchange_stations, move_units
from fas_solvers.kernels.chance import pick
from fas_solvers.kernels.compiler import helper, kernel
from fas_solvers.kernels.heat import LUCK, Heat, energy, rebuild_tables, settle
from fas_solvers.kernels.recipe import MIX
from fas_solvers.kernels.rules import begin, breach, max_load, note_best, reload, total_load

_SLACK = 0.035
"""The share by which the target exceeds the mean load at first."""
_BOOST, _BOOST_DECAY = 0.055, 0.01
_ADJUST_EVERY = 128
_REBUILD_EVERY = 512
"""Moves for each unit. A rebuild clears rounding errors, and lets the chains follow the chosen sequences."""


@kernel
def cool(heat: Heat, moves: int) -> None:
    """Try this many moves. After changing the state's layout from outside, set `heat.moves` to 0."""
    state, recipe, journal = heat.state, heat.recipe, heat.state.journal
    for _ in range(moves):
        if heat.moves % _ADJUST_EVERY == 0:
            if heat.moves % (_REBUILD_EVERY * state.model.units) == 0:
                reload(state, state.now)
                note_best(state)
                rebuild_tables(heat)
            _adjust(heat)
        heat.moves += 1
        heat.progress += heat.pace
        allowance = heat.temperature * heat.luck[pick(state.dice, LUCK)]
        kind = pick(state.dice, MIX)
        if kind >= recipe.exchange:
            if aimed_move(heat, allowance):
                settle(heat, allowance)
            continue
        begin(state)
        if kind < recipe.blind:
            move_units(heat)
        elif kind < recipe.sequence:
            change_sequence(heat)
        elif kind < recipe.route:
            change_route(heat)
        else:
            exchange_stations(heat)
        if journal.units or journal.products or journal.steps or journal.rerouted >= 0:
            settle(heat, allowance)


@helper
def _adjust(heat: Heat) -> None:
    state, recipe, progress = heat.state, heat.recipe, min(1.0, heat.progress)
    quench = 20 * max(0.0, progress - 0.9)
    heat.temperature = recipe.hot * math.exp(progress * math.log(recipe.cold / recipe.hot) - quench)
    heat.weight = heat.firmness * (recipe.first_weight + (recipe.last_weight - recipe.first_weight) * progress**2)
    mean, top = total_load(state) / recipe.usable, max_load(state)
    record = min(state.best_load, heat.record)
    heat.target = max(mean * (1 + _SLACK * (1 - progress)), recipe.floor)
    if record < math.inf:
        heat.target = min(max(heat.target, record - recipe.near * heat.temperature), record - recipe.step)
    for station in range(state.model.stations):
        heat.boost[station] -= _BOOST_DECAY * (heat.boost[station] - 1)
        if state.load[station] >= top > heat.target:
            heat.boost[station] += _BOOST
    # The weight on broken rules settles where they hold most of the time. If even a weight that outdoes any load
    # cannot mend them, the search is cornered, and starts again from a light one.
    heat.breach_weight = max(heat.temperature, heat.breach_weight * (1.02 if breach(state) else 0.995))
    if heat.breach_weight > 1e4 * (1 + top):
        heat.breach_weight = heat.temperature
    heat.energy = energy(heat)
