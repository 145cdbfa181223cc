"""The fewest stations under a load limit: trials of ever fewer, each a search for the least max load on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from fas_solvers import abilities
from fas_solvers.bounds import usable_limit
from fas_solvers.evaluation.evaluator import evaluate
from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.trial import Trial, relabelled
from fas_solvers.problem import Feature, IntArray, Plan, Problem
from fas_solvers.problem.feeders import feeders_of
from fas_solvers.replanning import current_feeders
from fas_solvers.searches.budget import Budget, charge
from fas_solvers.searches.lines.balancer import Balancer
from fas_solvers.searches.lines.line import is_line
from fas_solvers.state.model import cell_of
from fas_solvers.state.search_state import new_state

_MOST_SUBSETS = 130
"""With no more ways than this to choose the stations, each is tried, which can prove that none will do."""
_FEW_STATIONS = 100
"""Up to this many unlike stations, the first plan is sought on all of them."""
_TRIALS_KEPT = 12
_FOR_TIES = 0.07
"""The share of the time that evens out the loads, if the count is not proved by then."""

_Subset = tuple[int, ...]


class Reduction:
    """What the threads share as they search for the fewest stations.

    `least_max_load` is the solver that a trial runs.
    """

    def __init__(self, problem: Problem, job: Context, least_max_load: Callable[[Problem, Context], None]) -> None:
        self.problem, self.job, self.least_max_load = problem, job, least_max_load
        self.limit = usable_limit(problem)
        usable = np.flatnonzero(problem.allowed.any(axis=0))
        reach = np.isfinite(problem.travel).sum(axis=1)
        self.usable = usable[np.argsort(-reach[usable], kind="stable")]
        """The stations that can be used, upstream ones first and otherwise as listed."""
        self.are_alike = _are_alike(problem, self.usable)
        self.ruled_out: set[_Subset] = set()

    def run(self, thread: int) -> None:
        budget, searcher = Budget.whole(self.job), _Searcher(self, thread)
        if self.job.best_plan is None and not self.are_alike and len(self.usable) <= _FEW_STATIONS:
            searcher.come_close(budget.part(0.6))
        searcher.reduce(budget.part(1 - _FOR_TIES), budget.part(0.65))
        if self.job.best_plan is None:
            searcher.come_close(budget)
            searcher.reduce(budget, budget)
        searcher.even_out(budget)

    def hand_in(self, plan: Plan) -> None:
        """Report a plan to the job. It is moved to the first stations if that is as good."""
        used = self.used(plan)
        may_move = len(used) <= self.job.best_value and not current_feeders.exist(self.problem)
        if may_move and (used != self.usable[: len(used)]).any():
            first = np.zeros(self.problem.station_count, np.int64)
            first[used] = self.usable[: len(used)]
            moved = relabelled(plan, first)
            there, here = evaluate(self.problem, moved), evaluate(self.problem, plan)
            if not there.broken_rules and there.max_load <= here.max_load:
                plan = moved
        self.job.report(plan)

    def used(self, plan: Plan) -> IntArray:
        return self.usable[np.isin(self.usable, feeders_of(self.problem, plan) % self.problem.station_count)]

    def all_subsets(self, count: int) -> list[_Subset] | None:
        """All the choices of this many stations that need trying, or None if they are too many."""
        if self.are_alike:
            return [tuple(self.usable[:count].tolist())]
        if math.comb(len(self.usable), count) > _MOST_SUBSETS:
            return None
        return list(combinations(self.usable.tolist(), count))

    def rule_out(self, subset: _Subset) -> None:
        self.ruled_out.add(subset)
        subsets = self.all_subsets(len(subset))
        if subsets is not None and self.ruled_out.issuperset(subsets):
            self.job.report(value_bound=len(subset) + 1 if len(subset) < len(self.usable) else math.inf)


def _are_alike(problem: Problem, usable: IntArray) -> bool:
    """Whether the stations are so alike that any plan can move to the first of them, keeping the order of its own."""
    tables = (problem.work, problem.allowed, problem.feeder_slots[None])
    if not abilities.LIKE_STATIONS.covers(problem) or any((t[:, usable] != t[:, usable[:1]]).any() for t in tables):
        return False
    if Feature.SPARE_FEEDERS in problem.features and len(problem._special_places):
        return False
    travel, below = problem.travel[np.ix_(usable, usable)], np.tri(len(usable), k=-1, dtype=bool)
    return all(len(np.unique(times)) <= 1 for times in (travel[below], travel[below.T]))


class _Searcher:
    """One thread's trials. Each is kept for a while, so that a later turn goes on where it stopped."""

    def __init__(self, shared: Reduction, thread: int) -> None:
        self._shared, self._job, self._thread = shared, shared.job, thread
        self._random = np.random.default_rng([shared.job.seed, thread])
        self._trials: dict[_Subset, tuple[Trial, Balancer | None]] = {}
        self._turn = 0.012 + 0.003 * (shared.problem.part_count / 100) ** 2

    def reduce(self, budget: Budget, until_plan: Budget) -> None:
        job, most = self._job, len(self._shared.usable)
        slack, floor, turn = 0.2, 0.0, self._turn
        while (until_plan if job.best_plan is None else budget).open() and job.value_bound < job.best_value:
            floor = max(floor, job.value_bound)
            if job.best_plan is None:
                count = min(most, int(job.value_bound * (1 + slack)) + 1)
            else:  # At first it bisects with short turns; from then on it tries for one station less.
                count = int(min(job.best_value - 1, (floor + job.best_value) // 2))
            for subset in self._subsets(max(1, count)):
                self._try(subset, (until_plan if job.best_plan is None else budget).part(1.0, turn))
                if not job.value_bound <= count < job.best_value or not budget.open():
                    break
            else:
                turn *= 1.6 if count >= min(most, job.best_value - 1) else 1.0
                floor = floor if job.best_plan is None else count + 1
            slack = min(most, 2 * slack + 0.2)
            charge(job, 100)

    def come_close(self, budget: Budget) -> None:
        """Seek the least max load on all the stations.

        That is the surest way to a plan, or to how far off the takt is.
        """
        shared = self._shared
        if budget.open() and len(shared.usable):
            trial = Trial(shared.problem, shared.usable, self._job, shared.hand_in)
            trial.allow(budget, self._seed(), lambda: self._job.best_plan is not None)
            if not trial.should_stop():
                shared.least_max_load(trial.problem, trial)
            if trial.is_ruled_out:
                shared.rule_out(tuple(shared.usable.tolist()))

    def even_out(self, budget: Budget) -> None:
        """Lower the max load on the stations of the best plan, since ties go to the smaller max load."""
        shared = self._shared
        if (plan := self._job.best_plan) is None or not budget.open() or not shared.problem.part_count:
            return
        used, budget = tuple(shared.used(plan).tolist()), budget.part(1.0, max(0.4, 4 * self._turn))
        others = [each for each in shared.all_subsets(len(used)) or () if each != used and not shared.are_alike]
        for subset in (used, *others):
            if budget.open() and subset not in shared.ruled_out:
                trial = Trial(shared.problem, np.array(subset), self._job, shared.hand_in)
                if subset == used:
                    trial.start_from(plan)
                trial.allow(budget.part(0.5 if others else 1.0), self._seed(), lambda: False)
                if trial.lower_bound < self._job.best_load and not trial.should_stop():
                    shared.least_max_load(trial.problem, trial)

    def _seed(self) -> int:
        return int(self._random.integers(2**32))

    def _subsets(self, count: int) -> Iterator[_Subset]:
        """The choices of stations to try.

        The first stations come first, and then all other choices if they are few, or else some that look likely.
        """
        shared, usable, plan = self._shared, self._shared.usable, self._job.best_plan
        subsets = shared.all_subsets(count)
        if subsets is None:
            problem = shared.problem
            # Stations that some parts cannot do without come first, then the quick and the roomy ones.
            need = (problem.allowed / problem.allowed.sum(axis=1, keepdims=True) ** 3).sum(axis=0)
            need += np.bincount(problem.current_station + 1, minlength=problem.station_count + 1)[1:]
            worth = (
                need
                * np.minimum(problem.feeder_slots, 2 * problem.part_slots.sum() / count + 1)
                / (problem.work.sum(axis=0) + 1e-300)
            )
            travel = np.minimum(problem.travel, problem.travel.T)
            keys = [np.zeros(problem.station_count), -worth, travel[self._random.choice(usable)]]
            if plan is not None:
                loads = evaluate(problem, plan).loads
                is_used = np.isin(np.arange(problem.station_count), shared.used(plan))
                keys += [-(loads + 1) * is_used, -self._random.random(len(loads)) - 0.8 * is_used]
            chosen = (np.sort(np.argsort(key[usable], kind="stable")[:count]) for key in keys)
            subsets = list(dict.fromkeys(tuple(usable[places].tolist()) for places in chosen))
        if self._thread % 2:
            subsets = subsets[::-1]
        return (subset for subset in subsets if subset not in shared.ruled_out)

    def _try(self, subset: _Subset, budget: Budget) -> None:
        shared, job = self._shared, self._job
        is_new = subset not in self._trials
        trial, balancer = self._new_trial(subset) if is_new else self._trials.pop(subset)
        self._trials[subset] = trial, balancer
        if len(self._trials) > _TRIALS_KEPT:
            del self._trials[next(iter(self._trials))]
        charge(job, 1000)  # what it takes to set one up

        def allow(share: float) -> bool:
            trial.allow(budget.part(share), self._seed(), lambda: not job.value_bound <= len(subset) < job.best_value)
            return not trial.should_stop()

        is_enough = balancer is not None and balancer.line.exact
        if balancer is not None and allow(1.0 if is_enough else 0.5):
            balancer.meet(shared.limit, Budget.whole(trial))
        if (not is_enough or (not is_new and balancer is not None and balancer.line.is_unequal)) and allow(1.0):
            shared.least_max_load(trial.problem, trial)
        if trial.is_ruled_out:
            shared.rule_out(subset)

    def _new_trial(self, subset: _Subset) -> tuple[Trial, Balancer | None]:
        """A trial on these stations.

        Where travel is free, filling the stations in turn is bin packing, which the beam search also does well.
        """
        trial = Trial(self._shared.problem, np.array(subset), self._job, self._shared.hand_in)
        if trial.is_ruled_out:
            return trial, None
        cell = cell_of(trial.problem)
        if not abilities.BEAM_SEARCH.covers(cell.problem) or not (is_line(cell) or not cell.model.travel.any()):
            return trial, None
        trial.seed = self._seed()
        return trial, Balancer(cell, new_state(cell.model, new_rng(trial.seed)), trial, self._thread)
