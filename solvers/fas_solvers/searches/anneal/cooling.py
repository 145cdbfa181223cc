"""The annealer's loop: draw a move, and try it."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper, specialised_on
from fas_solvers.jit.random_numbers import pick
from fas_solvers.searches.anneal.allowance import next_allowance
from fas_solvers.searches.anneal.batch_moves import choose_anew, even_out_product, is_near
from fas_solvers.searches.anneal.energy import Annealing, energy, settle
from fas_solvers.searches.anneal.feeder_moves import move_feeders
from fas_solvers.searches.anneal.guided_moves import guided_move
from fas_solvers.searches.anneal.random_moves import change_route, change_sequence, exchange_stations, move_clusters
from fas_solvers.searches.anneal.routed_moves import routed_move
from fas_solvers.searches.anneal.tuning import MIX
from fas_solvers.state.model import Model
from fas_solvers.state.rules import begin, is_changed


@specialised_on(Model)
def cool(annealing: Annealing, moves: int) -> None:
    """Try this many moves. After changing the state's layout from outside, set `annealing.moves` to 0."""
    for _ in range(moves):
        allowance = next_allowance(annealing)
        is_open, after = _open_trial(annealing, allowance)
        if is_open:
            settle(annealing, after, allowance)


@helper
def _open_trial(annealing: Annealing, allowance: float) -> tuple[bool, float]:
    """Draw a move and make it. Returns whether that has opened a trial, and if so the energy after it."""
    state, model, tuning, journal = annealing.state, annealing.state.model, annealing.tuning, annealing.state.journal
    kind = pick(state.rng, MIX)
    if kind >= tuning.exchange and not model.by_product:
        cluster = tuning.urn[pick(state.rng, len(tuning.urn))]
        if model.any_free and model.first_use[cluster] < model.first_use[cluster + 1]:
            return (True, energy(annealing)) if routed_move(annealing, cluster, allowance) else (False, 0.0)
        return guided_move(annealing, cluster, allowance)
    begin(state)
    if model.any_shared and kind < tuning.feeder:
        move_feeders(annealing)
    elif kind < tuning.random:
        move_clusters(annealing)
    elif kind < tuning.sequence:
        change_sequence(annealing)
    elif model.any_free and kind < tuning.route:
        change_route(annealing)
    elif kind < tuning.exchange:
        exchange_stations(annealing)
    elif model.by_product:
        even_out_product(annealing)
    if model.by_product and journal.clusters and is_near(annealing, allowance):
        choose_anew(annealing)
    return (True, energy(annealing)) if is_changed(state) else (False, 0.0)
