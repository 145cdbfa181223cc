"""One stay of a solve on its workers. Each worker searches an island, and the islands share their best plans."""

from __future__ import annotations

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from fas._findings import Code
from fas.v1.planner_pb2 import PHASE_COMPILING, PHASE_SEARCHING, Progress
from fas.v1.solution_pb2 import (
    STOP_REASON_FAILED,
    STOP_REASON_ITERATION_LIMIT,
    STOP_REASON_PROVED,
    STOP_REASON_RELATIVE_GAP,
    STOP_REASON_SHUTDOWN,
    STOP_REASON_TARGET_LOAD,
    STOP_REASON_TIME_LIMIT,
    Solution,
    StopReason,
)
from fas_service.checking.messages import Checked
from fas_service.children.child import Lost
from fas_service.metrics import Metrics
from fas_service.scheduling.run import Run
from fas_service.scheduling.totals import best_of, progress_of, seconds, standing, total_progress, total_solution
from fas_service.settings import ServerSettings
from fas_service.workers.backend import Lease
from fas_service.workers.messages import (
    PROGRESS_INTERVAL,
    Compiling,
    Finished,
    Offer,
    Pace,
    Report,
    Searching,
    Start,
    Stop,
    Update,
)

INTERRUPTED = STOP_REASON_SHUTDOWN
"""The reason with which a search is stopped when it is to go on later."""
_DECISIVE = (STOP_REASON_PROVED, STOP_REASON_TARGET_LOAD, STOP_REASON_RELATIVE_GAP, STOP_REASON_FAILED)
_SHORTEST_SEARCH = 0.05


@dataclass(eq=False)
class _Island:
    lease: Lease
    progress: Progress = field(default_factory=Progress)
    solution: Solution | None = None
    units: bytes = b""
    watchdog: asyncio.TimerHandle | None = None
    searching: bool = False
    done: bool = False


