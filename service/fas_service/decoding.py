"""Turns a caller's bytes into a message."""

from __future__ import annotations

from typing import TypeVar

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1.solution_pb2 import Finding
from fas_service.errors import BadRequestError

MessageT = TypeVar("MessageT", bound=Message)
_SMALL_REQUEST_BYTES = 64 * 1024
_MOST_NAMED = 100


def decode(kind: type[MessageT], data: bytes) -> MessageT:
    try:
        return kind.FromString(data)
    except (DecodeError, UnicodeDecodeError) as error:
        name = kind.DESCRIPTOR.full_name
        fault = f"the request is not a {name} in protobuf's binary form"
        raise BadRequestError([finding("", fault, Code.MALFORMED)]) from error


def decode_small(kind: type[MessageT], data: bytes) -> MessageT:
    """For a request that holds no cell, and so may be read on the event loop."""
    if len(data) > _SMALL_REQUEST_BYTES:
        name = kind.DESCRIPTOR.full_name
        fault = f"the request has {len(data)} bytes; a {name} may have {_SMALL_REQUEST_BYTES}"
        raise BadRequestError([finding("", fault, Code.TOO_LARGE)])
    return decode(kind, data)


def unknown_fields(request: Message) -> list[Finding]:
    """Findings about the request's own fields, leaving aside the messages inside it."""
    unknown = UnknownFieldSet(request)
    numbers = sorted({unknown[index].field_number for index in range(min(len(unknown), _MOST_NAMED))})
    name = request.DESCRIPTOR.name
    return [
        finding("", f"this server knows no field {number} of {name}: upgrade it, or leave that out", Code.UNSUPPORTED)
        for number in numbers
    ]
