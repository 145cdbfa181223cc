"""The queue. Each caller has a line, which runs within that caller's share of the cores."""

from __future__ import annotations

import asyncio
import logging
import math
from itertools import chain, islice

from fas._findings import Code
from fas.v1.planner_pb2 import PHASE_QUEUED
from fas.v1.solution_pb2 import (
    STOP_REASON_DEADLINE,
    STOP_REASON_SHUTDOWN,
    Objective,
    StopReason,
)
from fas_service.callers.directory import Directory
from fas_service.callers.room import Room
from fas_service.errors import BadRequestError, ExhaustedError, RefusalError, UnavailableError
from fas_service.metrics import Metrics, outcome_label
from fas_service.scheduling.attempt import INTERRUPTED, Attempt
from fas_service.scheduling.line import Line, Ticket
from fas_service.scheduling.run import Run
from fas_service.scheduling.shares import Share, Shares
from fas_service.scheduling.totals import seconds
from fas_service.scheduling.verdict import verdict
from fas_service.settings import ServerSettings
from fas_service.tasks import Background
from fas_service.workers.backend import Backend, Lease

_REST_AFTER_PREEMPTION = 0.25
"""Seconds before a pre-empted search may resume. Calls come in bursts, and resuming between them would slow them."""
_SMALL_PROBLEM_BYTES = 100_000
_SHORT_QUEUE = 4


