"""What the page sends: the files and settings of a search, and the changes made to its plan by hand."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fas._findings import Code
from fas_client import InvalidInputError, varying
from fas_client.files.faults import gathering, show
from fas_client.files.notation.objectives import OBJECTIVES
from fas_client.settings import CELL_SETTINGS, SEARCH_SETTINGS
from fas_client.settings import flag_of as flag_of
from fas_web.page import form

T = TypeVar("T")
Value = int | float | str | bool | tuple[str, ...]

SIDE_TABLES = tuple(use for use in form.uses() if use in CELL_SETTINGS)
OF_THE_SEARCH = tuple(name for name, each in SEARCH_SETTINGS.items() if each.has_field)
_UNFIT_IN_A_NAME = re.compile("[/\\\\\x00-\x1f\x7f\ud800-\udfff]")
_LONGEST_NAME = 255
_MOST_FILES = 2000


class Upload(NamedTuple):
    name: str
    use: str
    key: str


class Move(NamedTuple):
    part: str
    origin: str
    destination: str


@dataclass(frozen=True)
class Source:
    """All that decides which cell is read. `folder` holds the cell's files, if it has several."""

    files: tuple[Upload, ...]
    folder: str
    settings: tuple[tuple[str, Value], ...]

    def without(self, setting: str) -> "Source":
        return Source(self.files, self.folder, tuple(each for each in self.settings if each[0] != setting))

    def varying(self, setting: str) -> "Source":
        """The source of a comparison, without the setting whose value the comparison replaces."""
        varied = varying.named(setting)
        return self.without(varied.setting.name) if varied.replaces_flag else self

    def path_of(self, upload: Upload) -> str:
        return f"{self.folder}/{upload.name}" if upload.use == "cell" and self.path == self.folder else upload.name

    @property
    def path(self) -> str:
        first, *others = (each.name for each in self.files if each.use == "cell")
        return self.folder if others else first


@dataclass(frozen=True)
class Start:
    """An earlier job's plan, with these moves. With `is_kept` it is only scheduled."""

    job: str
    moves: tuple[Move, ...]
    is_kept: bool


@dataclass(frozen=True)
class Study:
    source: Source
    goal: str
    search: Mapping[str, Any] = field(default_factory=dict)
    pins: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    start: Start | None = None


@dataclass(frozen=True)
class Edits:
    """The changes made to a plan by hand. `down` also holds the stations that were taken down before this search."""

    moves: tuple[Move, ...]
    down: tuple[str, ...]


def expect(value: object, kind: type[T], place: str) -> T:
    if not isinstance(value, kind) or (isinstance(value, str) and re.search("[\ud800-\udfff]", value)):
        raise InvalidInputError.at(place, f"expected a valid {kind.__name__}; reload the page", Code.MALFORMED)
    return value


def study_from(document: object) -> Study:
    given = expect(document, dict, "study")
    settings = _settings(expect(given.get("settings", {}), dict, "settings"))
    search = {name: settings.pop(name) for name in OF_THE_SEARCH if name in settings}
    if (goal := expect(given.get("goal"), str, "goal")) not in OBJECTIVES:
        raise InvalidInputError.at("goal", f"{show(goal)} is not one of {', '.join(OBJECTIVES)}", Code.UNKNOWN_NAME)
    source = Source(_uploads(given.get("files")), _name(given.get("folder") or "tables"), tuple(settings.items()))
    _check_uses(source)
    pins: dict[str, tuple[str, ...]] = {}
    for part, station in _rows(given.get("pins", []), 2, "pins"):
        pins[part] = (*pins.get(part, ()), station)
    return Study(source, goal, search, pins, _start(given["start"]) if given.get("start") else None)


def edits_from(document: object) -> Edits:
    given = expect(document, dict, "edits")
    return Edits(_moves(given), _texts(given.get("down", []), "down"))


