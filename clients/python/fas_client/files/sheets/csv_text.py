"""Delimited text, in and out."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice

from fas._findings import Code
from fas_client.files.encoding import Text
from fas_client.files.faults import refusal
from fas_client.files.notation.schemas import is_heading
from fas_client.files.sheets.aligned_text import MOUNT_HEADINGS, are_mounts, read_aligned, read_spaced
from fas_client.files.sheets.openpnp import read_board
from fas_client.files.sheets.quoting import records, split_rows
from fas_client.files.sheets.sheet import Columns, Draft, Sheet, Value, number_text, number_texts
from fas_client.files.source import Limits, check_extent

_DELIMITERS = ",\t;|"
# Splits nothing, so that a single column keeps the commas in its ids.
_NO_DELIMITER = "\x1f"
_ENOUGH = 3
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# A spreadsheet would run such text as a formula, unless it is given an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_SINGLY_QUOTED = re.compile(r"'.*'")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read_text_table(text: Text, name: str, place: str) -> Sheet:
    """Read delimited text, text in aligned columns, or a board of OpenPnP."""
    content = text.content.rstrip("\x1a\0")
    if "\0" in content:
        raise refusal(place, "this is not text; save it as CSV or as .xlsx", Code.UNREADABLE)
    if board := read_board(content, name, place):
        return board
    if re.match(r"\s*<(\?xml|!doctype|html|table)", content, re.IGNORECASE):
        raise refusal(
            place, "this is HTML or XML; open it in a spreadsheet and save it as CSV or as .xlsx", Code.UNREADABLE
        )
    csv.field_size_limit(max(csv.field_size_limit(), Limits().file_bytes))
    declared = _DECLARED.match(content)
    delimiter, headings = (declared[1], _ENOUGH) if declared else _find_delimiter(content[:200_000])
    lines = max(content.count("\n"), content.count("\r"), 1)
    check_extent(place, lines, content.count(delimiter) // lines)
    aligned = read_aligned(content, name, place, headings) if headings < _ENOUGH else None
    if aligned is None and not headings:
        aligned = read_spaced(content, name, place, delimiter)
    if aligned is not None:
        return replace(aligned, proposed_encodings=text.proposed)
    rows, mended = split_rows(content, delimiter, place)
    if declared:
        rows[0] = []
    if delimiter == ";" and content.startswith("'") and all(map(_SINGLY_QUOTED.fullmatch, map(str, rows[0]))):
        # As KiCad's preset for semicolons writes it.
        rows = [[*row] for row in csv.reader(io.StringIO(content, newline=""), delimiter=";", quotechar="'")]
    check_extent(place, len(rows), max(map(len, rows), default=0))
    implied = MOUNT_HEADINGS if are_mounts(rows) else ()
    return Sheet(name, place, rows, delimiter, text.proposed, headings=implied, mended_rows=mended)


def unguard(text: str) -> str:
    """Undo the two ways in which a CSV file keeps text from being computed: '=1+1 and ="007"."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    match = _TEXT_FORMULA.fullmatch(text) if text.startswith("=") else None
    return match[1] if match else text


def write_csv(draft: Draft) -> Iterator[bytes]:
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    yield _lines([[heading] for heading in draft.header]).encode("utf-8-sig")
    yield from (_lines(columns).encode() for columns in draft.batches())


def _lines(columns: Columns) -> str:
    return "\r\n".join(map(",".join, zip(*map(_fields, columns), strict=True))) + "\r\n"


def _fields(column: Sequence[Value]) -> list[str]:
    if set(map(type, column)) <= {str, datetime, type(None)}:
        return list(map({value: _field(value) for value in set(column)}.__getitem__, column))
    return number_texts(column) or list(map(_field, column))


def _field(value: Value) -> str:
    if isinstance(value, str):
        text = "'" + value if _FORMULA.match(value) else value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return "" if value is None else str(value) if isinstance(value, datetime) else number_text(value)


def _find_delimiter(head: str) -> tuple[str, int]:
    """The delimiter, and how sure it is: the known words in the header it gives, or `_ENOUGH` if the rows agree."""
    samples = {each: list(islice(records(io.StringIO(head, newline=""), each), 200)) for each in _DELIMITERS}
    scores = {delimiter: _score(rows) for delimiter, rows in samples.items()}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    _, _, alike, width, headings = scores[best]
    if headings and alike > 1 and alike * 2 >= sum(map(bool, samples[best])):
        return best, _ENOUGH
    return _NO_DELIMITER if headings and width == 1 else best, headings


def _score(rows: list[list[str]]) -> tuple[bool, int, int, int, int]:
    """Rank a delimiter by its likeliest header.

    The criteria are, in turn: whether it comes first, whether it has two known words, how many rows are as wide, its
    width, and all its known words.
    """
    widths = [len(row) for row in rows]
    best = (False, 0, 0, 0, 0)
    for index, row in enumerate(rows):
        headings = sum(map(is_heading, row[:50]))
        alike = widths.count(len(row)) if len(row) > 1 else 0
        best = max(best, (index == 0 and headings > 1, min(headings, 2), alike, len(row), headings))
        if headings >= _ENOUGH:
            break
    return best
