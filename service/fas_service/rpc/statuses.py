"""The one place where a refusal becomes a gRPC status."""

from __future__ import annotations

from typing import NamedTuple
from urllib.parse import quote

from google.rpc import error_details_pb2, status_pb2
from grpc import StatusCode

from fas._findings import Code
from fas.v1.solution_pb2 import Finding, RefusalDetails
from fas_service import errors

_CODES = {
    errors.BadRequestError: StatusCode.INVALID_ARGUMENT,
    errors.UnauthenticatedError: StatusCode.UNAUTHENTICATED,
    errors.NoSuchJobError: StatusCode.NOT_FOUND,
    errors.RequestIdTakenError: StatusCode.ALREADY_EXISTS,
    errors.PreconditionError: StatusCode.FAILED_PRECONDITION,
    errors.ExhaustedError: StatusCode.RESOURCE_EXHAUSTED,
    errors.UnavailableError: StatusCode.UNAVAILABLE,
}

# Clients refuse trailers over 8 KB. There the message stands twice, once percent-encoded (up to three times its size),
# and the details in base64 (four thirds).
_TRAILER_BYTES = 7300
_MESSAGE_BYTES = 800
_FINDINGS_BYTES = 3000
_FIELD_BYTES, _DESCRIPTION_BYTES = 300, 700
_UNESCAPED = bytes(range(0x20, 0x7F)).replace(b"%", b"")
_BESIDE_THE_CELL = ("options", "plan", "schedule")


class Status(NamedTuple):
    code: StatusCode
    message: str
    trailers: tuple[tuple[str, bytes], ...] = ()


def status_of(refusal: errors.RefusalError) -> Status:
    code = _CODES[type(refusal)]
    if not isinstance(refusal, errors.BadRequestError):
        return Status(code, _clip(str(refusal), _MESSAGE_BYTES))
    status = status_pb2.Status(code=code.value[0], message=_clip(refusal.summary(), _MESSAGE_BYTES))
    room = (_TRAILER_BYTES - len(quote(status.message, safe=_UNESCAPED))) * 3 // 4 - status.ByteSize()
    for details in _details(refusal, room):
        status.details.add().Pack(details)
    return Status(code, status.message, (("grpc-status-details-bin", status.SerializeToString()),))


def _details(refusal: errors.BadRequestError, room: int) -> tuple[error_details_pb2.BadRequest, RefusalDetails]:
    """The first findings that fit in `room` bytes: their words in gRPC's standard form, and the rest of each beside."""
    words, data = error_details_pb2.BadRequest(), RefusalDetails()
    for index, each in enumerate(refusal.findings):
        field, message = _clip(each.field, _FIELD_BYTES), _clip(each.message, _DESCRIPTION_BYTES)
        words.field_violations.add(field=field, description=message)
        data.findings.append(_without_words(each))
        if words.ByteSize() > _FINDINGS_BYTES or words.ByteSize() + data.ByteSize() > room:
            del words.field_violations[-1], data.findings[-1]
            is_in_cell = not field.startswith(_BESIDE_THE_CELL)
            hint = "ValidateInstance has room for more findings about an instance" if is_in_cell else "mend these first"
            words.field_violations.add(description=f"and {refusal.count_after(index)} more: {hint}")
            data.findings.add(code=Code.MORE_FINDINGS)
            break
    return words, data


def _without_words(found: Finding) -> Finding:
    rest = Finding(code=found.code, fixes=found.fixes, phrases=found.phrases)
    if found.HasField("place"):
        rest.place.CopyFrom(found.place)
    return rest


def _clip(text: str, most_bytes: int) -> str:
    data = text.encode(errors="replace")
    return data.decode() if len(data) <= most_bytes else data[: most_bytes - 3].decode(errors="ignore") + "…"
