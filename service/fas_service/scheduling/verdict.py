"""Says how an attempt has ended, from what its islands were told and what they did."""

from __future__ import annotations

import logging

from fas._findings import Code
from fas.v1.solution_pb2 import (
    STATUS_INFEASIBLE,
    STATUS_OPTIMAL,
    STOP_REASON_CANCELLED,
    STOP_REASON_FAILED,
    STOP_REASON_PROVED,
    StopReason,
)
from fas_service.children.child import Lost
from fas_service.scheduling.attempt import INTERRUPTED, Attempt
from fas_service.scheduling.run import Run

_MOST_CRASHES = 3


def verdict(attempt: Attempt, *, closing: bool) -> tuple[StopReason.ValueType, str]:
    """Why the attempt ended, and the error if it failed. The reason is `INTERRUPTED` if the solve should go on."""
    run, lost, told = attempt.run, attempt.lost, attempt.stopping
    error = attempt.error
    if lost is not None:
        error = _count_loss(run, lost, closing=closing) or error
    # A search that ended by itself, just as it was told to stop, keeps its own reason.
    obeyed = bool(lost or not attempt.reasons or attempt.reasons & {told, INTERRUPTED})
    if told == STOP_REASON_CANCELLED and (obeyed or error):
        return told, ""
    if error:
        return STOP_REASON_FAILED, error
    if run.best.status in (STATUS_OPTIMAL, STATUS_INFEASIBLE):
        return STOP_REASON_PROVED, ""
    return (told if told is not None and obeyed else max(attempt.reasons)), ""


def _count_loss(run: Run, lost: Lost, *, closing: bool) -> str:
    """Count a lost worker against the solve. Return an error if the solve should not be tried again."""
    run.log("worker lost", logging.WARNING, cause=lost.cause)
    run.crashes += not (lost.blameless or closing)  # A supervisor may signal the workers along with the server.
    if lost.killed:  # The server killed the worker for a fault, which another try would only repeat.
        error = f"the worker {lost.cause}"
    elif run.crashes >= _MOST_CRASHES:
        error = f"the worker {lost.cause}; {run.crashes} workers were lost in all"
    else:
        return ""
    run.warn("options.solver", error, Code.SEARCH_FAILED)
    return error
