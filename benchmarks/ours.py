"""Runs one of our solvers in this process, as a warm worker does."""

import math
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks import memory
from benchmarks.cases import Case
from benchmarks.runs import Answer, Contender, Run
from fas_solvers import Solver
from fas_solvers.interface import registry
from fas_solvers.running import runner
from fas_solvers.running.outcome import Settings, Status

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


@cache
def _solver(name: str) -> Solver:
    found = registry.discover()
    example = _EXAMPLES / name / f"fas_{name.replace('-', '_')}.py"
    if name not in found.solvers and not example.exists():
        raise SystemExit(f'there is no solver "{name}": {found.failures.get(name, "it is not installed")}')
    solver: Solver = found.solvers.get(name) or runpy.run_path(str(example))["SOLVER"]
    runner.prepare(solver)
    return solver


def solve(case: Case, contender: Contender, seed: int) -> Answer:
    solver, parameters = _solver(contender.solver), dict(contender.parameters)
    if unknown := parameters.keys() - {parameter.name for parameter in solver.parameters}:
        raise SystemExit(f"{solver.name} has no parameter {', '.join(sorted(unknown))}")
    settings = Settings(time_limit=contender.seconds, seed=seed, threads=contender.threads, parameters=parameters)
    settings = replace(settings, target_load=math.inf if contender.until_plan else None)
    if contender.iterations is not None:
        settings = replace(settings, time_limit=None, iterations=contender.iterations)
    # A copy, so that no run inherits what an earlier one derived from the problem and cached.
    search = runner.Search(replace(case.problem), solver, settings)
    memory.reset_peak()
    outcome = search.run()
    if outcome.error is not None:
        raise outcome.error
    run = Run(
        load=math.inf if outcome.value is None else outcome.value,
        lower_bound=math.inf if outcome.value_bound is None else outcome.value_bound,
        proved=outcome.status is Status.OPTIMAL,
        seconds=outcome.solve_time,
        iterations=outcome.iterations,
        peak_mb=memory.peak_mb(),
        history=[(step.elapsed, step.value) for step in outcome.history],
    )
    return Answer(run, outcome.plan)
