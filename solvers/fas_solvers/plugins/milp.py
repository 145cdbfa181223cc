"""`milp`: the paper's integer programme, solved by HiGHS."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

from fas_solvers import abilities
from fas_solvers.interface.solver import Context, Parameter, Solver
from fas_solvers.messages.wording import named
from fas_solvers.plugins.compiled import Kernels
from fas_solvers.problem import Feature, Plan, Problem
from fas_solvers.programme.arcs import unmodelled_products, variable_count
from fas_solvers.programme.process import Engine, Task, engine

_POLL = 0.01
_MAX_VARIABLES = Parameter(
    "max_variables", int, 500_000, "Refuse a model with more variables than this, to spare memory.", minimum=1
)


def _refusal(problem: Problem, parameters: Mapping[str, Any]) -> str | None:
    if products := unmodelled_products(problem):
        return (
            f"it supports {Feature.FREE_ORDER} only where travel takes no time and no two stations are cut off from "
            f'each other; list sequences for {named(problem.product_ids, products)}, or use "auto"'
        )
    size, limit = variable_count(problem), parameters.get(_MAX_VARIABLES.name, _MAX_VARIABLES.default)
    if size > limit:
        return f'its model is too large: {size:,} variables, and max_variables is {limit:,}; use "auto", or raise that'
    return None


class _Engine(Kernels):
    """The `prepare` of `milp`. It needs no search of ours, but its plans get the passes that follow ours."""

    def needed(self, problem: Problem | None) -> tuple[str, ...]:
        return ()

    def __call__(self, problem: Problem | None = None) -> None:
        _start_engine()


@cache
def _start_engine() -> None:
    with engine() as highs:
        while highs.busy:
            highs.news(timeout=None)


def _solve(problem: Problem, context: Context) -> Plan | None:
    if refusal := _refusal(problem, context.parameters):
        raise ValueError(refusal)
    if not problem.part_count:
        return Plan([], [])
    with engine() as highs:
        while highs.busy and not context.should_stop():
            highs.news(_POLL)
        # One round settles a cell, unless its costs span so many powers of ten that the model had to cap them.
        # The next round is then scaled by what that one found.
        while not context.should_stop():
            known = context.lower_bound, context.best_load
            plan, seed, threads = context.best_plan, context.seed, context.threads
            highs.begin(Task(problem, *known, plan, seed, threads, context.iterations_left()))
            _follow(highs, context)
            if known == (context.lower_bound, context.best_load):
                break
    return None


def _follow(highs: Engine, context: Context) -> None:
    """Report what HiGHS finds, until it ends or must stop."""
    limit, counted = context.iterations_left(), 0
    while highs.busy and not context.should_stop():
        if (news := highs.news(_POLL)) is None:
            continue
        if news.error:
            raise RuntimeError(news.error)
        context.report(news.plan, lower_bound=news.bound)
        # HiGHS keeps the node limit. Holding back the last node lets it finish that one, so that a run repeats.
        fresh = max(0, int(min(news.nodes, limit if news.last else limit - 1)) - counted)
        counted += fresh
        for nodes in [1] * fresh if context.every_iteration else [fresh]:
            context.report(iterations=nodes, current_load=context.best_load)


MILP = Solver(
    name="milp",
    description="The 1996 integer programme, with the choice of sequence, on HiGHS. An iteration is a search node.",
    solve=_solve,
    parameters=(_MAX_VARIABLES,),
    features=abilities.INTEGER_PROGRAMME.keeps,
    prepare=_Engine(),
    refusal=_refusal,
)
