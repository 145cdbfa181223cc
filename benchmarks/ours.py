"""Runs one of our solvers in this process, as a warm worker does."""

import math
from dataclasses import replace
from functools import cache

from benchmarks import memory
from benchmarks.cases import Case
from benchmarks.runs import Answer, Contender, Run
from fas_solvers import Solver, registry, runner
from fas_solvers.outcome import Settings, Status


@cache
def _solver(name: str) -> Solver:
    found = registry.discover()
    if name not in found.solvers:
        raise SystemExit(f'there is no solver "{name}": {found.failures.get(name, "it is not installed")}')
    runner.prepare(found.solvers[name])
    return found.solvers[name]


def solve(case: Case, contender: Contender, seed: int) -> Answer:
    solver, parameters = _solver(contender.solver), dict(contender.parameters)
    if unknown := parameters.keys() - {parameter.name for parameter in solver.parameters}:
        raise SystemExit(f"{solver.name} has no parameter {', '.join(sorted(unknown))}")
    settings = Settings(time_limit=contender.seconds, seed=seed, threads=contender.threads, parameters=parameters)
    # A copy, so that no run inherits what an earlier one derived from the problem and cached.
    search = runner.Search(replace(case.problem), solver, settings)
    memory.reset_peak()
    outcome = search.run()
    if outcome.error is not None:
        raise outcome.error
    run = Run(
        load=math.inf if outcome.max_load is None else outcome.max_load,
        lower_bound=math.inf if outcome.lower_bound is None else outcome.lower_bound,
        proved=outcome.status is Status.OPTIMAL,
        seconds=outcome.solve_time,
        iterations=outcome.iterations,
        peak_mb=memory.peak_mb(),
        history=[(step.elapsed, step.max_load) for step in outcome.history],
    )
    return Answer(run, outcome.plan)