def _start(document: object) -> Start:
    given = expect(document, dict, "start")
    return Start(expect(given.get("job"), str, "start.job"), _moves(given), bool(given.get("keep")))


def _moves(given: Mapping[str, object]) -> tuple[Move, ...]:
    return tuple(Move(*each) for each in _rows(given.get("moves", []), 3, "moves"))


def _texts(values: object, place: str) -> tuple[str, ...]:
    return tuple(expect(each, str, place) for each in expect(values, list, place))


def _rows(values: object, width: int, place: str) -> list[tuple[str, ...]]:
    rows = [_texts(each, place) for each in expect(values, list, place)]
    if any(len(row) != width for row in rows):
        raise InvalidInputError.at(place, f"expected {width} names in each; reload the page", Code.MALFORMED)
    return rows


def _uploads(values: object) -> tuple[Upload, ...]:
    files = [expect(each, dict, "files") for each in expect(values, list, "files")]
    if len(files) > _MOST_FILES:
        raise InvalidInputError.at("", f"{len(files)} files are too many: the limit is {_MOST_FILES}", Code.TOO_LARGE)
    return tuple(
        Upload(_name(each.get("name")), expect(each.get("use"), str, "use"), expect(each.get("key"), str, "key"))
        for each in files
    )


def _name(value: object) -> str:
    name = expect(value, str, "name")
    if name in ("", ".", "..") or _UNFIT_IN_A_NAME.search(name) or len(name.encode()) > _LONGEST_NAME:
        rule = f"at most {_LONGEST_NAME} bytes, and no slash or control character"
        raise InvalidInputError.at(
            "", f"{show(name)} cannot be a file's name, which has {rule}; rename it", Code.INVALID_VALUE
        )
    return name


def _check_uses(source: Source) -> None:
    with gathering() as faults:
        if not any(each.use == "cell" for each in source.files):
            faults.error("", "no file holds the products and their parts; add one, or say which it is", Code.MISSING)
        faults.stop_if_any()
        uses = form.uses()
        taken: dict[str, str] = {}
        paths = {source.folder.casefold()} if len([each for each in source.files if each.use == "cell"]) > 1 else set()
        for each in source.files:
            if each.use not in uses:
                faults.error(each.name, f"{show(each.use)} is not one of {', '.join(uses)}", Code.UNKNOWN_NAME)
            elif each.use != "cell" and (other := taken.setdefault(each.use, each.name)) != each.name:
                faults.error(
                    each.name,
                    f"{show(other)} holds the {each.use.replace('_', ' ')} already; remove one",
                    Code.DUPLICATE,
                )
            if (path := source.path_of(each).casefold()) in paths:
                faults.error(each.name, "two files have this name; rename one", Code.DUPLICATE)
            paths.add(path)


def _settings(given: Mapping[str, object]) -> dict[str, Value]:
    settings = {}
    with gathering() as faults:
        for name, value in given.items():
            try:
                if value not in ("", [], False, None):
                    settings[name] = _setting(name, value)
            except ValueError as error:
                faults.error(flag_of(name), str(error), Code.INVALID_VALUE)
    return settings


def _setting(name: str, value: object) -> Value:
    """The value of one setting. Numbers come as they were typed, so that a slip is named rather than dropped."""
    if name not in CELL_SETTINGS and name not in OF_THE_SEARCH:
        raise ValueError("is not a setting of the page")
    kind = (CELL_SETTINGS.get(name) or SEARCH_SETTINGS[name]).kind
    if kind.repeats or kind.flag_type is bool:
        return _texts(value, name) if kind.repeats else expect(value, bool, name)
    if "\0" in (text := expect(value, str, name).strip()):
        raise ValueError(f"{show(text)} holds a control character")
    parsed: Value = kind.parse(text)
    if isinstance(kind.convert(parsed), Path):  # It would name a file of the server.
        raise ValueError("is not a setting of the page")
    return parsed
