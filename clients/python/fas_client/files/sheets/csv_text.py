"""Delimited text, in and out."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from fas_client.files.encoding import Text
from fas_client.files.faults import refusal
from fas_client.files.sheets.sheet import Draft, Sheet, number_text
from fas_client.files.source import MAX_FILE_BYTES, check_extent

_DELIMITERS = ",\t;|"
# Splits nothing, so that a single column keeps the commas in its ids.
_NO_DELIMITER = "\x1f"
_END = "\ud800"
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# A spreadsheet would run such text as a formula, unless it is given an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read_csv(text: Text, name: str, place: str, is_heading: Callable[[str], bool]) -> Sheet:
    """`is_heading` knows the words of a header, which show the delimiter more surely than the rows below do."""
    content = text.content.rstrip("\x1a\0")
    if "\0" in content:
        raise refusal(place, "this is not text; save it as CSV or as .xlsx")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", content, re.IGNORECASE):
        raise refusal(place, "this is HTML or XML; open it in a spreadsheet and save it as CSV or as .xlsx")
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    declared = _DECLARED.match(content)
    delimiter = declared[1] if declared else _find_delimiter(content[:200_000], is_heading)
    lines = max(content.count("\n"), content.count("\r"), 1)
    check_extent(place, lines, content.count(delimiter) // lines)
    rows: list[list[object]] = [[*row] for row in _split(content, delimiter)]
    if rows.pop() != [_END]:
        raise refusal(f"{place}, row {len(rows) + 1}", 'a quote (") is opened and never closed')
    if declared:
        rows[0] = []
    check_extent(place, len(rows), max(map(len, rows), default=0))
    return Sheet(name, place, rows, delimiter, text.certain)


def unguard(text: str) -> str:
    """Undo the two ways in which a CSV file keeps text from being computed: '=1+1 and ="007"."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    match = _TEXT_FORMULA.fullmatch(text) if text.startswith("=") else None
    return match[1] if match else text


def write_csv(draft: Draft) -> bytes:
    buffer = io.StringIO()
    rows = chain([draft.header], draft.rows)
    csv.writer(buffer).writerows([_field(value) for value in row] for row in rows)
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return buffer.getvalue().encode("utf-8-sig")


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if value is None else number_text(value)


def _split(content: str, delimiter: str) -> Iterator[list[str]]:
    """The rows, then [_END] unless an open quote has swallowed it."""
    lines = chain(io.StringIO(content, newline=""), [_END])
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")


def _find_delimiter(head: str, is_heading: Callable[[str], bool]) -> str:
    samples = {delimiter: list(islice(_split(head, delimiter), 200)) for delimiter in _DELIMITERS}
    scores = {delimiter: _score(rows, is_heading) for delimiter, rows in samples.items()}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    headings, _, width = scores[best]
    return _NO_DELIMITER if headings and width == 1 else best


def _score(rows: list[list[str]], is_heading: Callable[[str], bool]) -> tuple[int, int, int]:
    """For the likeliest header: its known words, how many rows are as wide as it, and its width."""
    widths = [len(row) for row in rows]
    best = (0, 0, 0)
    for row in rows:
        headings = sum(map(is_heading, row[:50]))
        best = max(best, (min(headings, 2), widths.count(len(row)) if len(row) > 1 else 0, len(row)))
        if headings >= 2:
            break
    return best
