"""Makes the `fas.v1.Finding` of a place, a message and a code."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import PurePath
from typing import Self, TypeAlias

from fas._findings import Advice, Change, Code, Message, Open, setting_at
from fas.v1 import solution_pb2 as pb


class Place(str):
    """A place in a file as people read it, such as `cell.xlsx, sheet "parts", row 3`, which also knows its parts.

    Rows and columns count from 1, and are 0 where they are not known.
    """

    file: str
    sheet: str
    row: int
    column: int

    def __new__(cls, text: str, file: str = "", sheet: str = "", row: int = 0, column: int = 0) -> Self:
        place = super().__new__(cls, text)
        place.file, place.sheet, place.row, place.column = file, sheet, row, column
        return place

    @staticmethod
    def of(where: Where) -> Place:
        if isinstance(where, PurePath):
            return Place(os.fspath(where), os.fspath(where))
        return where if isinstance(where, Place) else Place(where)

    def then(self, text: str, *, sheet: str = "", row: int = 0, column: int = 0) -> Place:
        """A place within this one, whose words go on with `text`."""
        return Place(self + text, self.file, sheet or self.sheet, row or self.row, column or self.column)

    def in_row(self, number: int) -> Place:
        return self.then(f", row {number}", row=number)

    def in_line(self, number: int) -> Place:
        return self.then(f", line {number}", row=number)


Where: TypeAlias = str | PurePath
"""A `Place` in a file, a file's path, a flag such as "--slots", or the path of a field in a request."""


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def finding(where: Where, message: Message, code: Code | None, clean: Callable[[str], str] = _encodable) -> pb.Finding:
    """Make a finding. Its code is None only for a user's own program, which may call `InvalidInputError.at`.

    `clean` is applied to all that people read. It must remove lone surrogates, which protobuf refuses.
    """
    place, found = Place.of(where), written(message, clean)
    found.field, found.code = clean(place), code or ""
    if place.file:
        found.place.CopyFrom(_parts_of(place))
    elif setting := setting_at(place):
        found.place.setting = setting
    return found


def written(message: Message, clean: Callable[[str], str] = _encodable) -> pb.Finding:
    """A finding that holds only this message and its fixes."""
    advice = Advice.of(message)
    found = pb.Finding(message=clean(advice.text))
    if advice.phrases != (advice.text,):
        found.phrases.extend(map(clean, advice.phrases))
        found.fixes.extend(pb.Fix(changes=map(_write_change, fix)) for fix in advice.fixes)
    return found


def advice_of(found: pb.Finding) -> Advice:
    """The message of a finding together with its fixes, from which another finding can be made."""
    fixes = tuple(tuple(map(_read_change, fix.changes)) for fix in found.fixes)
    return Advice(found.message, tuple(found.phrases), fixes) if found.phrases else Advice.of(found.message)


def reworded(found: pb.Finding, change: Callable[[str], str]) -> pb.Finding:
    """A copy of the finding, with this change made to every text that can hold a file's path."""
    copy = pb.Finding()
    copy.CopyFrom(found)
    copy.field, copy.message = change(found.field), change(found.message)
    copy.phrases[:] = map(change, found.phrases)
    if found.place.file:
        copy.place.file = change(found.place.file)
    for each in (each for fix in copy.fixes for each in fix.changes if each.HasField("value")):
        each.value = change(each.value)
    return copy


def move(found: pb.Finding, where: Where) -> None:
    """Put the finding at another place, such as the row of a file for which its field stood."""
    place = Place.of(where)
    found.field = _encodable(place)
    if place.file:
        found.place.CopyFrom(_parts_of(place))


def _parts_of(place: Place) -> pb.Place:
    return pb.Place(file=_encodable(place.file), sheet=_encodable(place.sheet), row=place.row, column=place.column)


def _write_change(change: Change) -> pb.SettingChange:
    message = pb.SettingChange(setting=change.setting, key=_encodable(change.key), remove=change.value is None)
    if isinstance(change.value, Open):
        message.placeholder = change.value.placeholder
    elif change.value is not None:
        message.value = _encodable(change.value)
    return message


def _read_change(change: pb.SettingChange) -> Change:
    value = None if change.remove else change.value if change.HasField("value") else Open(change.placeholder)
    return Change(change.setting, value, change.key)
