"""The annealer's loop for the max load of listed products with a feeder for each part. It compiles far sooner."""

from __future__ import annotations

from fas_solvers.jit.compiler import kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.allowance import next_allowance
from fas_solvers.searches.anneal.energy import Annealing, settle
from fas_solvers.searches.anneal.guided_moves import guided_move
from fas_solvers.searches.anneal.random_moves import change_sequence, exchange_stations, move_clusters
from fas_solvers.searches.anneal.tuning import MIX
from fas_solvers.state.rules import begin


@kernel
def cool_listed(annealing: Annealing, moves: int) -> None:
    """As `cooling.cool`."""
    state, tuning, journal = annealing.state, annealing.tuning, annealing.state.journal
    for _ in range(moves):
        allowance, kind = next_allowance(annealing), pick(state.rng, MIX)
        if kind >= tuning.exchange:
            is_open = guided_move(annealing, tuning.urn[pick(state.rng, len(tuning.urn))], allowance)
        else:
            begin(state)
            if kind < tuning.random:
                move_clusters(annealing)
            elif kind < tuning.sequence:
                change_sequence(annealing)
            else:
                exchange_stations(annealing)
            is_open = journal.clusters + journal.products > 0
        if is_open:
            settle(annealing, allowance)
