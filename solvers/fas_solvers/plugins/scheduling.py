"""What `auto` does with its time when the objective needs a schedule.

It finds a plan of least max load and schedules that, then lets the plan change with the order of release, and last
works on the orders at the stations.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fas_solvers.interface.solver import Context
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.subjob import Subjob
from fas_solvers.problem import Objective, Plan, Problem
from fas_solvers.replanning import current_feeders
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.schedule.annealer import Annealer, Cooling, Draft
from fas_solvers.searches.schedule.feedback import routed_cell
from fas_solvers.searches.schedule.mix import mix_of
from fas_solvers.searches.schedule.relinking import Relinker, movable_operations
from fas_solvers.searches.schedule.repacking import repack, repack_by_due_times
from fas_solvers.searches.schedule.reporting import Reporter
from fas_solvers.searches.schedule.shop import Timetable, Works, works_of
from fas_solvers.searches.schedule.starts import release_order
from fas_solvers.searches.tidying import without_idle_trips

_LOAD_DECIDES = 1.03
"""Where a plain schedule comes this close to the max load, most is gained by lowering that."""
_VISITS_FOR_A_SECOND = 1500
"""With more visits than this for each second, annealing gets too few turns, and works on a repeating mix."""
_MOST_VISITS_TO_POLISH = 20_000
_MOST_VISITS_BY_DUE_TIMES = 2000
_NEW_PLAN = Cooling(80, 0.025, 0.004)
_NEARBY_PLAN = Cooling(70, 0.008, 0.001)
_LARGE_DEMAND = Cooling(20, 0.0005, 0.0001)
_SAME_PLAN = Cooling(0, 0.002, 0.0002)
_HEATS = 4


class Scheduling:
    def __init__(self, problem: Problem, context: Context, least_load: Callable[[Problem, Context], None]) -> None:
        self._problem, self._context, self._least_load = problem, context, least_load
        self._works: Works
        self._is_fixed = problem.kept_plan is not None or (
            current_feeders.only_plan(problem) is not None and all(len(rows) for rows in problem.sequences)
        )
        self._starts: list[Draft] = []

    def begin(self) -> bool:
        """Find the plan to start from, and its plain schedules. False if there is nothing more to do."""
        problem, context, budget = self._problem, self._context, Budget.whole(self._context)
        loads = Subjob(replace(problem, objective=Objective.MAX_LOAD), context, context.threads)
        if context.best_plan is not None and problem.kept_plan is None:
            loads.start_from(context.best_plan.with_schedule(None))
        plan = problem.kept_plan or self._plan(loads, budget.part(0.08, 0.01 * problem.part_count))
        while plan is None and loads.lower_bound < np.inf and budget.open():
            plan = self._plan(loads, budget.part(1.0), is_enough=True)
        if plan is None or not (problem.demand @ np.diff(problem.first_operation)):
            return False
        self._try_starts(plan, budget.part(0.05))
        is_level = self._starts[0].standing[1] < _LOAD_DECIDES * loads.best_load * self._works.ticks
        if is_level and not self._is_fixed and loads.lower_bound < loads.best_load and self._is_repetitive():
            before = loads.best_load
            plan = self._plan(loads, budget.part(0.6))
            if plan is not None and loads.best_load < before and budget.open():
                self._try_starts(plan, budget.part(0.2))
        return True

    def run(self, thread: int) -> None:
        works, context, first = self._works, self._context, self._starts[0]
        budget, rng = Budget.whole(context), new_rng(context.seed, thread)
        annealer, reporter = Annealer(works, routed_cell(self._problem), first.plan, rng), Reporter(works, context)
        reporter.offer(first.standing, partial(annealer.timetable, first))
        assert reporter.best is not None
        visits = len(reporter.best.start)
        polishes = visits <= _MOST_VISITS_TO_POLISH
        # The tabu search itself moves the feeders that serve one step of one unit.
        replans = not self._is_fixed and not (works.is_roomy and polishes and self._is_flexible_shop())
        if not replans:
            annealer.anneal(first, _SAME_PLAN, budget.part(0.1 * self._is_repetitive() if polishes else 1), reporter)
        else:
            if thread == 0:
                annealer.anneal(first, _SAME_PLAN, budget.part(0.03), reporter)
                self._polish(reporter.best, budget.part(0.07 * polishes), reporter, thread, 0)
                reporter.flush()
            self._feed_back(annealer, budget.part(0.75 if polishes else 1.0), reporter, thread, visits)
        for turn, share in enumerate((0.75, 1.0), 1):
            reporter.flush()
            if polishes and budget.open() and context.best_plan is not None:
                self._polish(works.timetable(context.best_plan), budget.part(share), reporter, thread, turn)
        reporter.flush()

    def _plan(self, loads: Subjob, budget: Budget, *, is_enough: bool = False) -> Plan | None:
        """`is_enough`: any plan is."""
        loads.allow(budget, self._context.seed, lambda: is_enough and loads.best_plan is not None)
        if loads.best_plan is None or not loads.should_stop():
            self._least_load(loads.problem, loads)
        self._context.report(lower_bound=loads.lower_bound)
        if loads.best_plan is None or self._context.should_stop():
            return None
        plan = without_idle_trips(loads.problem, loads.best_plan)
        return current_feeders.with_fewer_moves(loads.problem, plan) if current_feeders.exist(loads.problem) else plan

    def _try_starts(self, plan: Plan, budget: Budget) -> None:
        self._works = works_of(self._problem, plan)
        annealer = Annealer(self._works, routed_cell(self._problem), plan, new_rng(0))
        self._starts = _some_starts(annealer, plan, budget)
        self._context.report(self._works.scheduled(annealer.timetable(self._starts[0])))

    def _is_repetitive(self) -> bool:
        return self._works.shop.units >= 2 * len(np.unique(self._works.shop.lot_product))

    def _is_flexible_shop(self) -> bool:
        cell = routed_cell(self._problem)
        is_held = cell.model.option_count[cell.operation_cluster] == 1
        has_orders = any(len(rows) != 1 for rows in self._problem.sequences)
        return not has_orders and bool((movable_operations(self._problem, cell) | is_held).all())

    def _feed_back(self, annealer: Annealer, budget: Budget, reporter: Reporter, thread: int, visits: int) -> None:
        products, anneal = len(np.unique(self._works.shop.lot_product)), partial(annealer.anneal, reporter=reporter)
        if visits > _VISITS_FOR_A_SECOND * budget.left() and self._is_repetitive():
            size = int(np.clip((3 + 2 * thread) * products, 24, 120))
            draft = self._from_a_mix(annealer, budget.part(0.8), thread, size)
            reporter.offer(draft.standing, partial(annealer.timetable, draft))
            anneal(draft, _LARGE_DEMAND, budget)
            return
        rivals = []
        if self._is_repetitive():
            draft = self._from_a_mix(annealer, budget.part(0.15), thread, 5 * products // 2)
            rivals.append(anneal(draft, _NEARBY_PLAN, budget.part(0.04)))
        starts = self._starts
        if self._works.shop.by_lateness and budget.open():
            draft = self._from_a_short_schedule(annealer, budget.part(0.4), thread)
            rivals.append(anneal(draft, _NEARBY_PLAN, budget.part(0.2)))
            starts = [rivals[-1], *starts]
        _race(starts, budget, anneal, *rivals)

    def _from_a_short_schedule(self, annealer: Annealer, budget: Budget, thread: int) -> Draft:
        """Due times hold the order of release so tightly that the plan hardly moves. So find one without them."""
        first = self._starts[0]
        works = works_of(replace(self._problem, objective=Objective.MAKESPAN), first.plan)
        unhurried = Annealer(works, routed_cell(self._problem), first.plan, new_rng(self._context.seed, thread, 2))
        found = _race(_some_starts(unhurried, first.plan, budget.part(0.05)), budget.part(0.95), unhurried.anneal)
        return first if budget.context.should_stop() else _some_starts(annealer, found.plan, budget)[0]

    def _from_a_mix(self, annealer: Annealer, budget: Budget, thread: int, size: int) -> Draft:
        works, first = self._works, self._starts[0]
        mix = mix_of(works, first.plan, min(size, works.shop.units))
        sampler = Annealer(mix.works, routed_cell(self._problem), first.plan, new_rng(self._context.seed, thread, 1))
        starts = [
            start._replace(lots=release_order(mix.works.shop, mix.sizes, size))
            for start in _some_starts(sampler, first.plan, budget.part(0.05))
        ]
        found = _race(starts, budget.part(0.85), partial(sampler.anneal, repeats=mix.repeats))
        drafts = [first]
        for batch in (1, 4, 16, 64) if works.shop.changeover.any() else (1,):
            if budget.context.should_stop():
                break
            drafts += filter(None, [annealer.timed(found.plan, found.way, mix.repeated(works, found.lots, batch))])
        if budget.open():
            drafts += _some_starts(annealer, found.plan, budget)
        return min(drafts, key=lambda draft: draft.standing)

    def _polish(self, table: Timetable, budget: Budget, reporter: Reporter, thread: int, turn: int) -> None:
        """The last turn starts from what the best thread has found, and strays less."""
        works, seeds = self._works, (self._context.seed, thread, turn)
        if works.is_roomy and budget.open():
            # The critical path is that of the latest order alone.
            Relinker(works, table, *seeds).run(budget.part(0.5 if works.shop.by_lateness else 1.0), reporter)
            table = reporter.best or table
        is_late = reporter.standing[0] > 0 and len(table.start) <= _MOST_VISITS_BY_DUE_TIMES
        if is_late and turn == 1 and budget.open():
            repack_by_due_times(works, table, new_rng(*seeds, 1), budget.part(0.9), reporter)
            table = reporter.best or table
        if budget.open():
            repack(works, table, new_rng(*seeds), budget, reporter, is_last=turn == 2)


def _some_starts(annealer: Annealer, plan: Plan, budget: Budget) -> list[Draft]:
    """The best of each way of timing, best first."""
    best: dict[bool, Draft] = {}
    for draft in annealer.starts(plan):
        if draft.standing < best.setdefault(draft.way.dispatches, draft).standing:
            best[draft.way.dispatches] = draft
        if not budget.open():
            break
    return sorted(best.values(), key=lambda draft: draft.standing)


def _race(
    starts: list[Draft], budget: Budget, anneal: Callable[[Draft, Cooling, Budget], Draft], *rivals: Draft
) -> Draft:
    """Short runs from each start in turn, and then a long one from the best of those and the rivals."""
    best = starts[0]
    starts = [start for start in starts if start.standing[1] < 1.1 * best.standing[1] or best.standing[0]]
    heats, count = budget.part(0.5), _HEATS
    drafts = [anneal(starts[n % len(starts)], _NEW_PLAN, heats.part(1 / (count - n))) for n in range(count)]
    return anneal(min([*drafts, *rivals], key=lambda draft: draft.standing), _NEARBY_PLAN, budget)
