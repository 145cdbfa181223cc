"""The marks of the sheets of an .ods file."""

from __future__ import annotations

import re
from itertools import product

from fas._findings import Code
from fas_client.files.faults import refusal
from fas_client.files.sheets.archive import scan
from fas_client.files.sheets.marks import MAX_COLUMNS, NOT_COMPUTED, Marks, error_value
from fas_client.files.source import MB, check_extent, check_total, limits


def ods_marks(content: bytes, place: str) -> dict[str, Marks]:
    """The marks of each sheet, by name. Call it before loading values: it refuses a file too large for memory."""
    scanner = _Scanner(place)
    scan(content, scanner.on_tag, scanner.texts.append)
    scanner.end_cell()
    return scanner.sheets


class _Scanner:
    """Rows and spreadsheet cells come in runs of equal ones, so each has a range of indices."""

    def __init__(self, place: str) -> None:
        self.sheets: dict[str, Marks] = {}
        self.texts: list[str] = []
        self._place = place
        self._marks = Marks()
        self._rows = self._columns = self._declared_columns = range(0)
        self._height = self._width = self._earlier_cells = self._text_size = 0
        self._attributes: dict[str, str] = {}
        self._is_shown = False

    def on_tag(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.end_cell()
            self._columns = _next_run(self._columns, attributes.get("table:number-columns-repeated"))
            self._attributes = attributes
        elif tag == "table:table-row":
            self.end_cell()
            self._rows, self._columns = _next_run(self._rows, attributes.get("table:number-rows-repeated")), range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden_rows.add(self._rows.start)
        elif tag == "table:table-column":
            run = _next_run(self._declared_columns, attributes.get("table:number-columns-repeated"))
            self._declared_columns = run
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden_columns.update(range(run.start, min(run.stop, MAX_COLUMNS)))
        elif tag == "table:table":
            self.end_cell()
            self._marks = self.sheets[attributes.get("table:name", "")] = Marks()
            self._earlier_cells += self._height * self._width
            self._rows, self._declared_columns, self._height, self._width = range(0), range(0), 0, 0
        elif tag == "text:p":
            self._is_shown = True
        elif tag == "text:s":
            self._count_text(int(attributes.get("text:c", "1")))

    def end_cell(self) -> None:
        attributes, shown = self._attributes, "".join(self.texts).strip()
        if self._is_shown or any(name.startswith(("office:", "table:formula")) for name in attributes):
            self._height, self._width = self._rows.stop, max(self._width, self._columns.stop)
            check_extent(self._place, self._height, self._width)
            check_total(self._place, self._earlier_cells + self._height * self._width)
            self._count_text(len(shown) + len(attributes.get("office:string-value", "")))
            self._mark(attributes, shown)
        self._attributes, self._is_shown = {}, False
        self.texts.clear()

    def _count_text(self, length: int) -> None:
        self._text_size += max(length, 0) * len(self._rows) * len(self._columns)
        if self._text_size > limits().unpacked_bytes:
            raise refusal(
                self._place, f"too large: the limit is {limits().unpacked_bytes // MB} MB of text", Code.TOO_LARGE
            )

    def _mark(self, attributes: dict[str, str], shown: str) -> None:
        if attributes.get("calcext:value-type") == "error":
            self._marks.unreadable |= dict.fromkeys(product(self._rows, self._columns), error_value(shown))
        elif "table:formula" in attributes and "office:value-type" not in attributes and not self._is_shown:
            self._marks.unreadable |= dict.fromkeys(product(self._rows, self._columns), NOT_COMPUTED)
        elif "office:value" in attributes and re.fullmatch(r"0[\d-]+|\d+-[\d-]+", shown):
            self._marks.paddings |= dict.fromkeys(product(self._rows, self._columns), re.sub(r"\d", "0", shown))
        height, width = (int(attributes.get(f"table:number-{way}-spanned", "1")) for way in ("rows", "columns"))
        if height > 1 or width > 1:
            top, left = self._rows.start, self._columns.start
            self._marks.merged.append(((top, left), (top + height - 1, left + width - 1)))


def _next_run(run: range, repeats: str | None) -> range:
    return range(run.stop, run.stop + max(1, int(repeats or "1")))
