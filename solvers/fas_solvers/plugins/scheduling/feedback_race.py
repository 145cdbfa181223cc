"""The feedback phase: annealing changes the plan together with the launch sequence, from several starts that race."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fas_solvers import abilities
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem import Objective, Plan
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.feedback import routed_cell
from fas_solvers.searches.schedule.floor.ticks import TickedProblem, in_ticks
from fas_solvers.searches.schedule.launching.annealer import Annealer, Candidate, Cooling
from fas_solvers.searches.schedule.launching.mix import mix_of
from fas_solvers.searches.schedule.launching.starts import even_launch
from fas_solvers.searches.schedule.reporting import Reporter

_VISITS_FOR_A_SECOND = 1500
"""With more visits than this for each second, annealing gets too few turns, and works on a repeating mix."""
_NEW_PLAN = Cooling(80, 0.025, 0.004)
_NEARBY_PLAN = Cooling(70, 0.008, 0.001)
_LARGE_DEMAND = Cooling(20, 0.0005, 0.0001)
_HEATS = 4


class FeedbackRace:
    """One thread's feedback phase. `starts` are the plain schedules of the first plan, the best first."""

    def __init__(self, annealer: Annealer, starts: list[Candidate], reporter: Reporter, seed: int, thread: int) -> None:
        self._annealer, self._starts, self._reporter = annealer, starts, reporter
        self._ticked, self._seed, self._thread = annealer.ticked, seed, thread

    def run(self, budget: Budget, visits: int) -> None:
        ticked, annealer, reporter = self._ticked, self._annealer, self._reporter
        products, anneal = len(np.unique(ticked.floor.lot_product)), partial(annealer.anneal, reporter=reporter)
        repeats = is_repetitive(ticked) and abilities.REPEATING_MIX.covers(ticked.problem)
        if repeats and visits > _VISITS_FOR_A_SECOND * budget.left():
            size = int(np.clip((3 + 2 * self._thread) * products, 24, 120))
            candidate = self._from_a_mix(budget.part(0.8), size)
            reporter.offer(candidate.score, partial(annealer.timetable, candidate))
            anneal(candidate, _LARGE_DEMAND, budget)
            return
        starts, rivals = self._starts, []
        if repeats:
            candidate = self._from_a_mix(budget.part(0.15), 5 * products // 2)
            rivals.append(anneal(candidate, _NEARBY_PLAN, budget.part(0.04)))
        if ticked.floor.by_lateness and budget.open():
            candidate = self._from_a_short_schedule(budget.part(0.4))
            rivals.append(anneal(candidate, _NEARBY_PLAN, budget.part(0.2)))
            starts = [rivals[-1], *starts]
        _race(starts, budget, anneal, *rivals)

    def _from_a_short_schedule(self, budget: Budget) -> Candidate:
        """Due times hold the launch sequence so tightly that the plan hardly moves. So find a plan without them."""
        first = self._starts[0]
        for_makespan = in_ticks(replace(self._ticked.problem, objective=Objective.MAKESPAN), first.plan)
        unhurried = self._other_annealer(for_makespan, stream=2)
        found = _race(best_starts(unhurried, first.plan, budget.part(0.05)), budget.part(0.95), unhurried.anneal)
        return first if budget.context.should_stop() else best_starts(self._annealer, found.plan, budget)[0]

    def _from_a_mix(self, budget: Budget, size: int) -> Candidate:
        """Search a small mix of about this many units, and repeat what is found to make the real demand."""
        ticked, annealer, first = self._ticked, self._annealer, self._starts[0]
        mix = mix_of(ticked, first.plan, min(size, ticked.floor.units))
        sampler = self._other_annealer(mix.ticked, stream=1)
        starts = [
            start._replace(lots=even_launch(mix.ticked.floor, mix.sizes, size))
            for start in best_starts(sampler, first.plan, budget.part(0.05))
        ]
        found = _race(starts, budget.part(0.85), partial(sampler.anneal, repeats=mix.repeats))
        candidates = [first]
        for batch in (1, 4, 16, 64) if ticked.floor.any_changeover else (1,):
            if budget.context.should_stop():
                break
            if timed := annealer.timed(found.plan, found.settings, mix.repeated(ticked, found.lots, batch)):
                candidates.append(timed)
        if budget.open():
            candidates += best_starts(annealer, found.plan, budget)
        return min(candidates, key=lambda candidate: candidate.score)

    def _other_annealer(self, ticked: TickedProblem, stream: int) -> Annealer:
        """An annealer for a variant of the problem, with random numbers of its own."""
        rng = new_rng(self._seed, self._thread, stream)
        return Annealer(ticked, routed_cell(self._ticked.problem), self._starts[0].plan, rng)


def is_repetitive(ticked: TickedProblem) -> bool:
    """Whether the products are made at least twice each, on average."""
    return ticked.floor.units >= 2 * len(np.unique(ticked.floor.lot_product))


def best_starts(annealer: Annealer, plan: Plan, budget: Budget) -> list[Candidate]:
    """Of the plan's plain schedules that the budget allows, the best by each timer, and the best of those first."""
    best: dict[bool, Candidate] = {}
    for candidate in annealer.starts(plan):
        if candidate.score < best.setdefault(candidate.settings.dispatches, candidate).score:
            best[candidate.settings.dispatches] = candidate
        if not budget.open():
            break
    return sorted(best.values(), key=lambda candidate: candidate.score)


def _race(
    starts: list[Candidate],
    budget: Budget,
    anneal: Callable[[Candidate, Cooling, Budget], Candidate],
    *rivals: Candidate,
) -> Candidate:
    """Anneal briefly from each start in turn, and then at length from the best of those results and the rivals."""
    best = starts[0].score
    starts = [start for start in starts if start.score.makespan < 1.1 * best.makespan or best.lateness]
    heats = budget.part(0.5)
    results = [anneal(starts[n % len(starts)], _NEW_PLAN, heats.part(1 / (_HEATS - n))) for n in range(_HEATS)]
    return anneal(min([*results, *rivals], key=lambda candidate: candidate.score), _NEARBY_PLAN, budget)
