"""The compiled solvers: what each of their threads does with its time."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from fas_solvers.interface.solver import Context
from fas_solvers.plugins.compiled import PROVABLE
from fas_solvers.plugins.fewest_stations import Reduction
from fas_solvers.plugins.first_plan import first_plan
from fas_solvers.problem import Objective, Problem
from fas_solvers.searches.anneal.annealer import Annealer
from fas_solvers.searches.budget import Budget
from fas_solvers.searches.exact.proof import Proof, assignments
from fas_solvers.searches.lines.balancer import Balancer
from fas_solvers.searches.lines.line import is_line
from fas_solvers.searches.relaxations.raising import raise_bound
from fas_solvers.searches.repair.mender import Mender
from fas_solvers.searches.tabu.search import tabu_search
from fas_solvers.state.model import Cell, cell_of, finest_cell

_TINY = 14.0


def greedy(problem: Problem, context: Context) -> None:
    first_plan(cell_of(problem), context, greedy=True)


def tabu(problem: Problem, context: Context) -> None:
    tabu_search(cell_of(problem), context, first_plan)


def anneal(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    first = first_plan(cell, context)
    _on_each_thread(context, lambda thread: Annealer(cell, first, context, thread).run(Budget.whole(context)))


def exact(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    first, proof = first_plan(cell, context), Proof(finest_cell(problem), context, context.threads)

    def work(thread: int) -> None:
        budget = Budget.whole(context)
        Annealer(cell, first, context, thread).run(budget.part(0.2, _warm_up(cell)))
        proof.advance(thread, budget)

    _on_each_thread(context, work)


def auto(problem: Problem, context: Context) -> None:
    if problem.objective is Objective.STATIONS:
        reduction = Reduction(problem, context, auto)
        _on_each_thread(context, reduction.run)
        return
    if problem.objective.needs_schedule:
        from fas_solvers.plugins.scheduling.phases import Scheduling

        scheduling = Scheduling(problem, context, auto)
        if scheduling.find_first_plan():
            _on_each_thread(context, scheduling.improve)
        return
    cell = cell_of(problem)
    first, proof = first_plan(cell, context), Proof(finest_cell(problem), context, context.threads)
    # The tree for the batch time is cut far less.
    size = assignments(finest_cell(problem).model) * (2 if problem.objective is Objective.BATCH_TIME else 1)

    def work(thread: int) -> None:
        budget, annealer = Budget.whole(context), Annealer(cell, first, context, thread)
        if size <= _TINY:
            proof.advance(thread, budget.part(0.1, 0.02))
        mender = Mender(cell, annealer.state, context.seed, thread)
        mender.mend(budget.part(0.1))
        if is_line(cell) and budget.open() and (problem.objective is Objective.MAX_LOAD or context.best_plan is None):
            _balance(problem, Balancer(cell, annealer.state, context, thread), annealer, budget)
        if size <= PROVABLE:
            annealer.run(budget.part(0.3, _warm_up(cell)))
            proof.advance(thread, budget.part(0.8))
        while context.best_plan is None and (turn := budget.part(0.5)).open() and not proof.closed(thread):
            mender.mend(turn.part(0.5))
            for search, share in ((partial(proof.advance, thread), 0.5), (annealer.run, 1.0)):
                if context.best_plan is None:
                    search(turn.part(share))
        if size > PROVABLE and thread == context.threads - 1:
            annealer.warm_up(budget)
            raise_bound(cell, budget.part(0.08 * context.threads, 10.0))
        annealer.run(budget)

    _on_each_thread(context, work)


def _balance(problem: Problem, balancer: Balancer, annealer: Annealer, budget: Budget) -> None:
    """Share the budget between the beam search and annealing.

    The beam search gets most of it where it leaves out no better plan, and is not beaten by annealing.
    """
    line = balancer.line
    if problem.objective is not Objective.MAX_LOAD:
        balancer.bisect(budget.part(0.25))
    elif not line.exact:
        balancer.run(budget.part(0.25))
    elif line.is_unequal:
        balancer.run(budget.part(0.35))
        balanced = budget.context.best_load
        annealer.run(budget.part(0.15))
        if budget.context.best_load >= balanced * 0.995:
            balancer.run(budget.part(0.9))
    else:
        balancer.run(budget.part(0.5 if line.moves.any() else 0.85))


def _warm_up(cell: Cell) -> float:
    """Seconds of annealing before a proof, which is many times quicker from the best plan than from a fair one."""
    return float(0.005 + 0.3 * (min(cell.model.clusters, 100) / 24) ** 3)


def _on_each_thread(context: Context, work: Callable[[int], None]) -> None:
    if context.should_stop():
        return
    with ThreadPoolExecutor(context.threads, "search") as pool:
        others = [pool.submit(work, thread) for thread in range(1, context.threads)]
        work(0)
        for other in others:
            other.result()
