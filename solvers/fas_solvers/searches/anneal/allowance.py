"""What comes before each move of the annealer."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.energy import LUCK, Annealing, rebuild_tables
from fas_solvers.searches.anneal.weights import adjust
from fas_solvers.state.rules import note_best, reload

_ADJUST_EVERY = 128
_REBUILD_EVERY = 512
"""The moves for each cluster between two rebuilds of the tables.

A rebuild clears rounding errors, and lets the chains follow the chosen sequences.
"""


@helper
def next_allowance(annealing: Annealing) -> float:
    """Count a move, now and then adjust the energy, and draw how much the move may add to it."""
    state = annealing.state
    if annealing.moves % _ADJUST_EVERY == 0:
        if annealing.moves % (_REBUILD_EVERY * state.model.clusters) == 0:
            reload(state, state.now)
            note_best(state)
            rebuild_tables(annealing)
        adjust(annealing)
    annealing.moves += 1
    annealing.progress += annealing.pace
    return float(annealing.temperature * annealing.luck[pick(state.rng, LUCK)])
