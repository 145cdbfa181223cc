"""One row's values as ids, numbers and lists. A bad value is reported with its place, and reading goes on."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Container, Iterable, Mapping

from fas._finding_messages import Place
from fas._findings import Code, Message, Open, fix, gloss, joined
from fas_client.files.encoding import explain_doubt
from fas_client.files.faults import show, suggest
from fas_client.files.notation.ids import ERROR_TEXT, SPACES, AmbiguousListError, read_id, read_list, read_precedences
from fas_client.files.notation.numbers import SECONDS_IN, amount, readings, seconds, split_suffix, tidy
from fas_client.files.notation.vocabulary import DITTO, NO, PIECE_UNITS, YES
from fas_client.files.options import MAX_COUNT
from fas_client.files.sheets.csv_text import unguard
from fas_client.files.sheets.marks import error_value
from fas_client.files.sheets.sheet import Padded, Sheet, Unreadable, number_text
from fas_client.files.tables.context import Context

# A column's name in its schema, or its index in the sheet.
Column = str | int
_ListReader = Callable[[str, Container[str]], list[str]]
# Most ids are such, and need none of the checks below.
_PLAIN_ID = re.compile(r"\w[\w .-]*", re.ASCII)
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_DATES = (datetime.date, datetime.time, datetime.timedelta)


class Row:
    def __init__(self, sheet: Sheet, index: int, columns: Mapping[str, list[int]], context: Context) -> None:
        self.index = index
        self.sheet, self._columns, self._context = sheet, columns, context
        self._values = sheet.rows[index] if index >= 0 else []

    def place(self, column: Column | None = None) -> Place:
        if isinstance(column, str):
            indices = self._columns.get(column)
            return self.sheet.at(self.index, indices[0]).then(f" ({column})") if indices else self.sheet.at(self.index)
        names = (f" ({name})" for name, indices in self._columns.items() if column in indices)
        return self.sheet.at(self.index, column).then(next(names, ""))

    def error(self, column: Column | None, message: Message, code: Code) -> None:
        self._context.faults.error(self.place(column), message, code)

    def warn(self, column: Column | None, message: Message, code: Code) -> None:
        self._context.faults.warn(self.place(column), message, code)

    def is_first(self, topic: str) -> bool:
        return self._context.faults.is_first(topic)

    def value(self, column: Column) -> object:
        """The value as the sheet holds it, without surrounding spaces. A column that the table lacks is empty."""
        if isinstance(column, str):
            if column not in self._columns:
                return ""
            column = self._columns[column][0]
        value = self._values[column] if column < len(self._values) else ""
        return value.strip(SPACES) if isinstance(value, str) else value

    def has(self, column: Column) -> bool:
        if not isinstance(column, str):
            return self.value(column) != ""
        for index in self._columns.get(column, ()):  # noqa: SIM110 - this runs many times for each row
            if self.value(index) != "":
                return True
        return False

    def numeric_columns(self) -> list[int]:
        return [column for column, value in enumerate(self._values) if amount(value) is not None]

    def id(self, column: Column) -> str:
        """The id in a column, or nothing if there is none or it cannot be read."""
        value = self.value(column)
        if isinstance(value, str) and (not value or _PLAIN_ID.fullmatch(value)):
            return value
        text = self._text(column)
        if not text:
            return ""
        if "\n" in text and self.sheet.delimiter and self.sheet.delimiter in text.partition("\n")[2]:
            self.error(column, f'{show(text)} runs over several rows; remove the stray quote (")', Code.MALFORMED)
        if text in DITTO and self.index >= 0 and (text[0] == '"' or not self._context.is_whole_cell):
            self.error(column, f"{show(text)} is a ditto mark; write out what it stands for", Code.INVALID_VALUE)
        name = read_id(text)
        return self._context.respell(name) if name == text else name

    def required_id(self, column: Column) -> str:
        name = self.id(column)
        if not name and not self.has(column):
            self.error(column, f"the {column if isinstance(column, str) else 'name'} is missing", Code.MISSING)
        return name

    def reference(self, column: Column, known: Mapping[str, object], kind: str) -> str:
        """The id in a column if it is one of `known`, and otherwise nothing, with a fault."""
        name = self.required_id(column)
        return name if name and self.check_known(column, [name], known, kind) else ""

    def check_known(self, column: Column, names: Iterable[str], known: Mapping[str, object], kind: str) -> bool:
        unknown = [name for name in names if name not in known]
        for name in unknown:
            self.error(column, f"{show(name)} is not {kind}{suggest(name, known)}", Code.UNKNOWN_NAME)
        return not unknown

    def ids(self, column: str, known: Container[str], read: _ListReader = read_list) -> list[str]:
        """The list of ids in a column. `known` helps to split it, but it may hold other ids too."""
        names: list[str] = []
        for index in self._columns.get(column, ()):
            try:
                names += read(text, known) if (text := self._text(index)) else []
            except AmbiguousListError as error:
                advice = 'separate ids with ";", and put an id with a comma in double quotes'
                self.error(
                    index, f"{show(str(error))} can be split into ids in more than one way; {advice}", Code.AMBIGUOUS
                )
        return [name if name in known else self._context.respell(name) for name in names]

    def references(self, column: str, known: Mapping[str, str], kind: str) -> list[str]:
        """The ids that a list of operations stands for. `known` gives the id for each name."""
        names = self.ids(column, known, read_precedences)
        for name in (name for name in names if name not in known):
            place = next((each for each in self._columns[column] if name in str(self.value(each))), column)
            self.error(
                place, f"{show(name)} is not {kind}{_lost_list(name, known) or suggest(name, known)}", Code.UNKNOWN_NAME
            )
        return [known[name] for name in names if name in known]

    def time(self, column: Column) -> float | None:
        """As `number`, though it may also be a duration such as 0:00:12 or "12 s", which takes the table's unit."""
        value, context = self.value(column), self._context
        text, unit = split_suffix(value) if isinstance(value, str) else ("", "")
        duration = None if isinstance(value, float) else seconds(value)
        if duration is None and unit not in SECONDS_IN:
            context.has_bare_times = context.has_bare_times or value != ""
            return self.number(column)
        if duration is None:
            duration = self._checked(self._parse(text, column), column) * SECONDS_IN[unit]
        elif text.count(":") == 1 and (context.time_unit == "h" or context.has_hours_and_minutes):
            duration *= 60
        elif text.count(":") == 1 and self.is_first("minutes and seconds"):
            self.warn(
                column,
                f"{show(text)} is read as minutes and seconds; write 0:{text} or {text}:00 to be sure",
                Code.ASSUMED,
            )
        context.first_duration = context.first_duration or (self.place(column), str(value))
        return tidy(duration / SECONDS_IN[context.time_unit or "s"])

    def pieces(self, column: Column) -> float:
        """As `number`, though a word such as "pcs" may follow."""
        value = self.value(column)
        number, _, unit = value.rpartition(" ") if isinstance(value, str) else ("", "", "")
        if number and unit.lower().rstrip(".") in PIECE_UNITS:
            return self._checked(self._parse(number, column), column)
        return self.number(column) or 0.0

    def demand(self, column: Column) -> float | None:
        """As `number`, though it may also be a share such as 60%."""
        value = self.value(column)
        text, unit = split_suffix(value) if isinstance(value, str) else ("", "")
        if unit != "%":
            return self.number(column)
        return tidy(self._checked(self._parse(text, column), column) / 100)

    def number(self, column: Column) -> float | None:
        """A number of 0 or more. None where there is none, and NaN where a fault was reported."""
        value = self._usable(column)
        if isinstance(value, float):
            return self._checked(value, column)
        if value is None or value == "":
            return math.nan if value is None else None
        if isinstance(value, Padded):
            value = value.number
        if isinstance(value, _DATES):
            self.error(
                column,
                f"{value} is a date or a clock time; format the column as a number and type it again",
                Code.INVALID_VALUE,
            )
            return math.nan
        if isinstance(value, int | float) and not isinstance(value, bool):
            number: float | None = float(value)
        else:
            number = self._parse(str(value), column)
        return self._checked(number, column)

    def signed(self, column: Column, text: str | None, advice: str) -> float | None:
        """A number of either sign, from the value or from this part of it. None where a fault was reported."""
        value = self.value(column) if text is None else text
        value = value.number if isinstance(value, Padded) else value
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
        if not any(map(math.isfinite, readings(str(value)).values())):
            self.error(column, f"{show(str(value))} cannot be read; {advice}", Code.INVALID_VALUE)
            return None
        return self._parse(str(value), column)

    def _checked(self, number: float | None, column: Column) -> float:
        if number is not None and not 0 <= number < math.inf:
            self.error(column, f"{number_text(number)} is not a finite number of 0 or more", Code.INVALID_VALUE)
            return math.nan
        return math.nan if number is None else number

    def warn_if_thousands(self, column: Column) -> None:
        """Warn of a number such as 1.200 in a column that is usually whole, where it is as likely to mean 1200."""
        text = self.value(column)
        if self._context.options.decimal is None and isinstance(text, str):
            values = readings(text)
            if len(set(values.values())) > 1 and self._has_plain_point(text):
                point, comma = number_text(values["point"]), number_text(values["comma"])
                advice = "give " + fix(decimal="comma") + f" if it is {comma}, or "
                advice += fix(decimal="point") + " if this is right"
                self.warn(column, f"{show(text)} is read as {point}; " + advice, Code.ASSUMED)

    def count(self, column: Column) -> int | None:
        number = self.number(column)
        if number is None or math.isnan(number):
            return None
        if not number.is_integer() or number > MAX_COUNT:
            self.error(
                column, f"{number_text(number)} is not a whole number from 0 to {MAX_COUNT:,}", Code.INVALID_VALUE
            )
            return None
        return int(number)

    def flag(self, column: Column) -> bool:
        text = self._text(column)
        if text.casefold() not in ("", *YES, *NO):
            self.error(column, f"{show(text)} is neither yes nor no", Code.INVALID_VALUE)
        return text.casefold() in YES

    def _usable(self, column: Column) -> object:
        """The value, or None if it was reported as an error."""
        value = self.value(column)
        if isinstance(value, str) and value.startswith(("#", "E")) and ERROR_TEXT.fullmatch(value):
            value = error_value(value)
        if isinstance(value, Unreadable):
            self.error(column, value.problem, Code.INVALID_VALUE)
            return None
        return value

    def _text(self, column: Column) -> str:
        value = self._usable(column)
        if isinstance(value, str):
            text = value if self.sheet.delimiter is None else self._csv_text(value, column)
            return text.replace("\xa0", " ")
        if isinstance(value, Padded):
            return value.text
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float) and abs(value) < 1e15:
            return f"{value:.15g}"
        if value is not None:
            became = "a date or a clock time" if isinstance(value, _DATES) else "a number that has lost digits"
            self.error(
                column,
                f"this has become {became} ({value}); format the column as text and type it again",
                Code.INVALID_VALUE,
            )
        return ""

    def _csv_text(self, text: str, column: Column) -> str:
        if self.sheet.proposed_encodings and not text.isascii():
            if self._context.faults.is_first(f"encoding of {self.sheet.place}"):
                # What looks like a space at the end may be a letter in the right code page.
                whole = self._values[column if isinstance(column, int) else self._columns[column][0]]
                self.error(column, explain_doubt(str(whole), self.sheet.proposed_encodings), Code.AMBIGUOUS)
        elif "E+" in text and _ROUNDED_CODE.fullmatch(text):
            self.warn(column, f"{show(text)} looks like a long code that a spreadsheet has rounded", Code.SUSPICIOUS)
        return unguard(text)

    def _has_plain_point(self, text: str) -> bool:
        # Where the decimal mark is a comma, programs put something else between the fields.
        return self.sheet.delimiter == "," and "." in text and "comma" not in self._context.decimal_marks

    def _parse(self, text: str, column: Column) -> float | None:
        values = readings(text)
        decimal = self._context.options.decimal
        if decimal is None and len(set(values.values())) > 1:
            is_plain = self._has_plain_point(text)
            decimal = "point" if is_plain else self._context.infer_decimal(text, values, self.place(column))
            if decimal is None:
                choices = (f"{number_text(value)} with " + fix(decimal=mark) for mark, value in values.items())
                self.error(column, f"{show(text)} is ambiguous: it is " + joined(" and ", choices), Code.AMBIGUOUS)
                return None
        number = values.get(decimal) if decimal else next(iter(values.values()), None)
        if number is None:
            with_mark = " with " + gloss("", "this ") + fix(decimal=Open(decimal or ""))
            hint = with_mark if values else "; write digits alone, with no unit or formula"
            self.error(column, f"{show(text)} is not a number" + hint, Code.INVALID_VALUE)
        return number


def _lost_list(name: str, known: Container[str]) -> str:
    """A hint that a spreadsheet made this number of a list: 1.2 of 1,2 or 1,20, and 1234 of 1,234. It may be empty."""
    whole, point, rest = name.partition(".")
    pieces = [whole, rest] if point else [name[:-3], name[-3:]]
    if not name.replace(".", "", 1).isdecimal() or pieces[0] not in known:
        return ""
    seconds = [pieces[1] + zeros for zeros in ("", "0", "00") if pieces[1] + zeros in known]
    lists = " or ".join(show(f"{pieces[0]},{second}") for second in seconds)
    advice = 'format the column as text, and type it again with ";" between the ids'
    return lists and f"; a spreadsheet may have made this number of the list {lists}: {advice}"
