"""Designators, which name the places on a circuit board: R1, C12, or a list such as "R1-R4, R7"."""

from __future__ import annotations

import re
from collections.abc import Collection

from fas_client.files.notation.vocabulary import DESIGNATOR_LETTERS

_DESIGNATOR = re.compile(r"([A-Za-z_]{1,8})\$?\d{1,5}(?:[A-Za-z]|_\w{1,12})?")
_RANGE = re.compile(r"([A-Za-z_]+)(\d{1,5})(?:-|\u2013|\.\.+|~)(?:\1)?(\d{1,5})")
_SPACED_DASH = re.compile(r"(?<=\d) ?(-|\u2013|\.\.+|~) ?(?=[A-Za-z_]*\d)")
_PLAIN_LIST = re.compile(r"(?:[A-Z]+\d+(?:[, ]+|$))+")
_LISTED = re.compile(r"\S*[\d?*]\S*\s")
_FIDUCIAL = re.compile(r"(?:FID|FIDUCIAL|FD)_?\d+[A-Z]?|FID", re.IGNORECASE)
_MAX_RANGE = 2000


def designators(text: str) -> list[str]:
    """The designators that the text lists, with its ranges written out."""
    if _PLAIN_LIST.fullmatch(text):
        return text.replace(",", " ").split()
    names: list[str] = []
    items = (item.strip() for item in re.split(r"[,;\r\n]+|(?<=\d)/(?=[A-Z]+\d)", _SPACED_DASH.sub(r"\1", text)))
    # Spaces part R1 from R2, but not the words of "Power switch".
    for piece in (each for item in items for each in (item.split() if _LISTED.match(item) else [item])):
        span = _RANGE.fullmatch(piece)
        if span and 0 < int(span[3]) - int(span[2]) < _MAX_RANGE:
            names += (f"{span[1]}{number}" for number in range(int(span[2]), int(span[3]) + 1))
        elif piece:
            names.append(piece)
    return names


def are_designators(texts: Collection[str], *, on_a_board: bool = False) -> bool:
    """Whether most of the texts are designators. With `on_a_board`, they must begin as those of electronic parts do."""
    matches = [_DESIGNATOR.fullmatch(name) for text in texts for name in designators(text)[:5]]
    fitting = [match for match in matches if match and (not on_a_board or match[1].lower() in DESIGNATOR_LETTERS)]
    return len(fitting) * 2 > len(matches)


def is_fiducial(designator: str) -> bool:
    return bool(_FIDUCIAL.fullmatch(designator))
