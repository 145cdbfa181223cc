"""Why the service refuses to start, or refuses a call. `rpc.statuses` gives each refusal its gRPC status."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fas._findings import Code

if TYPE_CHECKING:  # `fas --help` imports this module, and must not load protobuf.
    from fas.v1.solution_pb2 import Finding

_LEFT_OUT = re.compile(r"and (\d+) more")


class StartupError(Exception):
    """The server cannot start with these settings. The message names the setting and the fix."""


class RefusalError(Exception):
    """A call is refused, with a message for the caller."""


class BadRequestError(RefusalError):
    """The request is at fault, for all these findings."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def count_after(self, shown: int) -> int:
        """How many findings follow the first few. One of them may itself stand for many that were left out."""
        rest = (
            _LEFT_OUT.match(each.message) if each.code == Code.MORE_FINDINGS else None for each in self.findings[shown:]
        )
        return sum(int(match[1]) if match else 1 for match in rest)

    def summary(self) -> str:
        lines = [f"{each.field}: {each.message}" if each.field else each.message for each in self.findings[:3]]
        more = self.count_after(len(lines))
        return "; ".join(lines) + (f"; and {more} more" if more else "")


class UnauthenticatedError(RefusalError):
    """The caller has no valid token."""


class NoSuchJobError(RefusalError):
    """The job never was, or has been deleted, or has expired."""


class RequestIdTakenError(RefusalError):
    """The request id belongs to a job with another cell or other options."""


class PreconditionError(RefusalError):
    """The call cannot succeed until something else has been done."""


class ExhaustedError(RefusalError):
    """The queue, the memory or the disk is full."""


class UnavailableError(RefusalError):
    """The same call may succeed in a moment, or on the next server."""