class Attempt:
    """The searches of one attempt.

    `on_end` is called once, when no island searches any more, and the fields say why.
    """

    def __init__(
        self,
        run: Run,
        leases: list[Lease],
        settings: ServerSettings,
        metrics: Metrics,
        *,
        on_release: Callable[[Lease], None],
        on_end: Callable[[Attempt], None],
    ) -> None:
        self.run = run
        self.threads = sum(lease.threads for lease in leases)
        self.stopping: StopReason.ValueType | None = None
        """Why the islands were told to stop."""
        self.reasons: set[StopReason.ValueType] = set()
        """The reasons for stopping that the islands themselves reported."""
        self.error = ""
        self.lost: Lost | None = None
        self.yields_to_others = False
        """Whether the attempt was interrupted for other callers. They must not be able to make the solve fail."""
        self._islands = [_Island(lease) for lease in leases]
        self._settings, self._metrics = settings, metrics
        self._on_release, self._on_end = on_release, on_end
        self._loop = asyncio.get_running_loop()
        self._earlier, self._earlier_progress = run.solution(), run.progress
        self._earlier_units = run.units
        self._time_left = settings.max_time_limit - seconds(run.progress.elapsed)
        self._stop_timeout = settings.stop_timeout
        self._begun = self._ended = self._new_plan = False
        self._published_at = -math.inf
        self._publisher: asyncio.TimerHandle | None = None

    def begin(self, checked: Checked) -> None:
        """Start the searches, with the time and the iterations that earlier attempts have left."""
        if self._ended:
            return
        run = self.run
        time_limit = checked.time_limit and checked.time_limit - seconds(run.progress.elapsed)
        iterations = checked.iterations and checked.iterations - run.progress.iteration
        for left, reason in ((time_limit, STOP_REASON_TIME_LIMIT), (iterations, STOP_REASON_ITERATION_LIMIT)):
            if left is not None and left <= 0 and run.has_plan:
                self.stop(reason)
                return
        if run.attempts > 1:
            time_limit = None if time_limit is None else max(time_limit, _SHORTEST_SEARCH)
        self._time_left = self._time_left if time_limit is None else time_limit
        self._stop_timeout += 3 * checked.cost  # Writing the answer for a large cell takes a while.
        self._begun, run.on_audience = True, self._set_pace
        resume_from = run.best.plan.SerializeToString() if run.has_plan else None
        for number, island in enumerate(self._islands):
            start = Start(
                solver=run.solver,
                problem=checked.problem,
                threads=island.lease.threads,
                island=number,
                time_limit=time_limit,
                iterations=None if iterations is None else max(0, (iterations + number) // len(self._islands)),
                deadline=None if run.deadline == math.inf else run.deadline - self._loop.time(),
                resume_from=resume_from,
                every_iteration=checked.every_iteration,
                quiet=self._quiet,
                resume_units=run.units,
                resumed=self._resumed(),
            )
            island.lease.worker.listener = partial(self._hear, island)
            island.lease.worker.send(start)
            self._kill_after(island, self._settings.prepare_timeout, "was not ready to search", "--prepare-timeout")

    def stop(self, reason: StopReason.ValueType) -> None:
        """Tell the islands to stop. The first reason given is kept, except that any other replaces `INTERRUPTED`."""
        first = self.stopping is None
        if first or self.stopping == INTERRUPTED:
            self.stopping = reason
        for island in self._islands if first else ():
            if not self._begun:
                self._release(island)
            elif not island.done:
                island.lease.worker.send(Stop(StopReason.Name(reason).removeprefix("STOP_REASON_")))
                if island.searching:
                    self._await_stop(island)
        self._end_if_over()

    def end_now(self, reason: StopReason.ValueType) -> None:
        """End the attempt at once with its best plan so far. Each worker is released later, when it has stopped."""
        self.stop(reason)
        self._end()

    def fail(self, error: str) -> None:
        self.error = self.error or error
        self.run.warn("options.solver", error, Code.SEARCH_FAILED)
        self.stop(STOP_REASON_FAILED)

    @property
    def still_preparing(self) -> list[Lease]:
        return [island.lease for island in self._islands if not (island.done or island.searching)]

    def _resumed(self) -> tuple[float, float | None, float | None] | None:
        progress = self._earlier_progress
        if not (elapsed := seconds(progress.elapsed)):
            return None
        return (
            max(0.0, elapsed - seconds(self._earlier.stats.time_to_best)),
            progress.lower_bound if progress.HasField("lower_bound") else None,
            progress.value_bound if progress.HasField("value_bound") else None,
        )

    @property
    def _quiet(self) -> bool:
        """Whether only the database waits for news: no caller, and no other island."""
        return self.run.durable and not self.run.watchers and len(self._islands) == 1

    def _set_pace(self) -> None:
        for island in self._islands:
            if not island.done:
                island.lease.worker.send(Pace(self._quiet))

    def _hear(self, island: _Island, report: Report | Lost) -> None:
        match report:
            case Compiling() if not self._ended and self.run.progress.phase != PHASE_SEARCHING:
                self.run.set_phase(PHASE_COMPILING)
            case Searching():
                self._on_searching(island)
            case Update() if not self._ended:
                self._on_update(island, report)
            case Finished():
                self._on_finished(island, report)
            case Lost():
                # A worker killed for being slow to make room is at worst a crash, so the solve may try again.
                if report.killed and self.stopping == INTERRUPTED:
                    report = replace(report, killed=False, blameless=self.yields_to_others)
                self.lost = self.lost or report
                self._release(island)
                self.stop(INTERRUPTED)

    def _on_searching(self, island: _Island) -> None:
        island.searching = True
        if self.stopping is not None:
            self._await_stop(island)
            return
        # The watchdog stops a search that overruns its time limit, or that has only a limit on iterations.
        self._set_watchdog(island, self._time_left + PROGRESS_INTERVAL, partial(self.stop, STOP_REASON_TIME_LIMIT))
        if self.run.progress.phase != PHASE_SEARCHING:
            self.run.set_phase(PHASE_SEARCHING)
        self._share(self.run.best, self.run.units, [island])  # Other islands may have started sooner, and found a plan.

    def _on_update(self, island: _Island, update: Update) -> None:
        if update.progress is not None:
            island.progress = Progress.FromString(update.progress)
            if self.run.iterations is not None:
                step = Progress.FromString(update.progress)
                step.phase = PHASE_SEARCHING
                step.iteration += self._earlier_progress.iteration
                step.elapsed.CopyFrom(total_progress(self._earlier_progress, [step]).elapsed)
                self.run.iterations.append(step)
        if update.solution is not None:
            self._take_solution(island, update.solution, update.units)
        wait = self._published_at + 0.8 * PROGRESS_INTERVAL - self._loop.time()
        if wait <= 0 or (self._new_plan and not self.run.has_plan):
            self._publish()
        elif self._publisher is None:
            self._publisher = self._loop.call_later(wait, self._publish)

    def _on_finished(self, island: _Island, finished: Finished) -> None:
        self._release(island)
        if finished.error:
            self.run.log("solver failed", logging.ERROR, error=finished.traceback or finished.error)
        if self._ended:
            return
        if finished.solution is not None:
            reason = self._take_solution(island, finished.solution, finished.units).stop_reason
            self.reasons.add(reason)
            self.error = self.error or finished.error
            if reason in _DECISIVE:
                self.stop(reason)
        elif finished.error:
            self.fail(finished.error)
        self._end_if_over()

    def _take_solution(self, island: _Island, data: bytes, units: bytes) -> Solution:
        island.solution, island.units = Solution.FromString(data), units
        self._new_plan = True
        if seconds(island.solution.stats.solve_time) >= seconds(island.progress.elapsed):
            progress = progress_of(island.solution)
            if island.progress.HasField("current_load"):
                progress.current_load = island.progress.current_load
            island.progress = progress
        return island.solution

    def _publish(self) -> None:
        if self._publisher is not None:
            self._publisher.cancel()
        self._publisher, self._published_at = None, self._loop.time()
        progress = total_progress(self._earlier_progress, [island.progress for island in self._islands])
        progress.phase = self.run.progress.phase
        self._metrics.count_progress(self.run.solver, self.run.progress, progress)
        best, units = None, b""
        if self._new_plan:
            self._new_plan = False
            best, units = self._total()
            if standing(best) < standing(self.run.best):
                self._share(best, units, self._islands)
        self.run.publish(progress, best, units)

    def _total(self) -> tuple[Solution, bytes]:
        solutions = [each.solution for each in self._islands if each.solution is not None]
        units = [self._earlier_units, *(each.units for each in self._islands if each.solution is not None)]
        return total_solution(self._earlier, solutions), units[best_of([self._earlier, *solutions])]

    def _share(self, best: Solution, units: bytes, islands: list[_Island]) -> None:
        listening = (each for each in islands if each.searching and not each.done)
        behind = [each for each in listening if standing(each.solution or self._earlier) > standing(best)]
        if behind and self.stopping is None:
            offer = Offer(best.plan.SerializeToString(), units)
            for island in behind:
                island.lease.worker.send(offer)

    def _await_stop(self, island: _Island) -> None:
        self._kill_after(island, self._stop_timeout, "did not stop", "--stop-timeout")

    def _kill_after(self, island: _Island, delay: float, fault: str, flag: str) -> None:
        self._set_watchdog(island, delay, partial(island.lease.worker.kill, f"{fault} within {delay:.3g} s ({flag})"))

    def _set_watchdog(self, island: _Island, delay: float, action: Callable[[], None]) -> None:
        if island.watchdog is not None:
            island.watchdog.cancel()
        island.watchdog = self._loop.call_later(delay, action)

    def _release(self, island: _Island) -> None:
        if island.watchdog is not None:
            island.watchdog.cancel()
        island.done, island.watchdog = True, None
        island.lease.worker.listener = None
        self._on_release(island.lease)

    def _end_if_over(self) -> None:
        # A stopped solve does not wait for a worker that is still compiling. That worker goes on, so its work is kept.
        if all(each.done or (self.stopping is not None and not each.searching) for each in self._islands):
            self._end()

    def _end(self) -> None:
        if not self._ended:
            self._ended, self.run.on_audience = True, None
            self._publish()
            self._on_end(self)
