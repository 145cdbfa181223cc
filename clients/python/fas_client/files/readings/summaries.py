"""Telling totals, notes and footers from the rows of data."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Set
from functools import cached_property
from statistics import fmean

from fas._findings import Code
from fas_client.files.faults import show
from fas_client.files.notation.headings import squeezed, words
from fas_client.files.notation.ids import is_nothing, is_total
from fas_client.files.notation.labels import demand_rank, is_statistic, is_summary, may_be_summary, shape, without_total
from fas_client.files.notation.numbers import amount
from fas_client.files.notation.vocabulary import LINE_WORDS
from fas_client.files.readings.grid import Grid
from fas_client.files.readings.reading import Kind, Reading
from fas_client.files.readings.running_sums import RunningSums

TOTAL, NOTE, NOTE_OR_TOTAL = "a total", "a note", "a note or a total"
# A total under a label that nobody knows needs this many numbers to add up, to rule out chance.
_ENOUGH_TERMS = 6


class Summaries:
    """Finds the totals and notes among the rows. `listed` are a whole cell's parts, which are never taken for those."""

    def __init__(self, reading: Reading, grid: Grid, rows: list[int], listed: Set[str]) -> None:
        self._reading, self._texts, self._rows, self._listed = reading, grid.texts, rows, listed
        self._labels = reading.columns("part", "value", "designator", "operation", "description")
        self._amounts = [*reading.columns("time", "piece_time", "quantity"), *reading.products, *reading.stations]
        self._rules = reading.columns("after", "before")
        self._product = reading.column("product")
        self._read = list(reading.read_columns())

    def find(self) -> dict[int, str]:
        """The reason for each row that is no data."""
        reasons: dict[int, str] = {}
        sums = RunningSums(self._texts, self._amounts)
        for position, row in enumerate(self._rows):
            if reason := self._reason(position, sums):
                reasons[row] = reason
                sums.start_section()
            else:
                sums.add(row, self._product_of(row))
        self._add_footer(reasons)
        return reasons

    def _label(self, row: int) -> str:
        texts = self._texts[row]
        for column in self._labels:
            if texts[column]:
                return texts[column]
        return ""

    def _product_of(self, row: int) -> str:
        return "" if self._product is None else self._texts[row][self._product]

    def _filled(self, row: int) -> list[str]:
        return list(filter(None, self._texts[row]))

    def _has_amount(self, row: int) -> bool:
        return any(self._texts[row][column] for column in (*self._amounts, *self._reading.columns("designator")))

    def _reason(self, position: int, sums: RunningSums) -> str:
        row = self._rows[position]
        label, product = self._label(row), self._product_of(row)
        if self._listed and label and (label in self._listed or product):
            return ""
        if not label:
            return self._reason_without_label(position, sums)
        filled = self._filled(row)
        marks = [text for text in dict.fromkeys((label, product, filled[0])) if text]
        is_last = position + 1 == len(self._rows)
        if len(filled) > 1 and not is_last and not any(map(self._is_suspect, marks)) and not self._is_odd(label):
            return ""
        if self._is_linked(row):
            return ""
        if is_last and self._is_signature(row):
            return NOTE
        if is_summary(label) or (is_summary(product) and product != self._product_of(self._rows[0])):
            return TOTAL
        if is_summary(filled[0]) and filled[0] != product and (amount(label) is not None or len(filled) <= 2):
            return TOTAL
        if demand_rank(label) == 1 or (self._reading.demand_row is not None and self._is_mix(label, filled)):
            return NOTE
        if len(filled) == 1 or (filled[0].endswith(":") and not self._has_amount(row)):
            return NOTE if self._is_remark(row) else ""
        if self._is_odd(label) and self._describes_line(row, label, sums, is_near_end=position + 5 >= len(self._rows)):
            return NOTE_OR_TOTAL
        return self._reason_by_sums(row, label, sums, is_last=is_last)

    def _describes_line(self, row: int, label: str, sums: RunningSums, *, is_near_end: bool) -> bool:
        """Whether an oddly labelled row with no precedences describes the line, as a subtotal, takt or demand does."""
        if sums.terms(row, "") > 1:
            return True
        if not is_near_end:
            return False
        own = max((amount(self._texts[row][column]) or 0 for column in self._amounts), default=0)
        if own > self._longest or not {*words(label), squeezed(label)}.isdisjoint(LINE_WORDS):
            return True
        message = f"{show(label)} is unlike the other ids, and is read as a task; if it is none, remove the row"
        self._reading.warn(self._labels[0], message, Code.SUSPICIOUS, row)
        return False

    def _is_suspect(self, text: str) -> bool:
        return demand_rank(text) is not None or text.endswith(":") or is_summary(text) or may_be_summary(text)

    def _is_mix(self, label: str, filled: list[str]) -> bool:
        """Whether a row gives the products' shares, beside the row of demand."""
        numbers = [number for text in filled[1:] if (number := amount(text)) is not None]
        is_whole = any(math.isclose(sum(numbers), whole, rel_tol=0.02) for whole in (1, 100)) and len(numbers) > 1
        return demand_rank(label) == 2 and (is_whole or "%" in filled[-1])

    def _is_remark(self, row: int) -> bool:
        """Whether a row with only a label is a remark. It may as well be a task whose time was forgotten."""
        label = self._label(row)
        if label.endswith(":") or label.startswith(("# ", "##")):
            return True
        if self._reading.kind in (Kind.BILL, Kind.PLACEMENTS):
            is_counted = bool(self._reading.columns("quantity", "designator"))
            is_place = label in (self._texts[row][column] for column in self._reading.columns("designator"))
            return is_counted and not (is_place and shape(label) and " " not in label)
        return self._reading.kind == Kind.TASKS and self._is_odd(label)

    def _reason_by_sums(self, row: int, label: str, sums: RunningSums, *, is_last: bool) -> str:
        product = self._product_of(row)
        terms = sums.terms(row, product)
        if any(without_total(text) in self._products - {squeezed(text)} for text in (label, product)):
            return TOTAL
        if is_statistic(label):
            return TOTAL if self._is_odd(label) or self._is_statistic(row) else ""
        if may_be_summary(label) or any(map(is_summary, self._filled(row))):
            if terms > 1 or (terms and not product) or self._is_odd(label):
                return TOTAL
        elif is_last and self._reading.kind == Kind.TASKS and self._rules and not self._coded_shape and not terms:
            if len(self._rows) > 2 and (amount(self._texts[row][self._amounts[0]]) or 0) > self._longest:
                message = (
                    f"{show(label)} is read as a task, though nothing ties it to the others; remove it if it is none"
                )
                self._reading.warn(self._labels[0], message, Code.SUSPICIOUS, row)
            return ""
        elif not is_last or terms < 3 or (shape(label) and not self._is_odd(label)):
            return ""
        elif terms >= _ENOUGH_TERMS or self._is_odd(label):
            return TOTAL
        if may_be_summary(label) or terms:
            message = f"{show(label)} is read as a part; if this row is a total, remove it"
            self._reading.warn(self._labels[0], message, Code.SUSPICIOUS, row)
        return ""

    def _is_statistic(self, row: int) -> bool:
        """Whether a row near the end holds the least, the greatest or the mean value of each column."""
        if row not in self._rows[-8:] or self._product_of(row):
            return False
        labels = {each: self._label(each) for each in self._rows if each < row}
        above = [each for each, label in labels.items() if not (is_summary(label) or is_statistic(label))]
        own = [(column, value) for column in self._amounts if (value := amount(self._texts[row][column]))]
        columns = [[value for each in above if (value := amount(self._texts[each][column]))] for column, _ in own]
        return len(above) > 1 and any(
            all(
                values and math.isclose(way(values), value, rel_tol=0.01)
                for values, (_, value) in zip(columns, own, strict=True)
            )
            for way in ((min, max, fmean) if own else ())
        )

    def _reason_without_label(self, position: int, sums: RunningSums) -> str:
        row = self._rows[position]
        product, texts = self._product_of(row), self._texts[row]
        filled = self._filled(row)
        is_lone_text = len(filled) == 1 and not product and amount(filled[0]) is None and not self._is_linked(row)
        if is_lone_text or not any(texts[column] for column in self._read):
            return NOTE
        if product in self._named_products:
            return (
                TOTAL if self._has_amount(row) and (sums.terms(row, product) > 1 or any(map(is_total, filled))) else ""
            )
        is_marked = any(is_summary(text) or may_be_summary(text) for text in filled) or filled[0].endswith(":")
        following = self._rows[position + 1] if position + 1 < len(self._rows) else None
        heads_rows = following is not None and bool(self._label(following)) and not self._product_of(following)
        if product and heads_rows and not is_summary(product) and not self._has_amount(row):
            return ""
        is_bare = [texts[column] for column in self._read if texts[column]] == [product]
        if is_marked or is_bare or sums.terms(row, product) > 1:
            return NOTE_OR_TOTAL if self._product is not None else TOTAL
        return ""

    def _add_footer(self, reasons: dict[int, str]) -> None:
        """Leave out the rows that a gap or a total sets off at the end, if none of them looks like the data above."""
        end = len(self._rows)
        while end:
            start = end - 1
            while start and self._rows[start - 1] + 1 == self._rows[start] and self._rows[start] not in reasons:
                start -= 1
            block = [row for row in self._rows[start:end] if row not in reasons]
            is_headed = self._rows[start] in reasons
            if not start or not all(self._is_footnote(row, is_headed=is_headed) for row in block):
                break
            reasons.update(dict.fromkeys(block, NOTE))
            end = start
        # A product with a number and no parts, below all the others, is a count such as "Boards, 2".
        for row in reversed(self._rows[:end] if not self._listed else ()):
            if self._label(row) or self._has_amount(row) or self._product_of(row) in (*self._named_products, ""):
                break
            reasons.setdefault(row, NOTE_OR_TOTAL)

    def _is_footnote(self, row: int, *, is_headed: bool) -> bool:
        label, product, filled = self._label(row), self._product_of(row), self._filled(row)
        if label in self._listed or product in self._named_products or self._is_linked(row):
            return False
        if self._reading.kind == Kind.MATRIX and not self._has_amount(row):
            return not any(self._texts[row][column] for column in self._reading.columns("slots"))
        if self._is_signature(row):
            return True
        if len(filled) > 3 or (self._listed and product):
            return False
        if filled[0].endswith(":") or not label:
            return True
        if self._product is not None:
            return not product and len(filled) <= 2 and not self._is_outline
        if not self._has_amount(row):
            return not shape(label) or self._is_odd(label)
        is_narrow = len(filled) <= 2 and (self._usual_width > 3 or (self._reading.kind == Kind.BILL and is_headed))
        return is_headed and (self._is_odd(label) or (is_narrow and not shape(label)))

    def _is_signature(self, row: int) -> bool:
        """Whether a row has words where a bill has its designators, with no part and no digit anywhere beside them."""
        texts, reading = self._texts[row], self._reading
        places = [texts[column] for column in reading.columns("designator")]
        is_bare = not any(texts[column] for column in reading.columns("part", "value", "quantity"))
        return is_bare and bool(places) and bool(places[0]) and not any(map(str.isdigit, "".join(texts)))

    def _is_linked(self, row: int) -> bool:
        """Whether a row has predecessors or is one, which makes it a task whatever it is called."""
        if any(not is_nothing(self._texts[row][column]) for column in self._rules):
            return not is_summary(self._label(row)) or amount(self._filled(row)[-1]) is None
        return self._label(row) in self._references

    def _is_odd(self, label: str) -> bool:
        """Whether a label is in words, where the other rows have ids such as 12 or B."""
        return (
            bool(self._coded_shape)
            and shape(label) != self._coded_shape
            and (" " in label or not shape(label))
            and not label.isdecimal()
        )

    @cached_property
    def _coded_shape(self) -> str:
        """The shape that most ids of a task list have, if they have one."""
        if self._reading.kind != Kind.TASKS:
            return ""
        labels = [label for row in self._rows if (label := self._label(row)) and not is_summary(label)]
        shapes = Counter(filter(None, map(shape, labels))).most_common(1)
        return shapes[0][0] if shapes and shapes[0][1] > 1 and shapes[0][1] * 2 >= len(labels) else ""

    @cached_property
    def _longest(self) -> float:
        """The longest time among the rows that are plainly tasks."""
        rows = [row for row in self._rows[:-1] if not self._is_odd(label := self._label(row)) and not is_summary(label)]
        return max((amount(self._texts[row][column]) or 0 for row in rows for column in self._amounts), default=0)

    @cached_property
    def _references(self) -> set[str]:
        texts = {self._texts[row][column] for row in self._rows for column in self._rules}
        return {name.strip() for text in texts for name in re.split("[;,]", text)} - {""}

    @cached_property
    def _named_products(self) -> set[str]:
        """The products that have a part on the row that names them."""
        names = {self._product_of(row) for row in self._rows if self._label(row) and not is_summary(self._label(row))}
        return {name for name in names if name and not is_summary(name) and not name.endswith(":")}

    @cached_property
    def _products(self) -> set[str]:
        return {squeezed(name) for name in {self._product_of(row) for row in self._rows} if name} - {""}

    @cached_property
    def _is_outline(self) -> bool:
        return max(Counter(filter(None, map(self._product_of, self._rows))).values(), default=0) == 1

    @cached_property
    def _usual_width(self) -> int:
        return Counter(len(self._filled(row)) for row in self._rows[:200]).most_common(1)[0][0]
