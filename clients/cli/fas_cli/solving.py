"""Follows a search to its end, or to Ctrl-C."""

import logging

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import PHASE_SEARCHING, Progress
from fas_cli import progress, terminal
from fas_client import Client, JobHandle, SearchOptions

_MOST_HISTORY = 200  # as Stats.history promises


def solve(client: Client, cell: Instance, options: SearchOptions, *, quiet: bool, every_iteration: bool) -> pb.Solution:
    last = Progress()
    history: list[pb.Improvement] = []
    with client.stream(cell, every_iteration=every_iteration, **options) as stream:
        try:
            with progress.display(quiet=quiet, every_iteration=every_iteration) as show:
                for update in stream:
                    last = update if update.phase == PHASE_SEARCHING else last
                    if update.HasField("plan"):
                        history.append(_improvement(update))
                    show(update)
            return stream.solution
        except KeyboardInterrupt:
            terminal.note("Interrupted.")
    solution = pb.Solution(status=pb.STATUS_UNKNOWN, time_unit=cell.time_unit)
    if stream.best_plan is not None:
        solution = client.evaluate(cell, stream.best_plan).solution
    _add_search(solution, options, last, history)
    return solution


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        terminal.note(record.getMessage())


def watch(job: JobHandle, *, quiet: bool) -> pb.Solution:
    outages = logging.getLogger("fas_client")
    outages.handlers = [_Notes()]
    outages.setLevel(logging.INFO)
    try:
        with job.watch() as stream, progress.display(quiet=quiet) as show:
            for update in stream:
                show(update)
        return stream.solution
    except KeyboardInterrupt:
        terminal.note(f"The job goes on; `fas cancel {job.id}` stops it.")
    so_far = job.get()
    return so_far.solution if so_far.HasField("solution") else pb.Solution(status=pb.STATUS_UNKNOWN)


def _improvement(update: Progress) -> pb.Improvement:
    return pb.Improvement(elapsed=update.elapsed, max_load=update.best_load, lower_bound=update.lower_bound)


def _add_search(solution: pb.Solution, options: SearchOptions, last: Progress, history: list[pb.Improvement]) -> None:
    """Hanging up forfeits the service's own account of the search, so tell what the progress showed."""
    solution.stop_reason = pb.STOP_REASON_CANCELLED
    solution.solver, solution.seed = options.get("solver") or "auto", options.get("seed") or 0
    solution.parameters.update(dict(options.get("parameters") or {}))
    if last.HasField("lower_bound"):
        solution.lower_bound = max(solution.lower_bound, last.lower_bound)
    if solution.HasField("max_load") and solution.lower_bound >= solution.max_load:
        solution.status, solution.lower_bound = pb.STATUS_OPTIMAL, solution.max_load
    stride = len(history) // (_MOST_HISTORY - 1) + 1
    solution.stats.CopyFrom(
        pb.Stats(
            iterations=last.iteration,
            solve_time=last.elapsed,
            time_to_best=history[-1].elapsed if history else None,
            events=last.events,
            history=history[:-1:stride] + history[-1:],
        )
    )
