"""Writes what a search has found. Every load comes from the evaluator, and none from a solver."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from google.protobuf.duration_pb2 import Duration

from fas._finding_messages import finding
from fas.v1 import planner_pb2
from fas.v1 import solution_pb2 as pb
from fas_solvers.contract.objective import write_objective
from fas_solvers.contract.plan import fill_plan
from fas_solvers.contract.request import STARTING_PLAN
from fas_solvers.contract.schedule_writing import encoded_units, fill_summary
from fas_solvers.evaluation.evaluator import Evaluation, evaluate_with_timeline, product_bottlenecks
from fas_solvers.messages.findings import Finding
from fas_solvers.problem import Objective, Plan, Problem
from fas_solvers.problem.derived import trips
from fas_solvers.problem.feeders import feeders_of, moved_feeders, stations_of_operations, todays_feeders
from fas_solvers.running.outcome import Outcome, Progress, Status


def write_solution(problem: Problem, outcome: Outcome, warnings: Iterable[Finding] = ()) -> pb.Solution:
    """The solution for an outcome. `warnings` are those about the request."""
    solution, units = write_solution_and_units(problem, outcome, warnings)
    if units:
        solution.schedule.MergeFromString(units)
    return solution


def write_solution_and_units(
    problem: Problem, outcome: Outcome, warnings: Iterable[Finding] = ()
) -> tuple[pb.Solution, bytes]:
    """The solution without its schedule's units, which may be millions, and those as an encoded `fas.v1.Schedule`."""
    warnings = tuple(warnings)
    used = outcome.starting_plan_used
    if used is None and any(warning.field == STARTING_PLAN for warning in warnings):
        used = False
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
        starting_plan_used=used,
        time_unit=problem.time_unit,
        objective=write_objective(problem.objective),
        value_bound=outcome.value_bound,
        load_limit=problem.load_limit,
    )
    for name, value in outcome.parameters.items():
        solution.parameters[name] = value.item() if isinstance(value, np.generic) else value
    if outcome.without_feedback is not None:
        solution.max_load_without_feedback, solution.value_without_feedback = outcome.without_feedback
    units = b""
    if outcome.plan is not None:
        evaluation, line = evaluate_with_timeline(problem, outcome.plan)
        if evaluation.broken_rules:
            raise ValueError(f"a plan that breaks a rule cannot be an answer: {evaluation.broken_rules[0]}")
        fill_figures(solution, problem, outcome.plan, evaluation)
        if outcome.status is Status.OPTIMAL or solution.value_bound > evaluation.value:
            solution.value_bound = evaluation.value
        is_for_load = problem.objective is Objective.MAX_LOAD
        if (is_for_load and outcome.status is Status.OPTIMAL) or solution.lower_bound > evaluation.max_load:
            solution.lower_bound = evaluation.max_load
        if line is not None:
            fill_summary(solution.schedule, line)
            units = encoded_units(line)
    return solution, units


def write_progress(problem: Problem, progress: Progress, *, with_plan: bool) -> planner_pb2.Progress:
    message = planner_pb2.Progress(
        iteration=progress.iterations,
        elapsed=_duration(progress.elapsed),
        current_load=progress.current_load,
        best_load=progress.best_load,
        lower_bound=progress.lower_bound,
        events=progress.events,
        best_value=progress.best_value,
        value_bound=progress.value_bound,
        objective=write_objective(problem.objective),
        phase=planner_pb2.PHASE_SEARCHING,
    )
    if with_plan and progress.plan is not None:
        fill_plan(message.plan, problem, progress.plan)
    return message


def write_findings(findings: Iterable[Finding]) -> list[pb.Finding]:
    """The findings as messages. Text that UTF-8 cannot encode, which a plugin's error may hold, is replaced."""
    return [finding(each.field, each.advice, each.code) for each in findings]


def fill_figures(solution: pb.Solution, problem: Problem, plan: Plan, evaluation: Evaluation) -> None:
    """Write the plan, and all the figures that follow from it alone."""
    names, top = problem.station_ids, evaluation.max_load
    fill_plan(solution.plan, problem, plan)
    solution.max_load = top
    if evaluation.value < math.inf:
        solution.value = evaluation.value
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
    stations, loads = product_bottlenecks(problem, plan)
    solution.batch_time = float(loads.sum())
    for product, station, load in zip(problem.product_ids, stations.tolist(), loads.tolist(), strict=True):
        solution.products.add(product=product, bottleneck=names[station] if load else "", load=load)
    _fill_moves(solution, problem, plan)
    _fill_flows(solution, problem, plan)


def _fill_moves(solution: pb.Solution, problem: Problem, plan: Plan) -> None:
    """Write the feeder moves. Each new feeder comes from a station that its part leaves, while there are any."""
    if not len(moved := moved_feeders(problem, plan)):
        return
    left: defaultdict[int, list[str]] = defaultdict(list)
    for feeder in np.setdiff1d(todays_feeders(problem), feeders_of(problem, plan)).tolist():
        left[feeder // problem.station_count].append(problem.station_ids[feeder % problem.station_count])
    for part, station in (divmod(feeder, problem.station_count) for feeder in sorted(moved.tolist())):
        origin = left[part].pop(0) if left[part] else ""
        solution.feeder_moves.add(part=problem.part_ids[part], origin=origin, destination=problem.station_ids[station])


def _fill_flows(solution: pb.Solution, problem: Problem, plan: Plan) -> None:
    pairs, demand = trips(problem, stations_of_operations(problem, plan)[plan.order])
    totals = np.bincount(pairs, demand)
    made = np.flatnonzero(totals)
    times = problem.travel.take(made)
    times[np.isinf(times)] = 0.0
    names, (origins, destinations) = problem.station_ids, np.divmod(made, problem.station_count)
    columns = (column[origins != destinations].tolist() for column in (origins, destinations, totals[made], times))
    for origin, destination, count, time in zip(*columns, strict=True):
        solution.flows.add(
            origin=names[origin], destination=names[destination], trips=count, transport_time=count * time
        )


def _stats(outcome: Outcome) -> pb.Stats:
    stats = pb.Stats(
        iterations=outcome.iterations,
        solve_time=_duration(outcome.solve_time),
        time_to_best=None if outcome.time_to_best is None else _duration(outcome.time_to_best),
        threads=outcome.threads,
        events=outcome.events,
    )
    for elapsed, max_load, lower_bound, value, value_bound in outcome.history:
        stats.history.add(
            elapsed=_duration(elapsed), max_load=max_load, lower_bound=lower_bound, value=value, value_bound=value_bound
        )
    return stats


def _duration(seconds: float) -> Duration:
    whole, micros = divmod(round(seconds * 1e6), 10**6)
    return Duration(seconds=whole, nanos=micros * 1000)
