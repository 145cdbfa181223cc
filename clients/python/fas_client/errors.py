"""The errors that the client and the file readers raise."""

from collections.abc import Iterable
from typing import Self

from fas._finding_messages import Where, finding
from fas._findings import Code, Message
from fas.v1.solution_pb2 import Finding


class FasError(Exception):
    """Anything that goes wrong in the client."""


class InvalidInputError(FasError):
    """A file or a request is at fault. `findings` holds every fault, each a `fas.v1.Finding`."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    @classmethod
    def at(cls, field: Where, message: Message, code: Code | None = None) -> Self:
        """The error for a single finding."""
        return cls([finding(field, message, code)])

    def __str__(self) -> str:
        return "\n".join(map(describe, self.findings))


class ServiceError(FasError):
    """A call failed. `code` is the name of its gRPC status, such as "UNAVAILABLE" or "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


def describe(found: Finding) -> str:
    """A finding as one line: its place, then what is wrong."""
    return f"{found.field}: {found.message}" if found.field else found.message
