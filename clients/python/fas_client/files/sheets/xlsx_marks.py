"""The marks of an .xlsx sheet."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from functools import cache

from fas._findings import Code
from fas_client.files.faults import refusal
from fas_client.files.sheets.archive import scan
from fas_client.files.sheets.marks import MAX_COLUMNS, NOT_COMPUTED, Marks, error_value, is_padding
from fas_client.files.sheets.sheet import Position
from fas_client.files.source import MB, check_extent, limits

_TRUE = ("1", "true")
_PLAIN_CELL = re.compile(rb'<c r="([A-Z]{1,3})([1-9]\d{0,6})"(?: s="\d+")?(?: t="(?:s|n|b|inlineStr)")? ?/?>')
_UNUSUAL_TAG = re.compile(rb"<(?!/|c |v>|is>|t[ >]|row[ >]|sheetData>)")


class XlsxMarks:
    """What the sheets of one workbook share."""

    def __init__(self, members: Mapping[str, bytes]) -> None:
        self._members = {name.lower(): data for name, data in members.items()}
        targets = {link["Id"]: link["Target"] for link in self._tags("xl/_rels/workbook.xml.rels", "Relationship")}
        self._paths = {
            sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/").lower()
            for sheet in self._tags("xl/workbook.xml", "sheet")
            for attribute, link in sheet.items()
            if attribute.endswith(":id")
        }
        # Libraries that cannot compute a formula save 0 as its value, and ask for this.
        self.awaits_computing = any(
            tag.get("fullCalcOnLoad") in _TRUE for tag in self._tags("xl/workbook.xml", "calcPr")
        )
        self.paddings = self._paddings()
        self.text_lengths = self._text_lengths()

    def of_sheet(self, name: str, place: str) -> Marks:
        """The marks of one sheet. Call it before loading values: it refuses a sheet too large for memory."""
        scanner = _Scanner(self, place)
        scan(self._without_plain_cells(self._members[self._paths[name]]), scanner.on_tag, scanner.texts.append)
        scanner.end_cell()
        return scanner.marks

    def _without_plain_cells(self, xml: bytes) -> bytes:
        """The sheet's XML without its cells, if a search shows that none has a mark. Scanning them is the slow part."""
        start, end = xml.find(b"<sheetData>"), xml.find(b"</sheetData>")
        cells = xml[start:end]
        if not 0 <= start < end or self.paddings or b"hidden" in cells or _UNUSUAL_TAG.search(cells):
            return xml
        references = _PLAIN_CELL.findall(cells)
        height = max((int(row) for _, row in references), default=0)
        width = max((_column(letters.decode()) + 1 for letters in {letters for letters, _ in references}), default=0)
        is_small = height <= limits().rows and height * width <= limits().cells
        is_short = len(references) * max(self.text_lengths.values(), default=0) <= limits().unpacked_bytes
        is_plain = len(references) == cells.count(b"<c") and xml.count(b"<c ") == len(references)
        return xml[:start] + b"<sheetData>" + xml[end:] if is_plain and is_small and is_short else xml

    def _tags(self, member: str, name: str) -> list[dict[str, str]]:
        return [attributes for tag, attributes in self._all_tags(member) if tag == name]

    def _all_tags(self, member: str) -> list[tuple[str, dict[str, str]]]:
        tags: list[tuple[str, dict[str, str]]] = []
        if member in self._members:
            scan(self._members[member], lambda tag, attributes: tags.append((_local(tag), attributes)))
        return tags

    def _paddings(self) -> dict[str, str]:
        """The padding formats, by style number."""
        formats: dict[str, str] = {}
        styles: list[str] = []
        section = ""
        for tag, attributes in self._all_tags("xl/styles.xml"):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attributes["numFmtId"]] = attributes["formatCode"]
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(formats.get(attributes.get("numFmtId", ""), ""))
        return {str(index): style for index, style in enumerate(styles) if is_padding(style)}

    def _text_lengths(self) -> dict[str, int]:
        """The length of each shared text, by number. Each use of one is a copy in memory."""
        lengths = [0]

        def on_tag(tag: str, _: dict[str, str]) -> None:
            if _local(tag) == "si":
                lengths.append(0)

        def on_text(text: str) -> None:
            lengths[-1] += len(text)

        scan(self._members.get("xl/sharedstrings.xml", b"<sst/>"), on_tag, on_text)
        return {str(index): length for index, length in enumerate(lengths[1:])}


class _Scanner:
    """Sees opening tags only, which is twice as fast: a spreadsheet cell ends where the next begins."""

    def __init__(self, workbook: XlsxMarks, place: str) -> None:
        self.marks = Marks()
        self.texts: list[str] = []
        self._workbook, self._place = workbook, place
        self._row = self._column = -1
        self._height = self._width = self._text_size = 0
        self._attributes: dict[str, str] | None = None
        self._has_formula = self._has_value = False

    def on_tag(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self.end_cell()
            reference = attributes.get("r")
            self._row, self._column = _position(reference) if reference else (self._row, self._column + 1)
            self._attributes = attributes
        elif tag in ("v", "is"):
            self._has_value = True
            self.texts.clear()
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self.end_cell()
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden_rows.add(self._row)
        elif tag not in ("t", "r"):
            self.end_cell()
            if tag == "mergeCell":
                corners = attributes["ref"].split(":")
                self.marks.merged.append((_position(corners[0]), _position(corners[-1])))
            elif tag == "col" and (attributes.get("hidden") in _TRUE or attributes.get("width") == "0"):
                last = min(int(attributes["max"]), MAX_COLUMNS)
                self.marks.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), last))

    def end_cell(self) -> None:
        if self._attributes is not None and (self._has_value or self._has_formula):
            if self._row >= self._height or self._column >= self._width:
                self._height, self._width = max(self._height, self._row + 1), max(self._width, self._column + 1)
                check_extent(self._place, self._height, self._width)
            self._mark(self._attributes, "".join(self.texts).strip() if self._has_value else "")
        self._attributes = None
        self._has_formula = self._has_value = False

    def _mark(self, attributes: dict[str, str], value: str) -> None:
        kind, position = attributes.get("t"), (self._row, self._column)
        if kind == "s":
            self._text_size += self._workbook.text_lengths.get(value.lstrip("0") or "0", 0)
            if self._text_size > limits().unpacked_bytes:
                raise refusal(
                    self._place, f"too large: the limit is {limits().unpacked_bytes // MB} MB of text", Code.TOO_LARGE
                )
        elif kind == "e":
            self.marks.unreadable[position] = error_value(value)
        elif self._has_formula and self._is_placeholder(kind, value):
            self.marks.unreadable[position] = NOT_COMPUTED
        elif padding := self._workbook.paddings.get(attributes.get("s", "0")):
            self.marks.paddings[position] = padding

    def _is_placeholder(self, kind: str | None, value: str) -> bool:
        if self._workbook.awaits_computing:
            return value in ("", "0")
        return not value and not (kind == "str" and self._has_value)


def _local(tag: str) -> str:
    return tag.rpartition(":")[2] if ":" in tag else tag


def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError("it names a column that cannot exist")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1
