"""The values that a comparison gives to a setting, and the cell for each of them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from fas._findings import Code, Message
from fas.v1.instance_pb2 import Instance
from fas_client.errors import InvalidInputError
from fas_client.files.faults import gathering, show, suggest
from fas_client.files.options import Options
from fas_client.settings import CELL_SETTINGS, Setting
from fas_client.settings.kinds import Count
from fas_client.settings.setting import Target, Vary

Values = str | Iterable[int | str]

_MOST_VALUES = 1_000
_RANGE = re.compile(r"(\d{1,18})(?:\s*\.\.\s*(\d{1,18}))?", re.ASCII)


def refusal(message: Message, code: Code) -> InvalidInputError:
    return InvalidInputError.at("--vary", message, code)


@dataclass(frozen=True)
class Varied:
    """A setting that a comparison can vary."""

    setting: Setting
    how: Vary

    @property
    def name(self) -> str:
        """The setting's name as `--vary` takes it, and as the rows of a comparison show it."""
        return self.setting.flag.removeprefix("--")

    @property
    def reads_again(self) -> bool:
        """Whether the file must be read for each value, because the setting cannot be applied to a finished cell."""
        return (self.how.effect or self.setting.effect) is None

    @property
    def replaces_flag(self) -> bool:
        """Whether the varied value takes the place of the setting's own. To a repeatable setting it is added."""
        return not self.setting.kind.repeats

    def check_effect(self, cell: Instance) -> None:
        """Refuse a setting that cannot act on this cell, because equal rows would suggest that it gains nothing."""
        if (reason := self.how.why_idle(cell)) is not None:
            raise refusal(f"{self.name} would change nothing, as " + reason, Code.NO_EFFECT)

    def changed(self, cell: Instance, at: str, options: Options) -> Instance:
        """A copy of the cell with the setting at this value."""
        effect, kind, variant = self.how.effect or self.setting.effect, self.setting.kind, Instance()
        assert effect is not None
        variant.CopyFrom(cell)
        with gathering() as faults:
            effect(Target(variant, "--vary", options, faults), kind.convert(kind.parse(at)))
        return variant


def variable() -> dict[str, Varied]:
    """The settings that a comparison can vary, by the names that `--vary` takes."""
    found = (Varied(each, each.vary) for each in CELL_SETTINGS.values() if each.vary is not None)
    return {each.name: each for each in found}


def named(setting: str) -> Varied:
    """The setting of this name, written with hyphens or with underscores."""
    name, known = setting.strip().replace("_", "-"), variable()
    if name not in known:
        fix = suggest(name, known) or f"; vary one of {', '.join(known)}"
        raise refusal(f"{show(setting)} is not a setting{fix}", Code.UNKNOWN_NAME)
    return known[name]


def counts(setting: str, kind: Count, values: Values) -> list[str]:
    """The whole numbers to try, in the sequence given, from numbers or from a text such as "3..8" or "20,30,40"."""
    least, most = kind.least, kind.most
    found: list[str] = []
    for item in _items(values):
        match = _RANGE.fullmatch(item)
        if match is None:
            raise refusal(
                f"{show(item)} is not a whole number or a range; write {setting}=3..8 or {setting}=20,30,40",
                Code.INVALID_VALUE,
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if not least <= min(first, last) <= max(first, last) <= most:
            raise refusal(f"{setting} cannot be {item}; give values from {least} to {most:,}", Code.INVALID_VALUE)
        if len(found) + abs(last - first) >= _MOST_VALUES:
            raise refusal(
                f"{show(item)} makes more than {_MOST_VALUES:,} values, each of them a search; give fewer",
                Code.TOO_LARGE,
            )
        step = 1 if first <= last else -1
        found += map(str, range(first, last + step, step))
    return _once_each(setting, found)


def stations(setting: str, cell: Instance, values: Values) -> list[str]:
    """The stations to try, from their ids or from the word "each"."""
    ids = [station.id for station in cell.stations]
    names = list(dict.fromkeys(ids)) if values == "each" else [str(values)] if values in ids else _items(values)
    for name in names:
        if name not in ids:
            fix = suggest(name, ids) or f"; write {setting}=each, or list stations"
            raise refusal(f"{show(name)} is not a station{fix}", Code.UNKNOWN_NAME)
    return _once_each(setting, names)


def _items(values: Values) -> list[str]:
    return [item.strip() for item in values.split(",")] if isinstance(values, str) else list(map(str, values))


def _once_each(setting: str, values: list[str]) -> list[str]:
    if not values:
        raise refusal(f"{setting} has no values; give at least one", Code.MISSING)
    value, times = Counter(values).most_common(1)[0]
    if times > 1:
        raise refusal(f"{setting} is given the value {show(value)} more than once; keep one", Code.DUPLICATE)
    return values
