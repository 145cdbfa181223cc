"""The errors that the client and the file readers raise."""

from collections.abc import Iterable
from typing import Self

from fas.v1.solution_pb2 import Finding


class FasError(Exception):
    """Anything that goes wrong in the client."""


class InvalidInputError(FasError):
    """A file or a request is at fault. `findings` holds every fault, each with its `field` and its `message`."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    @classmethod
    def at(cls, field: str, message: str) -> Self:
        """The error for a single finding."""
        return cls([Finding(field=field, message=message)])

    def __str__(self) -> str:
        return "\n".join(describe(finding) for finding in self.findings)


class ServiceError(FasError):
    """A call failed. `code` is the name of its gRPC status, such as "UNAVAILABLE" or "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


def describe(finding: Finding) -> str:
    """A finding as one line: its place, then what is wrong."""
    return f"{finding.field}: {finding.message}" if finding.field else finding.message
