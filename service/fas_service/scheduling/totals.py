"""Adds up the searches of one solve: islands that run side by side, and attempts that run in turn."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from google.protobuf.duration_pb2 import Duration

from fas._history import thinned
from fas.v1.planner_pb2 import Progress
from fas.v1.solution_pb2 import OBJECTIVE_MAX_LOAD, STATUS_INFEASIBLE, STATUS_OPTIMAL, Improvement, Solution, Stats

# This repeats the tolerance of fas_solvers.problem, since importing that would bring numpy into the server's process.
_TOLERANCE = 1e-6

Standing = tuple[float, float, float]
NO_PLAN: Standing = (math.inf, math.inf, math.inf)


def seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def standing(solution: Solution) -> Standing:
    """A key that is smaller for a better plan: its value, then its makespan if it has one, then its max load."""
    if not solution.HasField("max_load"):
        return NO_PLAN
    return standing_of(solution.value, solution.max_load, solution.schedule.makespan)


def standing_of(value: float, load: float, makespan: float) -> Standing:
    return _rounded(value), _rounded(makespan), load


def best_of(solutions: Sequence[Solution]) -> int:
    """The index of the solution whose plan `total_solution` takes. Among equally good ones, it is the last."""
    return min(reversed(range(len(solutions))), key=lambda number: _rank(solutions[number]))


def add_objective(solution: Solution, progress: Progress) -> None:
    """Fill in the objective and its figures for a job that was stored by a release with only one objective."""
    if solution.objective:
        return
    solution.objective = OBJECTIVE_MAX_LOAD
    if solution.HasField("max_load"):
        solution.value = solution.max_load
    for message in (solution, progress):
        if message.HasField("lower_bound"):
            message.value_bound = message.lower_bound
    for each in solution.stats.history:
        each.value, each.value_bound = each.max_load, each.lower_bound


def progress_of(solution: Solution) -> Progress:
    stats = solution.stats
    return Progress(
        iteration=stats.iterations,
        elapsed=stats.solve_time,
        events=stats.events,
        lower_bound=solution.lower_bound if solution.HasField("lower_bound") else None,
        value_bound=solution.value_bound if solution.HasField("value_bound") else None,
    )


def total_progress(earlier: Progress, islands: Sequence[Progress]) -> Progress:
    everything = [earlier, *islands]
    events: dict[str, int] = {}
    for counts in (each.events for each in everything):
        for name in counts:
            events[name] = events.get(name, 0) + counts[name]
    total = Progress(
        iteration=min(sum(each.iteration for each in everything), 2**63 - 1),
        events=events,
        current_load=min((each.current_load for each in islands if each.HasField("current_load")), default=None),
        lower_bound=max((each.lower_bound for each in everything if each.HasField("lower_bound")), default=None),
        value_bound=max((each.value_bound for each in everything if each.HasField("value_bound")), default=None),
    )
    longest = max((each.elapsed.ToNanoseconds() for each in islands), default=0)
    total.elapsed.FromNanoseconds(earlier.elapsed.ToNanoseconds() + longest)
    return total


def with_counts(solution: Solution, progress: Progress) -> Solution:
    """A copy of the solution with up-to-date counts of time, iterations and events.

    The solution's own counts are those of the moment when its plan was found.
    """
    current = Solution()
    current.CopyFrom(solution)
    if seconds(progress.elapsed) > 0:
        current.stats.iterations = progress.iteration
        current.stats.solve_time.CopyFrom(progress.elapsed)
        current.stats.events.update(progress.events)
    return current


def total_solution(earlier: Solution, islands: Sequence[Solution]) -> Solution:
    """The solution with the best plan, joined with the bounds, history and warnings of all the searches.

    `with_counts` adds their time and iterations.
    """
    if len(islands) == 1 and not earlier.HasField("stats"):
        return islands[0]
    everything = [earlier, *islands]
    total = Solution()
    total.CopyFrom(everything[best_of(everything)])
    total.seed = earlier.seed
    total.stats.threads = sum(each.stats.threads for each in islands) or earlier.stats.threads
    _join_histories(total.stats, earlier.stats, [each.stats for each in islands])
    _join_bounds(total, everything)
    _join_feedback(total, everything)
    warnings = {(finding.field, finding.message): finding for each in everything for finding in each.warnings}
    del total.warnings[:]
    total.warnings.extend(warnings.values())
    if used := [each.starting_plan_used for each in everything if each.HasField("starting_plan_used")]:
        total.starting_plan_used = any(used)
    if today := [each.current_max_load for each in everything if each.HasField("current_max_load")]:
        total.current_max_load = min(today)
    return total


def _rounded(figure: float) -> float:
    """A figure rounded to ten digits for comparing, since equal sums may differ in their last digits."""
    return float(f"{figure:.10g}")


def _rank(solution: Solution) -> tuple[Standing, int, bool]:
    return standing(solution), len(solution.feeder_moves), solution.status != STATUS_INFEASIBLE


def _join_bounds(total: Solution, everything: Sequence[Solution]) -> None:
    if total.status == STATUS_INFEASIBLE:
        return
    if bounds := [each.lower_bound for each in everything if each.HasField("lower_bound")]:
        total.lower_bound = max(bounds)
        if total.HasField("max_load") and total.lower_bound >= total.max_load * (1 - _TOLERANCE):
            total.lower_bound = total.max_load
    if bounds := [each.value_bound for each in everything if each.HasField("value_bound")]:
        total.value_bound = max(bounds)
        if total.HasField("value") and total.value_bound >= total.value * (1 - _TOLERANCE):
            total.status, total.value_bound = STATUS_OPTIMAL, total.value


def _join_feedback(total: Solution, everything: Sequence[Solution]) -> None:
    if known := [each for each in everything if each.HasField("value_without_feedback")]:
        least = min(known, key=lambda each: (_rounded(each.max_load_without_feedback), each.value_without_feedback))
        total.max_load_without_feedback = least.max_load_without_feedback
        total.value_without_feedback = least.value_without_feedback


def _join_histories(total: Stats, earlier: Stats, islands: Iterable[Stats]) -> None:
    def moments(stats: Stats, shift: int) -> list[tuple[int, Improvement]]:
        return [(each.elapsed.ToNanoseconds() + shift, each) for each in stats.history]

    later = [moment for stats in islands for moment in moments(stats, earlier.solve_time.ToNanoseconds())]
    history: list[Improvement] = []
    for elapsed, each in sorted(moments(earlier, 0) + later, key=lambda moment: (moment[0], moment[1].value)):
        if not history or each.value < history[-1].value:
            last = history[-1] if history else each
            history.append(
                Improvement(
                    max_load=each.max_load,
                    lower_bound=max(each.lower_bound, last.lower_bound),
                    value=each.value,
                    value_bound=max(each.value_bound, last.value_bound),
                )
            )
            history[-1].elapsed.FromNanoseconds(elapsed)
    del total.history[:]
    total.history.extend(thinned(history))
    if history:
        total.time_to_best.CopyFrom(history[-1].elapsed)
