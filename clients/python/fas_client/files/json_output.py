"""A message as the text that protobuf's `MessageToJson` gives, in a fraction of the time.

It writes a field at a time across all the messages of a list, so little Python runs for each step of a large plan.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from json.encoder import encode_basestring, encode_basestring_ascii
from operator import attrgetter
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

_INDENT = "  "
_BATCH = 50
"""How many messages are written together: enough to share the overhead, and few enough to fit the cache."""


def to_json(message: Message, *, ensure_ascii: bool = True) -> str:
    return "".join(json_pieces(message, ensure_ascii=ensure_ascii))


def json_pieces(message: Message, *, ensure_ascii: bool = True) -> Iterator[str]:
    """The message's JSON text in pieces, for a caller that need not hold all of it."""
    return _Writer(ensure_ascii).pieces(message, "\n")


def _is_ours(descriptor: Descriptor) -> bool:
    """Protobuf's own types each have a form of their own."""
    return descriptor.file.package != "google.protobuf" and not descriptor.GetOptions().map_entry


class _Writer:
    """A `margin` is the line break and the indentation of the line on which a value begins."""

    def __init__(self, ensure_ascii: bool) -> None:
        self._ensure_ascii = ensure_ascii
        self._quote: Callable[[str], str] = encode_basestring_ascii if ensure_ascii else encode_basestring

    def pieces(self, message: Any, margin: str) -> Iterator[str]:
        if not _is_ours(message.DESCRIPTOR) or not (fields := message.ListFields()):
            yield self._by_protobuf(message, margin)
            return
        inner = margin + _INDENT
        for number, (field, value) in enumerate(fields):
            yield f'{"," if number else "{"}{inner}"{field.json_name}": '
            if field.message_type is None or not _is_ours(field.message_type):
                yield from self._fields(field, [value], inner)
            elif field.is_repeated:
                yield from self._list_pieces(value, inner)
            else:
                yield from self.pieces(value, inner)
        yield margin + "}"

    def _list_pieces(self, messages: Any, margin: str) -> Iterator[str]:
        inner = margin + _INDENT
        for first in range(0, len(messages), _BATCH):
            yield ("," if first else "[") + inner
            yield f",{inner}".join(self._objects(messages[first : first + _BATCH], inner))
        yield margin + "]"

    def _objects(self, messages: Sequence[Any], margin: str) -> list[str]:
        """The text of each message. They are of one type."""
        if not messages:
            return []
        descriptor = messages[0].DESCRIPTOR
        if not _is_ours(descriptor) or not descriptor.fields:
            return [self._by_protobuf(message, margin) for message in messages]
        fields = sorted(descriptor.fields, key=attrgetter("number"))
        columns = [self._members(field, messages, margin + _INDENT) for field in fields]
        return [f"{{{text[1:]}{margin}}}" if text else "{}" for text in map("".join, zip(*columns, strict=True))]

    def _by_protobuf(self, message: Message, margin: str) -> str:
        text = json.dumps(json_format.MessageToDict(message), indent=_INDENT, ensure_ascii=self._ensure_ascii)
        return text.replace("\n", margin)

    def _members(self, field: Any, messages: Sequence[Any], margin: str) -> list[str]:
        """The text of one field in each message: a comma, its name and its value. It is empty if the field is unset."""
        label = f',{margin}"{field.json_name}": '
        values = list(map(attrgetter(field.name), messages))
        if field.has_presence:
            present = [message.HasField(field.name) for message in messages]
        elif field.type == FieldDescriptor.TYPE_DOUBLE and not field.is_repeated:
            present = values if all(values) else [value != 0 or math.copysign(1, value) < 0 for value in values]
        else:
            present = values
        if all(present):
            return list(map(label.__add__, self._fields(field, values, margin)))
        given = [value for value, is_set in zip(values, present, strict=True) if is_set]
        texts = iter(self._fields(field, given, margin))
        return [label + next(texts) if is_set else "" for is_set in present]

    def _fields(self, field: Any, values: list[Any], margin: str) -> Iterable[str]:
        if not field.is_repeated:
            return self._values(field, values, margin)
        if field.message_type is not None and field.message_type.GetOptions().map_entry:
            return (self._map(field.message_type.fields_by_name["value"], each, margin) for each in values)
        return self._lists(field, values, margin)

    def _lists(self, field: Any, lists: list[Any], margin: str) -> list[str]:
        inner = margin + _INDENT
        texts = iter(self._values(field, list(chain.from_iterable(each[:] for each in lists)), inner))
        return [f"[{inner}{f',{inner}'.join(islice(texts, len(each)))}{margin}]" for each in lists]

    def _map(self, field: Any, entries: Any, margin: str) -> str:
        inner, keys = margin + _INDENT, list(entries)
        texts = self._values(field, [entries[key] for key in keys], inner)
        members = (f"{inner}{self._quote(key)}: {text}" for key, text in zip(keys, texts, strict=True))
        return f"{{{','.join(members)}{margin}}}"

    def _values(self, field: Any, values: list[Any], margin: str) -> Iterable[str]:
        match field.type:
            case FieldDescriptor.TYPE_MESSAGE:
                return self._objects(values, margin)
            case FieldDescriptor.TYPE_STRING:
                return map(self._quote, values)
            case FieldDescriptor.TYPE_DOUBLE if all(map(math.isfinite, values)):
                return map(repr, values)
            case FieldDescriptor.TYPE_DOUBLE:
                return (repr(value) if math.isfinite(value) else f'"{json.dumps(value)}"' for value in values)
            case FieldDescriptor.TYPE_INT32:
                return map(str, values)
            case FieldDescriptor.TYPE_BOOL:
                return map(json.dumps, values)
            case FieldDescriptor.TYPE_INT64 | FieldDescriptor.TYPE_UINT64:
                return (f'"{value}"' for value in values)
            case FieldDescriptor.TYPE_ENUM:
                known = field.enum_type.values_by_number
                return (f'"{known[value].name}"' if value in known else str(value) for value in values)
        raise TypeError(f"{field.full_name} has a type that cannot be written as JSON here")
