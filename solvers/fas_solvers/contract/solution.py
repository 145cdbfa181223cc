"""Writes what a search has found. Every load comes from the evaluator, and none from a solver."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from google.protobuf.duration_pb2 import Duration

from fas.v1 import planner_pb2
from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.plan import fill_plan
from fas_solvers.contract.request import STARTING_PLAN
from fas_solvers.derived import trips
from fas_solvers.evaluator import Evaluation, evaluate
from fas_solvers.findings import Finding
from fas_solvers.outcome import Outcome, Progress, Status
from fas_solvers.problem import Plan, Problem


def write_solution(problem: Problem, outcome: Outcome, warnings: Iterable[Finding] = ()) -> pb.Solution:
    """`warnings` are those of the request."""
    warnings = tuple(warnings)
    set_aside = any(warning.field == STARTING_PLAN for warning in warnings)
    solution = pb.Solution(
        status=pb.Status.Value(f"STATUS_{outcome.status.name}"),
        stop_reason=pb.StopReason.Value(f"STOP_REASON_{getattr(outcome.stop_reason, 'name', 'UNSPECIFIED')}"),
        lower_bound=outcome.lower_bound,
        stats=_stats(outcome),
        current_max_load=outcome.current_max_load,
        infeasibility_reasons=outcome.infeasibility_reasons,
        warnings=write_findings((*warnings, *outcome.warnings)),
        solver=outcome.solver,
        seed=outcome.seed,
        starting_plan_used=False if set_aside else outcome.starting_plan_used,
        time_unit=problem.time_unit,
    )
    for name, value in outcome.parameters.items():
        solution.parameters[name] = value.item() if isinstance(value, np.generic) else value
    if outcome.plan is not None:
        evaluation = evaluate(problem, outcome.plan)
        if evaluation.broken_rules:
            raise ValueError(f"a plan that breaks a rule cannot be an answer: {evaluation.broken_rules[0]}")
        fill_figures(solution, problem, outcome.plan, evaluation)
        if outcome.status is Status.OPTIMAL or solution.lower_bound > evaluation.max_load:
            solution.lower_bound = evaluation.max_load
    return solution


def write_progress(problem: Problem, progress: Progress, *, with_plan: bool) -> planner_pb2.Progress:
    message = planner_pb2.Progress(
        iteration=progress.iterations,
        elapsed=_duration(progress.elapsed),
        current_load=progress.current_load,
        best_load=progress.best_load,
        lower_bound=progress.lower_bound,
        events=progress.events,
        phase=planner_pb2.PHASE_SEARCHING,
    )
    if with_plan and progress.plan is not None:
        fill_plan(message.plan, problem, progress.plan)
    return message


def write_findings(findings: Iterable[Finding]) -> list[pb.Finding]:
    """A plugin's error may hold any string, and protobuf takes only those that UTF-8 can encode."""
    return [pb.Finding(field=x.field, message=x.message.encode(errors="replace").decode()) for x in findings]


def fill_figures(solution: pb.Solution, problem: Problem, plan: Plan, evaluation: Evaluation) -> None:
    """The plan, and all that follows from it alone."""
    names, top, current = problem.station_ids, evaluation.max_load, problem.current_station
    fill_plan(solution.plan, problem, plan)
    solution.max_load = top
    solution.bottleneck = names[int(np.argmax(evaluation.loads >= top * (1 - 1e-12)))]  # rounding breaks no tie
    for station, load in enumerate(evaluation.loads.tolist()):
        solution.stations.add(
            station=names[station],
            load=load,
            assembly_time=evaluation.assembly[station],
            transport_time=evaluation.transport[station],
            slots_used=evaluation.slots_used[station],
            share=load / top if top else 0.0,
        )
    for part in np.flatnonzero((current >= 0) & (current != plan.stations)):
        origin, destination = names[current[part]], names[plan.stations[part]]
        solution.feeder_moves.add(part=problem.part_ids[part], origin=origin, destination=destination)
    _fill_flows(solution, problem, plan)


def _fill_flows(solution: pb.Solution, problem: Problem, plan: Plan) -> None:
    pairs, demand = trips(problem, plan.stations[problem.operation_part[plan.order]])
    totals = np.bincount(pairs, demand)
    made = np.flatnonzero(totals)
    times = problem.travel.take(made)
    times[np.isinf(times)] = 0.0
    for pair, count, time in zip(made.tolist(), totals[made].tolist(), times.tolist(), strict=True):
        origin, destination = (problem.station_ids[station] for station in divmod(pair, problem.station_count))
        if origin != destination:
            solution.flows.add(origin=origin, destination=destination, trips=count, transport_time=count * time)


def _stats(outcome: Outcome) -> pb.Stats:
    stats = pb.Stats(
        iterations=outcome.iterations,
        solve_time=_duration(outcome.solve_time),
        time_to_best=None if outcome.time_to_best is None else _duration(outcome.time_to_best),
        threads=outcome.threads,
        events=outcome.events,
    )
    for elapsed, max_load, lower_bound in outcome.history:
        stats.history.add(elapsed=_duration(elapsed), max_load=max_load, lower_bound=lower_bound)
    return stats


def _duration(seconds: float) -> Duration:
    whole, micros = divmod(round(seconds * 1e6), 10**6)
    return Duration(seconds=whole, nanos=micros * 1000)
