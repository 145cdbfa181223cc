"""Follows a search to its end, or to Ctrl-C."""

import logging
import signal
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import PHASE_SEARCHING, Progress
from fas_cli import cut_short, progress, terminal
from fas_client import Client, FasError, InvalidInputError, JobHandle, SearchOptions, Stream


class Manner(NamedTuple):
    quiet: bool
    every_iteration: bool


def solve(client: Client, cell: Instance, options: SearchOptions, manner: Manner) -> pb.Solution:
    with naming_the_plan(options):
        return _solve_as_stream(client, cell, options, quiet=manner.quiet, every_iteration=manner.every_iteration)


@contextmanager
def naming_the_plan(options: SearchOptions) -> Iterator[None]:
    """Report the faults of a kept plan under `--plan`, which is the flag that gave it."""
    try:
        yield
    except InvalidInputError as error:
        for finding in error.findings if options.get("keep_plan") else ():
            finding.field = finding.field.replace("options.starting_plan", "options.keep_plan")
        raise


@contextmanager
def _stopping_on_ctrl_c(stream: Stream) -> Iterator[None]:
    """Make Ctrl-C ask the service to stop, so that it ends the stream with its own solution.

    Before there is any plan, or the second time, Ctrl-C is raised as usual.
    """

    def stop() -> None:
        with suppress(FasError):
            if stream._stop():
                return
        if stream._solution is None:
            interrupt_main()

    def on_ctrl_c(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        if stream.best_plan is None:
            raise KeyboardInterrupt
        threading.Thread(target=stop, daemon=True).start()

    usual = signal.getsignal(signal.SIGINT)
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _follow(job: JobHandle, *, quiet: bool) -> pb.Solution:
    with job.watch() as stream, progress.display(quiet=quiet) as show:
        for update in stream:
            show(update)
    return stream.solution


def _solve_as_stream(
    client: Client, cell: Instance, options: SearchOptions, *, quiet: bool, every_iteration: bool
) -> pb.Solution:
    last = Progress()
    history: list[pb.Improvement] = []
    with client.stream(cell, every_iteration=every_iteration, **options) as stream:
        try:
            with _stopping_on_ctrl_c(stream), progress.display(quiet=quiet, every_iteration=every_iteration) as show:
                for update in stream:
                    last = update if update.phase == PHASE_SEARCHING else last
                    # A plan also comes for a smaller max load at the same value, which is no improvement.
                    found = cut_short.improvement(update)
                    if update.HasField("plan") and (not history or found.value < history[-1].value):
                        history.append(found)
                    show(update)
            if stream.solution.stop_reason == pb.STOP_REASON_CANCELLED:
                terminal.note("Interrupted.")
            return stream.solution
        except KeyboardInterrupt:
            terminal.note("Interrupted.")
    return cut_short.solution(client, cell, options, cut_short.Seen(stream.best_plan, last, history))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        terminal.note(record.getMessage())


def watch(job: JobHandle, *, quiet: bool) -> pb.Solution:
    outages = logging.getLogger("fas_client")
    outages.handlers = [_Notes()]
    outages.setLevel(logging.INFO)
    try:
        return _follow(job, quiet=quiet)
    except KeyboardInterrupt:
        terminal.note(f"The job goes on; `fas cancel {job.id}` stops it.")
    so_far = job.get()
    if so_far.HasField("solution"):
        return so_far.solution
    return pb.Solution(status=pb.STATUS_UNKNOWN, objective=so_far.objective)
