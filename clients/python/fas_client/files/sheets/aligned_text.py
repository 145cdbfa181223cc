"""Text whose columns are set apart by spaces, as in the placement files of KiCad, Altium and Eagle."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import NamedTuple

from fas_client.files.notation.designators import are_designators
from fas_client.files.notation.headings import hint
from fas_client.files.notation.schemas import is_heading
from fas_client.files.sheets.sheet import Sheet
from fas_client.files.source import check_extent

# A remark in brackets belongs to a heading, and is one value in a row: Position (mil), (1200 350).
_TOKEN = re.compile(r'"((?:[^"]|"(?=\S))*)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')
_NUMBER = r"(-?\d+(?:\.\d+)?)"
# Eagle's mountsmd.ulp writes no header, and a value may be empty or hold spaces.
_MOUNT_LINE = re.compile(rf"\s*(\S+)\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}\s+(?:(\S.{{0,200}}?)\s+)?(\S+)\s*")
MOUNT_HEADINGS = ("Designator", "X", "Y", "Rotation", "Value", "Package")
_FREE_TEXT = ("after", "before", "comment", "description", "value", "other", "name")
_SAMPLE = 200


class _Token(NamedTuple):
    start: int
    end: int
    text: str


def read_aligned(content: str, name: str, place: str, rival: int) -> Sheet | None:
    """Read columns aligned by spaces, if their header has more known words than the `rival` that a delimiter gives."""
    lines = [line.expandtabs().replace("\xa0", " ") for line in re.split(r"\r\n|\r|\n", content)]
    if rival < 2 and (mounts := _mount_rows(lines)):
        return Sheet(name, place, mounts, " ", headings=MOUNT_HEADINGS)
    found = _find_header(lines[:_SAMPLE], rival)
    if found is None:
        return None
    index, headings = found
    check_extent(place, len(lines), len(headings))
    body = [_tokens(line) if not line.startswith("#") else [] for line in lines[index + 1 :]]
    starts = [0, *(heading.start for heading in headings[1:])]
    full = [tokens for tokens in body[:_SAMPLE] if len(tokens) == len(starts)]
    is_aligned = sum(_columns(tokens, starts) == list(range(len(starts))) for tokens in full) >= 0.8 * len(full)
    is_aligned = is_aligned and any("  " in line.strip() for line in lines[index : index + _SAMPLE])
    last = hint(headings[-1].text)
    is_open_ended = last is not None and last.role in _FREE_TEXT
    rows: list[list[object]] = [[line] if line.strip() else [] for line in lines[:index]]
    rows.append([heading.text for heading in headings])
    rows += (_by_position(each, starts) if is_aligned else _in_turn(each, len(starts), is_open_ended) for each in body)
    return Sheet(name, place, rows, " ")


def read_spaced(content: str, name: str, place: str, delimiter: str) -> Sheet | None:
    """Read text with no known heading by its spaces, if they split every line alike and the delimiter does not."""
    lines = re.split(r"\r\n|\r|\n", content)
    filled = [line for line in lines[:_SAMPLE] if line.strip()]
    widths = {len(line.split()) for line in filled}
    if len(widths) != 1 or min(widths) < 2 or sum(delimiter in line for line in filled) * 4 >= 3 * len(filled):
        return None
    check_extent(place, len(lines), min(widths))
    return Sheet(name, place, [[*line.split()] for line in lines], " ")


def _mount_rows(lines: list[str]) -> list[list[object]] | None:
    rows: list[list[object]] = []
    for line in lines:
        match = _MOUNT_LINE.fullmatch(line)
        if match is None and line.strip():
            return None
        rows.append(list(match.groups("")) if match else [])
    return rows if are_mounts(rows) else None


def are_mounts(rows: list[list[object]]) -> bool:
    """Whether each row is a designator, x, y, rotation, value and package, as Eagle and Fusion write them."""
    filled = [list(map(str, row)) for row in rows[:_SAMPLE] if row]
    if not all(
        len(row) == len(MOUNT_HEADINGS) and all(re.fullmatch(_NUMBER, each) for each in row[1:4]) for row in filled
    ):
        return False
    has_packages = any(not re.fullmatch(r"[1-9]\d{0,2}|0|", row[-1]) for row in filled)
    is_placed = all("." in row[1] and "." in row[2] for row in filled)
    return has_packages and is_placed and are_designators([row[0] for row in filled])


def _tokens(line: str) -> list[_Token]:
    return [_Token(*match.span(), match[2] or match[1]) for match in _TOKEN.finditer(line)]


def _find_header(lines: list[str], rival: int) -> tuple[int, list[_Token]] | None:
    """The line with the most known words, split in the way that gives as many columns as the rows below have."""
    best: tuple[int, int, list[_Token]] | None = None
    for index, line in enumerate(lines):
        # KiCad writes its header as a comment.
        tokens = _tokens(" " + line[1:] if line.startswith("# ") else line)
        if not 2 <= len(tokens) <= 100 or not any(is_heading(token.text) for token in tokens):
            continue
        if any(re.search("[,;|]", token.text) for token in tokens):
            continue
        below = [_tokens(each) for each in lines[index + 1 : index + 30] if each.strip() and each[0] != "#"]
        ways = [each for way in ("remarks", "known", "close") if len(each := _joined(tokens, way)) > 1] or [tokens]
        headings = max(ways, key=lambda way: sum(len(way) in (len(row), len(_joined(row, "close"))) for row in below))
        known = sum(is_heading(heading.text) for heading in headings)
        is_header = known > max(rival, 1) and known * 2 >= len(headings) and any(len(row) > 1 for row in below)
        if is_header and (best is None or known > best[0]):
            best = (known, index, headings)
    return None if best is None else best[1:]


def _joined(tokens: list[_Token], way: str) -> list[_Token]:
    """Join tokens that stand one space apart: those of a remark in brackets, or of a long heading too, or all."""
    joined: list[_Token] = []
    for token in tokens:
        if joined and token.start == joined[-1].end + 1:
            text = f"{joined[-1].text} {token.text}"
            if token.text.startswith(("(", "[")) or way == "close" or (way == "known" and _is_one_heading(text)):
                joined[-1] = _Token(joined[-1].start, token.end, text)
                continue
        joined.append(token)
    return joined


def _is_one_heading(text: str) -> bool:
    found, alone = hint(text), hint(text.rpartition(" ")[0])
    return found is not None and (alone is None or found.rank < 30 or found.role not in ("time", "after", "before"))


def _columns(tokens: list[_Token], starts: list[int]) -> list[int]:
    """The column of each token. A value ends under its own heading or before the next, however it is aligned."""
    return [bisect_right(starts, token.end - 1) - 1 for token in tokens]


def _by_position(tokens: list[_Token], starts: list[int]) -> list[object]:
    columns = _columns(tokens, starts)
    # A value too long for its column pushes the others aside.
    is_pushed = any(token.start < starts[column] for token, column in zip(tokens, columns, strict=True))
    if len(tokens) == len(starts) and is_pushed:
        return [token.text for token in tokens]
    values = [""] * len(starts)
    for token, column in zip(tokens, columns, strict=True):
        values[column] = f"{values[column]} {token.text}" if values[column] else token.text
    return [*values]


def _in_turn(tokens: list[_Token], width: int, is_open_ended: bool) -> list[object]:
    if len(tokens) > width and len(close := _joined(tokens, "close")) == width:
        tokens = close
    texts = [token.text for token in tokens]
    return [*texts[: width - 1], " ".join(texts[width - 1 :])] if is_open_ended and len(texts) > width else [*texts]
