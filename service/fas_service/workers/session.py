"""One search, inside a worker process."""

from __future__ import annotations

import math
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fas.v1 import solution_pb2
from fas_service.children.parent import Parent
from fas_service.workers.messages import PROGRESS_INTERVAL, QUIET_INTERVAL, Finished, Searching, Start, Update
from fas_service.workers.packing import unpack
from fas_service.workers.preparing import prepared_solver
from fas_solvers import Plan, contract
from fas_solvers.running.outcome import Outcome, Progress, Resumed, Settings, StopReason, WithoutFeedback
from fas_solvers.running.runner import Search

# Each better plan is sent at once, so that it survives a crash. All that sending may take at most this many seconds,
# plus this share of the search time.
_PLAN_ALLOWANCE = 0.02
_PLAN_SHARE = 0.05
_SHORTEST_SEARCH = 0.001


class _WatchedSearch(Search):
    """A search that calls `on_plan` for each reported plan, on the solver's own thread, before the solver can crash."""

    on_plan: Callable[[], None] | None = None

    def report(self, plan: Plan | None = None, **facts: Any) -> None:
        super().report(plan, **facts)
        if plan is not None and self.on_plan is not None:
            self.on_plan()


class Session:
    """`run` searches and reports. `stop`, `offer` and `tick` may come from other threads, at any time."""

    def __init__(self, start: Start, parent: Parent) -> None:
        self.quiet = start.quiet
        self._start = start
        self._parent = parent
        self._deadline = None if start.deadline is None else time.monotonic() + start.deadline
        self._problem, self._settings, self._warnings = unpack(start.problem)
        self._search: _WatchedSearch | None = None
        self._stop_reason: StopReason | None = None
        self._cut_for_deadline = False
        self._finished = False
        self._reported_at = math.inf
        self._reporting = threading.Lock()
        self._sent_plan: Plan | None = None
        self._sent_without_feedback: WithoutFeedback | None = None
        self._plan_sent_at = -math.inf
        self._time_on_plans = 0.0

    def run(self) -> None:
        try:
            finished = self._run()
        except BaseException as error:  # A plugin may raise SystemExit.
            finished = _failure(Finished(None), error)
        with self._reporting:
            self._finished = True
            self._parent.send(finished)

    def stop(self, reason: str) -> None:
        self._stop_reason = self._stop_reason or StopReason[reason]
        if self._search is not None:
            self._search.stop(self._stop_reason)

    def offer(self, plan: bytes, units: bytes) -> None:
        if self._search is not None:
            self._search.offer(self._read_plan(plan, units))

    def tick(self) -> None:
        """Send a better plan if there is one, and progress if it is due."""
        if self._search is None:
            return
        now = time.monotonic()
        interval = QUIET_INTERVAL if self.quiet else PROGRESS_INTERVAL
        if now - self._plan_sent_at >= interval and not self._is_ending(self._search):
            self._send_plan()
        if now - self._reported_at >= interval:
            self._reported_at = now
            if not self._start.every_iteration:
                self._send_progress(self._search.progress())

    def _is_ending(self, search: _WatchedSearch) -> bool:
        """Whether the final answer is sure to follow at once. Sending a large plan just before would only delay it."""
        return search.on_plan is None and self._deadline is None and search.time_left() <= 0

    def _run(self) -> Finished:
        solver = prepared_solver(self._start.solver, self._parent, self._problem)
        if self._stop_reason is not None:
            return Finished(None)
        on_iteration = self._send_progress if self._start.every_iteration else None
        # The built-in solvers are trusted not to crash before the next tick. So their plans need not be sent at once,
        # which saves a short search from writing its solution twice.
        built_in = str(getattr(solver.solve, "__module__", "")).startswith("fas_solvers.")
        search = _WatchedSearch(self._problem, solver, self._own_settings(), on_iteration=on_iteration)
        search.on_plan = None if built_in else self._send_plan
        self._search, self._reported_at = search, time.monotonic()
        self._parent.send(Searching())
        if self._stop_reason is not None:
            self._search.stop(self._stop_reason)
        outcome = self._search.run()
        solution, units = self._write(outcome)
        finished = Finished(solution, units=units)
        return finished if outcome.error is None else _failure(finished, outcome.error)

    def _own_settings(self) -> Settings:
        start = self._start
        settings: Settings = self._settings
        if start.resume_from is not None:
            settings = replace(settings, starting_plan=self._read_plan(start.resume_from, start.resume_units))
        time_limit = start.time_limit
        # A solver that paces itself by its time limit must know of the deadline. One with only a limit on iterations
        # keeps that pace, so that its result can be repeated.
        if self._deadline is not None and time_limit is not None:
            left = max(_SHORTEST_SEARCH, self._deadline - time.monotonic())
            self._cut_for_deadline = left < time_limit
            time_limit = min(time_limit, left)
        return replace(
            settings,
            threads=start.threads,
            seed=(settings.seed + start.island) % 2**64,
            time_limit=time_limit,
            iterations=start.iterations,
            resumed=start.resumed and Resumed(*start.resumed),
        )

    def _read_plan(self, plan: bytes, units: bytes) -> Plan:
        read = contract.read_plan(self._problem, solution_pb2.Plan.FromString(plan))
        if not units:
            return read
        return read.with_schedule(contract.read_schedule(self._problem, solution_pb2.Schedule.FromString(units)))

    def _write(self, outcome: Outcome) -> tuple[bytes, bytes]:
        if self._cut_for_deadline and outcome.stop_reason is StopReason.TIME_LIMIT:
            outcome = replace(outcome, stop_reason=StopReason.DEADLINE)
        if self._start.resume_from is not None:
            # `starting_plan_used` is about the caller's plan alone.
            outcome = replace(outcome, starting_plan_used=None, events=_without_first_plan(outcome.events))
        solution, units = contract.write_solution_and_units(self._problem, outcome, self._warnings)
        return solution.SerializeToString(), units

    def _send_progress(self, progress: Progress) -> None:
        if self._start.resume_from is not None:
            progress = replace(progress, events=_without_first_plan(progress.events))
        message = contract.write_progress(self._problem, progress, with_plan=False).SerializeToString()
        with self._reporting:
            if not self._finished:
                self._parent.send(Update(message, None))

    def _send_plan(self) -> None:
        with self._reporting:
            if self._search is None or self._finished:
                return
            progress = self._search.progress()
            if progress.plan is self._sent_plan and progress.without_feedback == self._sent_without_feedback:
                return
            if self._time_on_plans > _PLAN_ALLOWANCE + _PLAN_SHARE * progress.elapsed:
                return
            began = time.thread_time()
            outcome = self._search.outcome()
            self._parent.send(Update(None, *self._write(outcome)))
            self._sent_plan, self._sent_without_feedback = outcome.plan, outcome.without_feedback
            self._plan_sent_at = time.monotonic()
            self._time_on_plans += time.thread_time() - began


def _without_first_plan(events: Mapping[str, int]) -> dict[str, int]:
    """The counts of events, less one improvement. The plan that a search resumes from was counted when it was found."""
    return {**events, "improvement": max(0, events.get("improvement", 0) - 1)}


def _failure(finished: Finished, error: BaseException) -> Finished:
    # Protobuf takes only valid UTF-8, and an exception's text may be anything.
    text = f"{type(error).__name__}: {error}"[:2000].encode(errors="replace").decode()
    return replace(finished, error=text, traceback="".join(traceback.format_exception(error)))
