"""Adds up the searches of one solve: islands that run side by side, and attempts that run in turn."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from google.protobuf.duration_pb2 import Duration

from fas.v1.planner_pb2 import Progress
from fas.v1.solution_pb2 import STATUS_INFEASIBLE, STATUS_OPTIMAL, Improvement, Solution, Stats

_TOLERANCE = 1e-6  # That of fas_solvers.problem, whose import would bring numpy into the server's process.
_LONGEST_HISTORY = 200


def seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def load_of(solution: Solution) -> float:
    """Its max load; infinite if it has no plan."""
    return solution.max_load if solution.HasField("max_load") else math.inf


def progress_of(solution: Solution) -> Progress:
    stats = solution.stats
    return Progress(
        iteration=stats.iterations,
        elapsed=stats.solve_time,
        events=stats.events,
        lower_bound=solution.lower_bound if solution.HasField("lower_bound") else None,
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
    )
    longest = max((each.elapsed.ToNanoseconds() for each in islands), default=0)
    total.elapsed.FromNanoseconds(earlier.elapsed.ToNanoseconds() + longest)
    return total


def with_counts(solution: Solution, progress: Progress) -> Solution:
    """A solution is written when its plan is found. This is a copy with the effort spent since."""
    current = Solution()
    current.CopyFrom(solution)
    if seconds(progress.elapsed) > 0:
        current.stats.iterations = progress.iteration
        current.stats.solve_time.CopyFrom(progress.elapsed)
        current.stats.events.update(progress.events)
    return current


def total_solution(earlier: Solution, islands: Sequence[Solution]) -> Solution:
    """The best plan, with what all the searches know. `with_counts` adds their effort."""
    if len(islands) == 1 and not earlier.HasField("stats"):
        return islands[0]
    everything = [earlier, *islands]
    total = Solution()
    total.CopyFrom(min(reversed(everything), key=_rank))
    total.seed = earlier.seed
    total.stats.threads = sum(each.stats.threads for each in islands) or earlier.stats.threads
    _join_histories(total.stats, earlier.stats, [each.stats for each in islands])
    _join_bounds(total, everything)
    warnings = {(finding.field, finding.message): finding for each in everything for finding in each.warnings}
    del total.warnings[:]
    total.warnings.extend(warnings.values())
    if used := [each.starting_plan_used for each in everything if each.HasField("starting_plan_used")]:
        total.starting_plan_used = any(used)
    if today := [each.current_max_load for each in everything if each.HasField("current_max_load")]:
        total.current_max_load = min(today)
    return total


def _rank(solution: Solution) -> tuple[float, int, bool]:
    return load_of(solution), len(solution.feeder_moves), solution.status != STATUS_INFEASIBLE


def _join_bounds(total: Solution, everything: Iterable[Solution]) -> None:
    if total.status == STATUS_INFEASIBLE:
        return
    if bounds := [each.lower_bound for each in everything if each.HasField("lower_bound")]:
        total.lower_bound = max(bounds)
        if total.lower_bound >= load_of(total) * (1 - _TOLERANCE):
            total.status, total.lower_bound = STATUS_OPTIMAL, total.max_load


def _join_histories(total: Stats, earlier: Stats, islands: Iterable[Stats]) -> None:
    def moments(stats: Stats, shift: int) -> list[tuple[int, float, float]]:
        return [(each.elapsed.ToNanoseconds() + shift, each.max_load, each.lower_bound) for each in stats.history]

    later = [moment for stats in islands for moment in moments(stats, earlier.solve_time.ToNanoseconds())]
    history: list[Improvement] = []
    for elapsed, load, bound in sorted(moments(earlier, 0) + later):
        if not history or load < history[-1].max_load:
            history.append(
                Improvement(max_load=load, lower_bound=max(bound, history[-1].lower_bound if history else 0))
            )
            history[-1].elapsed.FromNanoseconds(elapsed)
    if len(history) > _LONGEST_HISTORY:
        history = [history[i * (len(history) - 1) // (_LONGEST_HISTORY - 1)] for i in range(_LONGEST_HISTORY)]
    del total.history[:]
    total.history.extend(history)
    if history:
        total.time_to_best.CopyFrom(history[-1].elapsed)
