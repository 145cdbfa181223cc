"""Finds the fields of a message that this version does not know, so that a newer client's rule is never dropped."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from fas._findings import Code
from fas_solvers.contract.review import MOST_FINDINGS, Review
from fas_solvers.messages.findings import Finding
from fas_solvers.messages.wording import place


def unknown_fields(message: Message, path: str = "") -> list[Finding]:
    """A finding for each unknown field, at any depth. `path` is the place of the message itself."""
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    if known.ByteSize() == message.ByteSize():  # spares a walk in Python through every operation
        return []
    return list(islice(_walk(message, path), MOST_FINDINGS))


def review_fields(review: Review, message: Message, path: str = "") -> None:
    for finding in unknown_fields(message, path):
        review.error(finding.field, finding.message, finding.code)


def _walk(message: Message, path: str) -> Iterator[Finding]:
    unknown = UnknownFieldSet(message)
    for number in sorted({unknown[index].field_number for index in range(len(unknown))}):
        yield Finding(
            path,
            f"field number {number} of {message.DESCRIPTOR.full_name} is unknown to this server; "
            "leave it out, or upgrade the server",
            Code.UNSUPPORTED,
        )
    for field, value in message.ListFields():
        if field.message_type is None:
            continue
        inner = f"{path}.{field.name}" if path else field.name
        if isinstance(value, Message):
            yield from _walk(value, inner)
        elif field.message_type.GetOptions().map_entry:
            for key in sorted(value):
                if isinstance(value[key], Message):
                    yield from _walk(value[key], place(inner, str(key)))
        else:
            for index, entry in enumerate(value):
                name = getattr(entry, "id", "")
                yield from _walk(entry, place(inner, name) if name else f"{inner}[{index}]")
