"""The compiled solvers: what each of their threads does with its time."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from fas_solvers.kernels.annealer import Annealer
from fas_solvers.kernels.balancer import Balancer
from fas_solvers.kernels.budget import Budget
from fas_solvers.kernels.line import is_line
from fas_solvers.kernels.model import Cell, cell_of
from fas_solvers.kernels.opening import first_plan
from fas_solvers.kernels.prover import Proof, assignments
from fas_solvers.kernels.tabu_search import tabu_search
from fas_solvers.plugin import Context
from fas_solvers.problem import Problem

_PROVABLE = 48.0
"""Up to this `assignments`, a proof is often within reach: 30 parts on 5 stations."""
_TINY = 14.0


def greedy(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    state = first_plan(cell, context, afresh=True)
    if is_line(cell) and not cell.model.moves.any():  # filling a line part by part leaves all the rest at its end
        Balancer(cell, state, context, thread=0).bisect(Budget.whole(context))


def tabu(problem: Problem, context: Context) -> None:
    tabu_search(cell_of(problem), context)


def anneal(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    first = first_plan(cell, context)
    _on_each_thread(context, lambda thread: Annealer(cell, first, context, thread).run(Budget.whole(context)))


def exact(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    first, proof = first_plan(cell, context), Proof(cell, context, context.threads)

    def work(thread: int) -> None:
        budget = Budget.whole(context)
        Annealer(cell, first, context, thread).run(budget.part(0.2, _warm_up(cell)))
        proof.advance(thread, budget)

    _on_each_thread(context, work)


def auto(problem: Problem, context: Context) -> None:
    cell = cell_of(problem)
    first, proof = first_plan(cell, context), Proof(cell, context, context.threads)
    size = assignments(cell.model)

    def work(thread: int) -> None:
        budget, annealer = Budget.whole(context), Annealer(cell, first, context, thread)
        if size <= _TINY:
            proof.advance(thread, budget.part(0.1, 0.02))
        if is_line(cell) and budget.open():
            balancer = Balancer(cell, annealer.state, context, thread)
            balancer.run(budget.part(0.85 if balancer.exact else 0.25))
        if size <= _PROVABLE:
            annealer.run(budget.part(0.3, _warm_up(cell)))
            proof.advance(thread, budget.part(0.8))
        elif context.best_plan is None:
            annealer.run(budget.part(0.3))
            while context.best_plan is None and (turn := budget.part(0.3)).open() and not proof.closed(thread):
                proof.advance(thread, turn.part(0.5))
                annealer.run(turn)
        annealer.run(budget)

    _on_each_thread(context, work)


def _warm_up(cell: Cell) -> float:
    """Seconds of annealing before a proof, which is many times quicker from the best plan than from a fair one."""
    return float(0.005 + 0.3 * (min(cell.model.units, 100) / 24) ** 3)


def _on_each_thread(context: Context, work: Callable[[int], None]) -> None:
    if context.should_stop():
        return
    with ThreadPoolExecutor(context.threads, "search") as pool:
        others = [pool.submit(work, thread) for thread in range(1, context.threads)]
        work(0)
        for other in others:
            other.result()