class Scheduler:
    def __init__(self, settings: ServerSettings, backend: Backend, metrics: Metrics, directory: Directory) -> None:
        self.job_queue = Room(settings.max_queue, directory)
        self._call_queue = Room(settings.max_queue, directory)
        self._settings, self._backend, self._metrics = settings, backend, metrics
        self._loop = asyncio.get_running_loop()
        self._tickets: dict[Run, Ticket] = {}
        self._lines: dict[str, Line] = {}
        """The line of each caller that has work, by the caller's name."""
        self._shares = Shares(directory.cores_of)
        self._running = 0
        self._woken = False
        self._alarm: asyncio.TimerHandle | None = None
        self._closing = False
        self._idle = asyncio.Event()
        self._background = Background()
        metrics.running.set_function(lambda: self._running)
        metrics.queued.set_function(lambda: len(self._tickets) - self._running)
        metrics.queue_limit.set(settings.max_queue)

    def refuse_if_full(self, caller: str, *, durable: bool) -> None:
        if self._closing:
            raise UnavailableError("the server is shutting down")
        room = self.job_queue if durable else self._call_queue
        if not room.fits(caller):
            raise ExhaustedError(room.refusal(caller, f"{'jobs' if durable else 'calls'} are waiting"))

    def add(self, run: Run, *, time_to_answer: float | None = None) -> None:
        ticket = self._tickets[run] = Ticket(run, self._loop.time())
        if time_to_answer is not None:
            self._keep_deadline(ticket, time_to_answer)
        line = self._lines.setdefault(run.caller, Line(run.caller))
        line.arrivals += 1
        queue = line.queue_of(ticket)
        if len(queue) >= _SHORT_QUEUE and run.checked and len(run.checked.problem) > _SMALL_PROBLEM_BYTES:
            run.checked = None
        queue.append(ticket)
        self._count_waiting(run, 1)
        if self._closing:  # The job was stored just as the shutdown began.
            run.suspend()
        self._dispatch()

    def stop(self, run: Run, reason: StopReason.ValueType, *, at_once: bool = False) -> None:
        """End a solve with its best plan. This does nothing if the solve has already ended."""
        if (ticket := self._tickets.get(run)) is None:
            return
        if ticket.attempt is not None:
            (ticket.attempt.end_now if at_once else ticket.attempt.stop)(reason)
        else:
            self._dequeue(ticket)
            self._end(ticket, reason)
            self.wake()

    def wake(self) -> None:
        """Look at the queue again, once whatever is happening now is complete."""
        if not self._woken:
            self._woken = True
            self._loop.call_soon(self._dispatch)

    async def close(self) -> None:
        """Shut down. Calls end with their best plans, and jobs go back to the queue."""
        self._closing = True
        for ticket in [ticket for line in self._lines.values() for ticket in (*line.calls, *line.running)]:
            self.stop(ticket.run, STOP_REASON_SHUTDOWN)
        if self._running:
            await self._idle.wait()
        await self._background.cancel()
        for run in self._tickets:
            run.suspend()

    def _keep_deadline(self, ticket: Ticket, time_to_answer: float) -> None:
        """Set timers that stop the search early enough to write and send its answer before the deadline.

        If the search is slow to stop, the answer is sent without waiting for it.
        """
        run, later = ticket.run, self._loop.call_later
        cost = run.checked.cost if run.checked else 0
        margin = min(0.15 + min(0.05 * time_to_answer, 1) + cost / 2, time_to_answer / 2)
        run.deadline = self._loop.time() + time_to_answer - margin

        def hurry() -> None:
            ticket.urgent = True
            self.wake()

        ticket.timers = [
            later((time_to_answer - margin) / 2, hurry),
            later(time_to_answer - margin, self.stop, run, STOP_REASON_DEADLINE),
            later(time_to_answer - margin * 0.6, lambda: self.stop(run, STOP_REASON_DEADLINE, at_once=True)),
        ]

    def _wake_at(self, when: float) -> None:
        if self._alarm is None or when < self._alarm.when():
            if self._alarm is not None:
                self._alarm.cancel()
            self._alarm = self._loop.call_at(when, self.wake) if when < math.inf else None

    def _dispatch(self) -> None:
        self._woken = False
        if self._closing:
            return
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm, now = None, self._loop.time()
        whole = Share(self._backend.cores, self._backend.most_searches)
        shares = self._shares.divide(self._lines.values(), whole, now)
        self._wake_at(self._shares.next_turn)
        for line, share in shares.items():
            is_shared = len(shares) > 1
            if is_shared:
                self._cut_back(line, share, now)
            self._serve(line, share if is_shared else None, now)
            if line.calls:
                self._make_room(line, share if is_shared else None, now)
            self._widen(line, share, now)
        waiting = islice(chain.from_iterable(line.waiting() for line in shares), self._settings.max_queue)
        self._backend.expect(sum(ticket.run.threads for ticket in waiting))

    def _serve(self, line: Line, share: Share | None, now: float) -> None:
        """Start those of the line's solves that fit. With no `share`, the line has the server to itself."""
        while (ticket := line.head) is not None:
            if ticket.not_before > now and not ticket.desperate:
                self._wake_at(ticket.not_before)
                return
            free = self._backend.free_cores
            wanted = self._threads_wanted(ticket, share, now)
            if share is not None:
                unused = _unused(share, line.attempts)
                free = min(free, unused)
                if ticket.run.durable or not any(each.run.durable or each.stopping for each in line.attempts):
                    wanted = min(wanted, unused)  # Others have made way for these cores, so they must not idle.
            if not free or not wanted or (wanted > free and not ticket.desperate):
                return
            threads = min(wanted, free)
            if ticket.narrowed_to is None or now >= ticket.narrow_until:
                ticket.narrowed_to = None
                if share is not None and threads < min(ticket.run.threads, self._backend.cores):
                    ticket.narrow(threads, now)
            self._dequeue(ticket)
            self._start(ticket, threads)

    def _threads_wanted(self, ticket: Ticket, share: Share | None, now: float) -> int:
        return min(ticket.threads_wanted(now), self._backend.cores if share is None else share.cores)

    def _cut_back(self, line: Line, share: Share, now: float) -> None:
        """Pre-empt the line's searches until it is within its share, since another caller waits for the excess."""
        staying = line.staying
        while len(staying) > share.searches or sum(each.threads for each in staying) > share.cores:
            attempt = staying.pop(0)
            ticket = self._tickets[attempt.run]
            if left := _unused(share, staying):
                ticket.narrow(left, now)
            attempt.yields_to_others = True
            self._preempt(attempt, rest=0 if left else _REST_AFTER_PREEMPTION, cause="another caller waits")

    def _make_room(self, line: Line, share: Share | None, now: float) -> None:
        """Pre-empt the line's own searches to make room for its waiting calls.

        Any call may pre-empt a job. A call that is about to miss its deadline may also pre-empt a call that has a plan.
        """
        staying = line.staying
        if share is None:
            coming = self._backend.free_cores + sum(each.threads for each in line.attempts if each not in staying)
        else:
            coming = _unused(share, staying)
        wanted = sum(self._threads_wanted(ticket, share, now) for ticket in line.calls)
        desperate = sum(ticket.desperate for ticket in line.calls)
        for attempt in staying:
            run = attempt.run
            if coming < (wanted if run.durable else desperate):
                if run.durable or (run.has_plan and run.iterations is None):
                    coming += attempt.threads
                    self._preempt(attempt, rest=_REST_AFTER_PREEMPTION if run.durable else 0, cause="a call waits")
                else:
                    self._wake_at(now + 0.01)  # The running call may have a plan by then.

    def _widen(self, line: Line, share: Share, now: float) -> None:
        """Start a narrowed search again, once it can have more threads."""
        for ticket in [ticket for ticket in line.running if ticket.narrowed_to is not None]:
            if now < ticket.narrow_until:
                self._wake_at(ticket.narrow_until)
            elif (attempt := ticket.attempt) is not None and not line.calls:
                busy = sum(each.threads for other in self._lines.values() for each in other.attempts)
                spare = min(self._backend.cores - busy, share.cores - sum(each.threads for each in line.attempts))
                is_calm = all(each.stopping is None for each in line.attempts)
                if is_calm and spare > 0 and ticket.threads_wanted(now) > attempt.threads:
                    ticket.narrow(min(ticket.run.threads, attempt.threads + spare), now)
                    attempt.yields_to_others = True
                    attempt.stop(INTERRUPTED)

    def _preempt(self, attempt: Attempt, *, rest: float, cause: str) -> None:
        self._metrics.count_preemption(attempt.run.caller)
        self._tickets[attempt.run].not_before = self._loop.time() + rest
        attempt.run.log("solve pre-empted", cause=cause)
        attempt.stop(INTERRUPTED)

    def _dequeue(self, ticket: Ticket) -> None:
        self._lines[ticket.run.caller].queue_of(ticket).remove(ticket)
        self._count_waiting(ticket.run, -1)

    def _count_waiting(self, run: Run, step: int) -> None:
        (self.job_queue if run.durable else self._call_queue).take(run.caller, step)
        self._metrics.count_waiting(run.caller, step)

    def _start(self, ticket: Ticket, threads: int) -> None:
        run = ticket.run
        if not run.attempts:
            self._metrics.count_wait(run.caller, self._loop.time() - ticket.arrival)
        if threads < run.threads and ticket.narrowed_to is not None:
            run.warn(
                "options.threads",
                f"it gave up some of its {run.threads} threads while other callers waited",
                Code.ADJUSTED,
            )
        elif threads < run.threads:
            run.warn(
                "options.threads",
                f"{run.threads} threads were asked for, and the server could give {threads}",
                Code.ADJUSTED,
            )
        run.attempts += 1
        run.running = True
        leases = self._backend.lease(threads)
        attempt = Attempt(run, leases, self._settings, self._metrics, on_release=self._release, on_end=self._conclude)
        ticket.attempt = attempt
        self._lines[run.caller].running.append(ticket)
        self._running += 1
        self._metrics.count_busy(run.caller, attempt.threads)
        run.log("solve started", logging.INFO if run.durable else logging.DEBUG, attempt=run.attempts, threads=threads)
        run.on_change()
        if run.checked is None:
            self._background.start(self._check_and_begin(attempt))
        else:
            self._begin(attempt)

    async def _check_and_begin(self, attempt: Attempt) -> None:
        try:
            attempt.run.checked = await attempt.run.check_again()
        except UnavailableError:
            await asyncio.sleep(1)
            attempt.stop(INTERRUPTED)
        except BadRequestError as error:
            attempt.fail(f"the request is no longer valid on this server: {error.summary()}")
        except (RefusalError, RuntimeError) as error:
            attempt.fail(f"the request could not be read again: {error}")
        else:
            self._begin(attempt)

    def _begin(self, attempt: Attempt) -> None:
        run = attempt.run
        assert run.checked is not None
        if run.counts_iterations and run.progress.iteration:
            run.warn(
                "options.iterations",
                "the search was interrupted and resumed, so its seed may not repeat it",
                Code.ADJUSTED,
            )
        attempt.begin(run.checked)

    def _release(self, lease: Lease) -> None:
        self._backend.release(lease)
        self.wake()

    def _conclude(self, attempt: Attempt) -> None:
        run = attempt.run
        ticket = self._tickets[run]
        ticket.attempt = None
        self._lines[run.caller].running.remove(ticket)
        self._running -= 1
        self._metrics.count_busy(run.caller, -attempt.threads)
        for lease in attempt.still_preparing:
            self._backend.keep_one_core(lease)
        reason, error = verdict(attempt, closing=self._closing)
        if reason == INTERRUPTED and (run.durable or not self._closing):
            self._requeue(ticket)
        else:
            self._end(ticket, reason, error)
        if self._closing and not self._running:
            self._idle.set()
        self.wake()

    def _requeue(self, ticket: Ticket) -> None:
        run = ticket.run
        run.running = False
        queue = self._lines[run.caller].queue_of(ticket)
        queue.insert(next((i for i, other in enumerate(queue) if other.arrival > ticket.arrival), len(queue)), ticket)
        self._count_waiting(run, 1)
        run.set_phase(PHASE_QUEUED)

    def _drop_if_unused(self, caller: str, arrivals: int) -> None:
        if (line := self._lines.get(caller)) is not None and line.is_empty and line.arrivals == arrivals:
            del self._lines[caller]
            self.wake()

    def _end(self, ticket: Ticket, reason: StopReason.ValueType, error: str = "") -> None:
        run = ticket.run
        del self._tickets[run]
        arrivals = self._lines[run.caller].arrivals
        # Keep the caller's line for a moment, so that a series of short calls need not each wait for a turn.
        if self._shares.next_turn < math.inf:
            self._loop.call_later(_REST_AFTER_PREEMPTION, self._drop_if_unused, run.caller, arrivals)
        else:
            self._drop_if_unused(run.caller, arrivals)
        for timer in ticket.timers:
            timer.cancel()
        if reason == STOP_REASON_DEADLINE and not run.has_plan and not seconds(run.progress.elapsed):
            state = (
                "was still waiting for a worker" if run.progress.phase == PHASE_QUEUED else "had not begun to search"
            )
            run.warn("", f"the deadline came when the solve {state}: allow more time, or use SubmitJob", Code.ADJUSTED)
        run.end(reason, error)
        self._metrics.count_solution(run.solver, run.caller, run.best)
        run.log(
            "solve ended",
            logging.WARNING if error else logging.INFO,
            outcome=outcome_label(run.best),
            stop_reason=StopReason.Name(reason),
            objective=Objective.Name(run.best.objective),
            value=run.best.value if run.has_plan else None,
            max_load=run.best.max_load if run.has_plan else None,
            seconds=seconds(run.progress.elapsed),
            error=error,
        )


def _unused(share: Share, attempts: list[Attempt]) -> int:
    """The most threads that one more search may have."""
    return max(0, share.cores - sum(each.threads for each in attempts)) if len(attempts) < share.searches else 0
