"""The codes and fixes of findings. They stand here because the solvers, the service and the clients all make findings.

A message that advises a setting is a sum of texts and fixes, and the flag's words are derived from the fix:

    faults.error(place, "the order is unclear; give " + fix(order="rows"), Code.SETTING_NEEDED)
    faults.warn(place, "they stand in a line" + otherwise(layout=OPEN), Code.ASSUMED)
    "give " + fix(stations=Open("N")) + ", or " + fix(column={"time": heading})
    "does not apply; " + leave_out("slots")

This module imports no protobuf, so that the solvers can use it.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NoReturn, TypeAlias

_PLAIN_WORD = re.compile(r"[\w=.+-]+")
_SETTING_IN_FIELD = re.compile(r"--([a-z-]+)$|options\.(\w+)")
_SETTING_OF_OPTION = {"keep_plan": "plan", "parameters": "param", "load_limit": "takt"}


class Code(StrEnum):
    """The kinds of findings. The values are public, and `docs/api.md` lists them."""

    UNREADABLE = auto()
    """A file cannot be opened, is empty or damaged, or is not of the kind that is needed."""
    UNWRITABLE = auto()
    """A file cannot be saved under this name or in this format."""
    MALFORMED = auto()
    """A text or a request breaks the syntax or the structure of its format."""
    TOO_LARGE = auto()
    """The input is beyond a limit of the readers or of the server."""
    UNCLEAR_TABLE = auto()
    """The header of a table, or the meaning of its columns, cannot be made out."""
    MISSING = auto()
    """A value, column, sheet or entry that is needed is not there."""
    INVALID_VALUE = auto()
    """A value has the wrong type or form, or is out of range."""
    UNKNOWN_NAME = auto()
    """An id, field, heading or other name refers to nothing that exists."""
    DUPLICATE = auto()
    """Something is given twice."""
    CONFLICT = auto()
    """Two things that are given contradict each other."""
    CYCLE = auto()
    """Precedences go round in a circle."""
    AMBIGUOUS = auto()
    """A value can be read in several ways, and the reader will not guess."""
    SETTING_NEEDED = auto()
    """The input is sound, but leaves open something that a setting must say."""
    NO_EFFECT = auto()
    """A setting or a rule does not apply here, or changes nothing."""
    ASSUMED = auto()
    """The input was read in one of several possible ways, or a default was taken."""
    NOT_READ = auto()
    """Rows, columns, sheets or files were left out."""
    SUSPICIOUS = auto()
    """The input was taken as it is, but may not be what was meant."""
    UNSUPPORTED = auto()
    """The solver, the server or the reader cannot do what is asked."""
    INFEASIBLE = auto()
    """The cell's rules allow no plan."""
    BROKEN_RULE = auto()
    """A plan or a schedule breaks a rule of the cell."""
    CLOSEST_ATTEMPT = auto()
    """No plan was found, and the attempt that came closest broke this rule."""
    ADJUSTED = auto()
    """The search ran with something other than was asked, such as a mended starting plan or fewer threads."""
    SEARCH_FAILED = auto()
    """A solver or its worker failed."""
    MORE_FINDINGS = auto()
    """There are more findings than are listed."""


@dataclass(frozen=True)
class Open:
    """A value that is left for the user to supply. The flag shows `placeholder` instead: "N", "FILE" or an example."""

    placeholder: str = ""


OPEN = Open()
"""An open value for which the flag is named alone, as in "--layout says otherwise"."""

_Value: TypeAlias = str | int | Open
_Given: TypeAlias = _Value | Mapping[str, _Value] | Iterable[tuple[str, _Value]]


@dataclass(frozen=True)
class Change:
    """A setting and its new value, which is None if the setting is to be left out. See `fas.v1.SettingChange`."""

    setting: str
    value: str | Open | None
    key: str = ""

    def as_flag(self) -> str:
        """The flag to copy. Whatever a user's text holds, a shell passes it on as it is."""
        flag = "--" + self.setting.replace("_", "-")
        if self.value is None or self.value == OPEN:
            return flag
        word = self.value.placeholder if isinstance(self.value, Open) else self.value
        word = f"{self.key}={word}" if self.key else word
        return f"{flag} {word if _PLAIN_WORD.fullmatch(word) else shlex.quote(word)}"


Fix: TypeAlias = tuple[Change, ...]


@dataclass(frozen=True)
class Advice:
    """A message with fixes in it. Join it to other text with `+`.

    `text` words the fixes as flags. `phrases` are the words around the `fixes`, so there is always one more of them.
    """

    text: str
    phrases: tuple[str, ...]
    fixes: tuple[Fix, ...] = ()

    @staticmethod
    def of(message: Message) -> Advice:
        return Advice(message, (message,)) if isinstance(message, str) else message

    def worded(self, text: str) -> Advice:
        """The same fixes under other words, for a finding whose place already names the flag."""
        return Advice(text, self.phrases, self.fixes)

    def __add__(self, other: Message) -> Advice:
        other = Advice.of(other)
        phrases = (*self.phrases[:-1], self.phrases[-1] + other.phrases[0], *other.phrases[1:])
        return Advice(self.text + other.text, phrases, self.fixes + other.fixes)

    def __radd__(self, other: str) -> Advice:
        return Advice.of(other) + self

    def __format__(self, _: str) -> NoReturn:
        raise TypeError(f"an f-string would lose the fixes of {self.text!r}; join it with +")


Message: TypeAlias = str | Advice


def fix(**settings: _Given) -> Advice:
    """One fix, which gives all these settings together. A setting with entries takes a mapping, or pairs."""
    changes: list[Change] = []
    for setting, given in settings.items():
        if isinstance(given, str | int | Open):
            changes.append(Change(setting, given if isinstance(given, Open) else str(given)))
            continue
        for key, value in given.items() if isinstance(given, Mapping) else given:
            # A heading may run over several lines, and is found whatever its spacing.
            changes.append(Change(setting, value if isinstance(value, Open) else " ".join(str(value).split()), key))
    return Advice(" ".join(each.as_flag() for each in changes), ("", ""), (tuple(changes),))


def otherwise(**settings: _Given) -> Advice:
    """The end of a message that tells of an assumption, with the fix that overrules it."""
    return overruled_by(fix(**settings))


def overruled_by(fixes: Advice) -> Advice:
    """As `otherwise`, where there are several fixes."""
    return gloss("; ", "; to change that, use ") + fixes + gloss(" says otherwise")


def leave_out(setting: str, words: str = "leave it out") -> Advice:
    """The fix that takes a setting away."""
    return Advice(words, ("", ""), ((Change(setting, None),),))


def gloss(words: str, instead: str = "") -> Advice:
    """Words that make sense only beside a flag. A client that shows the setting's label puts `instead` for them."""
    return Advice(words, (instead,))


def example(**settings: str) -> Advice:
    """An open fix that ends a clause by showing how a value is written: ", as in --time-unit s"."""
    return gloss(", as in ", " under ") + fix(**{setting: Open(value) for setting, value in settings.items()})


def joined(separator: str, messages: Iterable[Message]) -> Advice:
    """As `str.join`, for messages that may hold fixes."""
    whole = Advice.of("")
    for index, message in enumerate(messages):
        whole += (separator if index else "") + Advice.of(message)
    return whole


def setting_at(field: str) -> str:
    """The setting that a field such as "--time-unit" or "options.time_limit" stands for, or else nothing."""
    if not (match := _SETTING_IN_FIELD.match(field)):
        return ""
    return match[1].replace("-", "_") if match[1] else _SETTING_OF_OPTION.get(match[2], match[2])
