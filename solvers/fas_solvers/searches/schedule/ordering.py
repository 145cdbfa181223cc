"""Annealing over the order in which units are released, and over the plan.

The order is a *pattern* of lots, which the run repeats. A short pattern for a large demand is quick to time, and
cannot be fitted so closely to one plan that every other looks worse.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.searches.schedule.booking import Timer, time_run
from fas_solvers.searches.schedule.feedback import Feedback, change_plan, follow_state
from fas_solvers.searches.schedule.run import Run
from fas_solvers.searches.schedule.shop import NEVER
from fas_solvers.state.rules import begin, breach, copy_layout, keep, undo

_SMOOTHING = 0.2
_LEEWAY = 0.003
_MAKESPAN_BESIDE_LATENESS = 0.3


class Ordering(Record):
    timer: Timer
    feedback: Feedback
    length: int = 0
    pattern: Ints
    best_pattern: Ints
    front: Longs
    """That of the run of the pattern."""
    plan_share: int = 0
    """The percentage of moves that change the plan."""
    temperature: float = 0.0
    patience: float = 0.0
    """A new plan is given up once it is this many ticks behind, beyond what the temperature allows."""
    strain: float = 0.0
    cost: float = math.inf
    best_lateness: float = math.inf
    best_makespan: int = NEVER
    """The best plan is the state's."""
    visits: int = 0
    """How many have been timed: the measure of effort."""


@kernel
def anneal_order(ordering: Ordering, effort: int) -> None:
    """After any change from outside, make `cost` infinite."""
    run, feedback, state = ordering.timer.run, ordering.feedback, ordering.feedback.state
    ordering.visits = 0
    if ordering.plan_share:
        follow_state(feedback)
    while ordering.visits < effort:
        ordering.visits += 8
        allowance = -ordering.temperature * math.log((1 + pick(state.rng, 1 << 30)) / (1 << 30))
        is_known = ordering.cost < math.inf
        replans = is_known and pick(state.rng, 100) < ordering.plan_share
        begin(state)
        if replans:
            change_plan(feedback, _some_product(ordering), _some_product(ordering))
            most = ordering.strain * (1 + _LEEWAY + allowance / max(1, ordering.front[run.units - 1]))
            if breach(state) or not _is_changed(ordering) or (_strain(ordering) > most and not run.shop.by_lateness):
                undo(state)
                continue
            follow_state(feedback)
        for unit in range(ordering.length):
            run.lot[unit] = ordering.pattern[unit]
        if is_known and not replans and not _reorder(ordering):
            continue
        if _try(ordering, allowance, replans):
            keep(state)
            ordering.strain = _strain(ordering)
        elif replans:
            undo(state)
            follow_state(feedback)


@helper
def _strain(ordering: Ordering) -> float:
    """A blend of the mean load and the max load. A plan that adds much to it is not worth timing."""
    state, top, total = ordering.feedback.state, 0.0, 0.0
    for station in range(state.model.stations):
        top, total = max(top, state.load[station]), total + state.load[station]
    return 0.25 * top + 0.75 * total / state.model.stations


@helper
def _is_changed(ordering: Ordering) -> bool:
    journal = ordering.feedback.state.journal
    return journal.clusters + journal.products + journal.steps > 0 or journal.rerouted >= 0


@helper
def _some_product(ordering: Ordering) -> int:
    shop, rng = ordering.timer.run.shop, ordering.feedback.state.rng
    lot = ordering.pattern[pick(rng, ordering.length)] if pick(rng, 2) else pick(rng, len(shop.lot_product))
    return int(shop.lot_product[lot])


@helper
def _try(ordering: Ordering, allowance: float, replans: bool) -> bool:
    run, limit = ordering.timer.run, ordering.cost + allowance
    longest = min(NEVER, limit / _MAKESPAN_BESIDE_LATENESS if run.shop.by_lateness else limit)
    if not run.shop.by_lateness and ordering.cost < math.inf:
        longest = ordering.front[run.units - 1] + 2 * allowance + ordering.patience / 8
    for unit in range(run.units):
        if unit >= ordering.length:
            run.lot[unit] = run.lot[unit - ordering.length]
        behind = ordering.front[unit] + allowance + ordering.patience
        run.cutoff[unit] = int(min(longest, behind) if replans else longest)
    is_timed = time_run(ordering.timer, longest)
    ordering.visits += run.first_visit[run.finished] + (run.units + replans * len(run.routes.order)) // 8
    if not is_timed or _cost(run) > limit:
        return False
    ordering.cost = _cost(run)
    for unit in range(run.units):
        ordering.front[unit] = run.front[unit]
    lateness = run.lateness * run.shop.by_lateness
    is_best = lateness < ordering.best_lateness or (
        lateness == ordering.best_lateness and run.makespan < ordering.best_makespan
    )
    for unit in range(ordering.length):
        ordering.pattern[unit] = run.lot[unit]
        if is_best:
            ordering.best_pattern[unit] = run.lot[unit]
    if is_best:
        ordering.best_lateness, ordering.best_makespan = lateness, run.makespan
        copy_layout(ordering.feedback.state.now, ordering.feedback.state.best)
    return True


@helper
def _cost(run: Run) -> float:
    length = run.makespan + _SMOOTHING * run.fronts / run.units
    if run.shop.by_lateness:
        return run.lateness + _SMOOTHING * run.overdue + _MAKESPAN_BESIDE_LATENESS * length
    return length


@helper
def _reorder(ordering: Ordering) -> bool:
    """Change the start of the run, which holds the pattern. False if that came to nothing."""
    lots, rng, length = ordering.timer.run.lot, ordering.feedback.state.rng, ordering.length
    kind, low = pick(rng, 8), pick(rng, length)
    high = pick(rng, length) if pick(rng, 3) == 0 else min(length - 1, low + 1 + pick(rng, 8))
    low, high = min(low, high), max(low, high)
    if kind < 3:
        lots[low], lots[high] = lots[high], lots[low]
    elif kind < 5:
        _rotate(lots, low, low + 1 if kind == 3 else high, high + 1)
    elif kind == 5:
        _rotate(lots, low, low + pick(rng, high - low + 1), high + 1)
    elif kind == 6:  # whole batches trade places
        middle = low + pick(rng, high - low + 1)
        while low and lots[low - 1] == lots[low]:
            low -= 1
        while middle > low and lots[middle - 1] == lots[middle]:
            middle -= 1
        while high + 1 < length and lots[high + 1] == lots[high]:
            high += 1
        _rotate(lots, low, middle, high + 1)
    else:
        _gather(lots, low if pick(rng, 2) else high, low, high)
    changes = 0
    for unit in range(low, high + 1):
        changes += lots[unit] != ordering.pattern[unit]
    return changes > 0


@helper
def _rotate(lots: Ints, first: int, middle: int, end: int) -> None:
    for low, high in ((first, middle), (middle, end), (first, end)):
        for step in range((high - low) // 2):
            lots[low + step], lots[high - 1 - step] = lots[high - 1 - step], lots[low + step]


@helper
def _gather(lots: Ints, at: int, low: int, high: int) -> None:
    """Bring all the units of one lot between two places to one of those."""
    lot, direction = lots[at], -1 if at == low else 1
    kept = read = low + high - at
    for _ in range(high - low + 1):
        if lots[read] != lot:
            lots[kept], lots[read] = lots[read], lots[kept]
            kept += direction
        read += direction
