"""What to do about a failed call: try again, or raise the client's own error."""

import random
import time
from collections.abc import Callable
from typing import Any

import grpc

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1.solution_pb2 import Finding, RefusalDetails
from fas_client.errors import FasError, InvalidInputError, ServiceError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


class Backoff:
    """The pauses between the attempts of one outage: growing, and spread out so that clients do not return at once."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self.reset()

    def reset(self) -> None:
        self._since: float | None = None
        self._pause = _FIRST_PAUSE

    def pause(self, patience: float) -> float | None:
        """Seconds to wait before the next attempt, or None once the outage has lasted for `patience` seconds."""
        now = self._clock()
        if self._since is None:
            self._since = now
        if (left := self._since + patience - now) <= 0:
            return None
        pause, self._pause = self._pause, min(2 * self._pause, _LONGEST_PAUSE)
        return min(left, pause * random.uniform(0.5, 1))


def is_outage(error: grpc.RpcError) -> bool:
    """Whether the server is away. One that stops may end its open calls as CANCELLED rather than UNAVAILABLE."""
    return error.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


def translate(error: grpc.RpcError, address: str) -> FasError:
    code, details = error.code(), error.details() or ""
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        return InvalidInputError(_violations(error.trailing_metadata()) or [finding("", details, Code.MALFORMED)])
    if code is grpc.StatusCode.UNAVAILABLE:
        details = f"the server at {address} is not available: {details}"
    return ServiceError(code.name, details)


def _violations(trailers: Any) -> list[Finding]:
    """The findings of a refusal. An older server sends only the field and the message of each."""
    from google.rpc import error_details_pb2, status_pb2  # only a refused call needs these

    packed = next((value for key, value in trailers or () if key == "grpc-status-details-bin"), b"")
    findings, details = [], RefusalDetails()
    for detail in status_pb2.Status.FromString(packed).details:
        if detail.Unpack(refusal := error_details_pb2.BadRequest()):
            findings += [Finding(field=each.field, message=each.description) for each in refusal.field_violations]
        else:
            detail.Unpack(details)
    for found, rest in zip(findings, details.findings, strict=False):
        found.MergeFrom(rest)
    return findings
