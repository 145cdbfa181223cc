"""Fills a long list of a message from parsed JSON at once, where every value is plainly of its field's type.

Types are checked a field at a time across the whole list, and protobuf's constructor does the rest, so little Python
runs for each entry. Whatever is faulty or unusual is declined, and left to `json_message`, which names each fault.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import chain, islice
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

# Exact types: a bool is an int to Python, and an object that repeats a key is a kind of dict.
_PLAIN: dict[int, set[type]] = {
    FieldDescriptor.TYPE_STRING: {str},
    FieldDescriptor.TYPE_BOOL: {bool},
    FieldDescriptor.TYPE_DOUBLE: {int, float},
    FieldDescriptor.TYPE_INT32: {int},
}


class _DeclinedError(Exception):
    pass


@cache
def fields_of(descriptor: Descriptor) -> dict[str, Any]:
    """A message's fields, under both of their spellings."""
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def fill_at_once(target: Any, field: Any, items: Iterable[Any]) -> bool:
    """Add the items to `target`, the list of this field, and say whether that was done. If not, it is unchanged."""
    before = len(target)
    try:
        if field.message_type is None:
            target.extend(_values(field, list(items)))
        else:
            for keywords in _keywords(field.message_type, list(items)):
                target.add(**keywords)
    except (_DeclinedError, ValueError, TypeError, OverflowError):  # protobuf refuses huge numbers and bad Unicode
        del target[before:]
        return False
    return True


def _keywords(descriptor: Descriptor, objects: list[Any]) -> list[Any]:
    """The objects as keywords for a constructor. They are copied only if a key must change to its snake_case name."""
    _require({dict}, objects)
    fields, keys = fields_of(descriptor), set(chain.from_iterable(objects))
    if descriptor.file.package == "google.protobuf" or not keys <= fields.keys():
        raise _DeclinedError
    if len({fields[key].name for key in keys}) < len(keys):
        raise _DeclinedError
    result = objects
    for key in keys:
        field, given = fields[key], [each[key] for each in objects if key in each]
        values = _column(field, given)
        if values is not given or key != field.name:
            result = list(map(dict.copy, objects)) if result is objects else result
            for each, value in zip((each for each in result if key in each), values, strict=True):
                del each[key]
                each[field.name] = value
    return result


def _column(field: Any, values: list[Any]) -> list[Any]:
    """Check the values that several objects give for one field, and return them as a constructor takes them."""
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        _require({dict}, values)
        _require({str}, chain.from_iterable(values))
        _require_scalars(field.message_type.fields_by_name["value"], chain.from_iterable(map(dict.values, values)))
        return values
    if not field.is_repeated:
        return _values(field, values)
    _require({list}, values)
    if field.message_type is None:
        _require_scalars(field, chain.from_iterable(values))
        return values
    given = list(chain.from_iterable(values))
    if (entries := _keywords(field.message_type, given)) is given:
        return values
    rest = iter(entries)
    return [list(islice(rest, len(each))) for each in values]


def _values(field: Any, values: list[Any]) -> list[Any]:
    if field.message_type is not None:
        return _keywords(field.message_type, values)
    _require_scalars(field, values)
    return values


def _require_scalars(field: Any, values: Iterable[Any]) -> None:
    _require(_PLAIN.get(field.type, set()), values)


def _require(types: set[type], values: Iterable[Any]) -> None:
    if not types.issuperset(map(type, values)):
        raise _DeclinedError
