"""Annealing over the launch sequence, and over the plan.

The search changes a *pattern* of lots, which the launch repeats. For a large demand a short pattern is quick to time,
and it cannot be fitted so closely to one plan that every other plan looks worse.
"""

from __future__ import annotations

import math

from fas_solvers.jit.compiler import helper, kernel
from fas_solvers.jit.random_numbers import pick
from fas_solvers.jit.records import Ints, Longs, Record
from fas_solvers.searches.schedule.feedback import Feedback, change_plan, follow_state
from fas_solvers.searches.schedule.floor.model import NEVER
from fas_solvers.searches.schedule.floor.score import note_if_best
from fas_solvers.searches.schedule.timers.launch import Launch
from fas_solvers.searches.schedule.timers.timer import Timer, time_launch
from fas_solvers.state.rules import begin, breach, copy_layout, keep, undo

_SMOOTHING = 0.2
_LEEWAY = 0.003
_MAKESPAN_BESIDE_LATENESS = 0.3


class LaunchSearch(Record):
    timer: Timer
    feedback: Feedback
    length: int = 0
    pattern: Ints
    best_pattern: Ints
    """The best score is on the launch's scorecard, and the best plan is the state's."""
    front: Longs
    """As `Launch.front`, for the pattern that the search stands on."""
    plan_share: int = 0
    """The percentage of moves that change the plan."""
    temperature: float = 0.0
    patience: float = 0.0
    """A new plan is given up once it is this many ticks behind, beyond what the temperature allows."""
    strain: float = 0.0
    cost: float = math.inf
    visits: int = 0
    """How many visits have been timed, which is the measure of effort."""


@kernel
def anneal_launch(search: LaunchSearch, effort: int) -> None:
    """Make moves until this many visits are timed. After any change from outside, set `cost` to infinity first."""
    launch, feedback, state = search.timer.launch, search.feedback, search.feedback.state
    search.visits = 0
    if search.plan_share:
        follow_state(feedback)
    while search.visits < effort:
        search.visits += 8
        allowance = -search.temperature * math.log((1 + pick(state.rng, 1 << 30)) / (1 << 30))
        is_known = search.cost < math.inf
        replans = is_known and pick(state.rng, 100) < search.plan_share
        begin(state)
        if replans:
            change_plan(feedback, _some_product(search), _some_product(search))
            most = search.strain * (1 + _LEEWAY + allowance / max(1, search.front[launch.units - 1]))
            if breach(state) or not _is_changed(search) or (_strain(search) > most and not launch.floor.by_lateness):
                undo(state)
                continue
            follow_state(feedback)
        for unit in range(search.length):
            launch.lot[unit] = search.pattern[unit]
        if is_known and not replans and not _change_pattern(search):
            continue
        if _try(search, allowance, replans):
            keep(state)
            search.strain = _strain(search)
        elif replans:
            undo(state)
            follow_state(feedback)


@helper
def _strain(search: LaunchSearch) -> float:
    """A blend of the mean load and the max load. A plan that adds much to it is not worth timing."""
    state, top, total = search.feedback.state, 0.0, 0.0
    for station in range(state.model.stations):
        top, total = max(top, state.load[station]), total + state.load[station]
    return 0.25 * top + 0.75 * total / state.model.stations


@helper
def _is_changed(search: LaunchSearch) -> bool:
    journal = search.feedback.state.journal
    return journal.clusters + journal.products + journal.steps > 0 or journal.rerouted >= 0


@helper
def _some_product(search: LaunchSearch) -> int:
    floor, rng = search.timer.launch.floor, search.feedback.state.rng
    lot = search.pattern[pick(rng, search.length)] if pick(rng, 2) else pick(rng, len(floor.lot_product))
    return int(floor.lot_product[lot])


@helper
def _try(search: LaunchSearch, allowance: float, replans: bool) -> bool:
    """Time the changed launch, and take it unless it costs more than the allowance above the present one."""
    launch, limit = search.timer.launch, search.cost + allowance
    longest = min(NEVER, limit / _MAKESPAN_BESIDE_LATENESS if launch.floor.by_lateness else limit)
    if not launch.floor.by_lateness and search.cost < math.inf:
        longest = search.front[launch.units - 1] + 2 * allowance + search.patience / 8
    for unit in range(launch.units):
        if unit >= search.length:
            launch.lot[unit] = launch.lot[unit - search.length]
        behind = search.front[unit] + allowance + search.patience
        launch.cutoff[unit] = int(min(longest, behind) if replans else longest)
    is_timed = time_launch(search.timer, longest)
    search.visits += launch.first_visit[launch.finished] + (launch.units + replans * len(launch.routes.operation)) // 8
    if not is_timed or _cost(launch) > limit:
        return False
    search.cost = _cost(launch)
    for unit in range(launch.units):
        search.front[unit] = launch.front[unit]
    is_best = note_if_best(launch.card)
    for unit in range(search.length):
        search.pattern[unit] = launch.lot[unit]
        if is_best:
            search.best_pattern[unit] = launch.lot[unit]
    if is_best:
        copy_layout(search.feedback.state.now, search.feedback.state.best)
    return True


@helper
def _cost(launch: Launch) -> float:
    length = launch.card.makespan + _SMOOTHING * launch.fronts / launch.units
    if launch.floor.by_lateness:
        return launch.card.lateness + _SMOOTHING * launch.overdue + _MAKESPAN_BESIDE_LATENESS * length
    return length


@helper
def _change_pattern(search: LaunchSearch) -> bool:
    """Make a random change to the pattern at the start of the launch. False if that left it as it was."""
    lots, rng, length = search.timer.launch.lot, search.feedback.state.rng, search.length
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
        changes += lots[unit] != search.pattern[unit]
    return changes > 0


@helper
def _rotate(lots: Ints, first: int, middle: int, end: int) -> None:
    """Let the stretch from `first` to `middle` trade places with that from `middle` to `end`."""
    for low, high in ((first, middle), (middle, end), (first, end)):
        for step in range((high - low) // 2):
            lots[low + step], lots[high - 1 - step] = lots[high - 1 - step], lots[low + step]


@helper
def _gather(lots: Ints, at: int, low: int, high: int) -> None:
    """Between two positions, gather the units of the lot that is at one end of the stretch at that end."""
    lot, direction = lots[at], -1 if at == low else 1
    kept = read = low + high - at
    for _ in range(high - low + 1):
        if lots[read] != lot:
            lots[kept], lots[read] = lots[read], lots[kept]
            kept += direction
        read += direction
