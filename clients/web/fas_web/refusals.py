"""The one place where an error becomes an HTTP status and a body."""

from collections.abc import Iterable
from typing import Any

from fas.v1.solution_pb2 import Finding
from fas_client import FasError, InvalidInputError, ServiceError
from fas_report.remarks import as_json

STATUSES = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "ALREADY_EXISTS": 409,
    "RESOURCE_EXHAUSTED": 429,
    "INTERNAL": 500,
    "UNIMPLEMENTED": 501,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


class HttpError(ServiceError):
    """A refusal of the web server's own, for which HTTP has a more exact status than gRPC."""

    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(code, message)
        self.status = status


def status_of(error: FasError) -> int:
    return error.status if isinstance(error, HttpError) else STATUSES.get(_code(error), 500)


def body_of(error: FasError) -> dict[str, Any]:
    message = error.message if isinstance(error, ServiceError) else str(error)
    findings = error.findings if isinstance(error, InvalidInputError) else ()
    return {"error": {"code": _code(error), "message": message, "findings": listed(findings)}}


def listed(findings: Iterable[Finding]) -> list[dict[str, Any]]:
    return list(map(as_json, findings))


def _code(error: FasError) -> str:
    if isinstance(error, InvalidInputError):
        return "INVALID_ARGUMENT"
    return error.code if isinstance(error, ServiceError) else "INTERNAL"
