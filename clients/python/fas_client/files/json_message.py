"""From parsed JSON to a message, by protobuf's JSON mapping.

protobuf's own parser stops at the first fault and speaks of descriptors. This one reports them all, by field path.
"""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor

from fas._findings import Code
from fas_client.files.faults import Faults, show, suggest
from fas_client.files.json_bulk import fields_of, fill_at_once
from fas_client.files.json_text import RepeatedKeys

_NUMBER = re.compile(r"-?(\d+(\.\d+)?([eE][+-]?\d+)?|Infinity)|NaN", re.ASCII)
_RANGES = {
    FieldDescriptor.TYPE_INT32: range(-(2**31), 2**31),
    FieldDescriptor.TYPE_INT64: range(-(2**63), 2**63),
    FieldDescriptor.TYPE_UINT64: range(2**64),
}


class _WrongValueError(Exception):
    """Holds what was expected instead."""


def fill(message: Any, document: object, path: str, faults: Faults) -> None:
    """Set the fields of `message`, which stands at `path`, from a JSON object."""
    if not _is_object(document, path, faults):
        return
    assert isinstance(document, Mapping)
    fields = fields_of(message.DESCRIPTOR)
    spelling: dict[str, str] = {}
    for key, value in document.items():
        field = fields.get(key)
        if field is None:
            names = [known.json_name for known in message.DESCRIPTOR.fields]
            hint = suggest(str(key), names) or f"; the fields here are {', '.join(names)}"
            faults.error(
                _join(path, show(str(key))[1:-1]), f"{show(str(key))} is not a known field{hint}", Code.UNKNOWN_NAME
            )
        elif spelling.setdefault(field.name, key) != key:
            faults.error(
                _join(path, field.name), f"given twice, as {show(spelling[field.name])} and {show(key)}", Code.DUPLICATE
            )
        elif value is not None:
            _set_field(message, field, value, _join(path, field.name), faults)


def _set_field(message: Any, field: Any, value: Any, path: str, faults: Faults) -> None:
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        _fill_map(getattr(message, field.name), field.message_type.fields_by_name["value"], value, path, faults)
    elif field.is_repeated:
        _fill_list(getattr(message, field.name), field, value, path, faults)
    elif field.message_type is not None:
        _fill_child(getattr(message, field.name), value, path, faults)
    elif (scalar := _scalar(field, value, path, faults)) is not None:
        setattr(message, field.name, scalar)


def _fill_child(child: Any, value: Any, path: str, faults: Faults) -> None:
    child.SetInParent()
    if child.DESCRIPTOR.file.package != "google.protobuf":
        fill(child, value, path, faults)
        return
    try:
        json_format.ParseDict(value, child)
    except (json_format.ParseError, TypeError, ValueError):
        fix = '; write seconds as text, such as "5s"' if child.DESCRIPTOR.name == "Duration" else ""
        faults.error(path, f"{_describe(value)} is not a valid {child.DESCRIPTOR.name}{fix}", Code.INVALID_VALUE)


def _fill_map(target: Any, field: Any, value: Any, path: str, faults: Faults) -> None:
    if not _is_object(value, path, faults):
        return
    for key, item in value.items():
        place = f"{path}[{show(str(key))}]"
        if not _is_text(key):
            faults.error(place, "the key must be text", Code.INVALID_VALUE)
        elif (scalar := _scalar(field, item, place, faults)) is not None:
            target[key] = scalar


def _fill_list(target: Any, field: Any, value: Any, path: str, faults: Faults) -> None:
    if not isinstance(value, list | tuple):
        faults.error(path, f"expected a list in [ ], found {_describe(value)}", Code.INVALID_VALUE)
        return
    if fill_at_once(target, field, value):
        return
    for index, item in enumerate(value):
        if field.message_type is not None:
            name = item.get("id") if isinstance(item, dict) else None
            fill(target.add(), item, f"{path}[{show(name) if name and isinstance(name, str) else index}]", faults)
        elif (scalar := _scalar(field, item, f"{path}[{index}]", faults)) is not None:
            target.append(scalar)


def _is_object(value: object, path: str, faults: Faults) -> bool:
    if not isinstance(value, Mapping):
        faults.error(path, f"expected an object in {{ }}, found {_describe(value)}", Code.INVALID_VALUE)
        return False
    for key in value.repeated if isinstance(value, RepeatedKeys) else ():
        faults.error(_join(path, show(key)[1:-1]), f"{show(key)} is given twice; keep one", Code.DUPLICATE)
    return True


def _scalar(field: Any, value: Any, path: str, faults: Faults) -> Any:
    try:
        return _convert(field, value)
    except _WrongValueError as expected:
        faults.error(path, f"expected {expected}, found {_describe(value)}", Code.INVALID_VALUE)
        return None


def _convert(field: Any, value: Any) -> Any:
    if field.type == FieldDescriptor.TYPE_STRING:
        if not _is_text(value):
            raise _WrongValueError("valid Unicode" if isinstance(value, str) else "text in double quotes")
        return value
    if field.type == FieldDescriptor.TYPE_BOOL:
        if not isinstance(value, bool):
            raise _WrongValueError("true or false")
        return value
    if field.type == FieldDescriptor.TYPE_ENUM:
        names = {known.name: known.number for known in field.enum_type.values}
        if isinstance(value, str | int) and (value in names or value in names.values()):
            return names.get(value, value)
        raise _WrongValueError(f"one of {', '.join(names)}")
    number = _number(value)
    return number if field.type == FieldDescriptor.TYPE_DOUBLE else _whole(value, number, _RANGES[field.type])


def _number(value: Any) -> float:
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Real) or (isinstance(value, str) and _NUMBER.fullmatch(value))
    ):
        raise _WrongValueError("a number")
    try:
        return float(value)
    except OverflowError:
        raise _WrongValueError("a smaller number") from None


def _whole(value: Any, number: float, allowed: range) -> int:
    if not number.is_integer():
        raise _WrongValueError("a whole number")
    # 64-bit values do not survive the way through a float.
    whole = int(value) if str(value).lstrip("-").isdigit() and len(str(value)) < 30 else int(number)
    if whole not in allowed:
        raise _WrongValueError(f"a whole number of at most {allowed[-1]:,}")
    return whole


def _is_text(value: object) -> bool:
    return isinstance(value, str) and (value.isascii() or not re.search("[\ud800-\udfff]", value))


def _describe(value: object) -> str:
    if isinstance(value, str):
        return f"the text {show(value)}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return f"the number {str(value)[:40]}"
    return "an object" if isinstance(value, Mapping) else f"a {type(value).__name__}"


def _join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
