"""The placements of an OpenPnP board file, as a table with a row for each."""

from __future__ import annotations

import re
from xml.parsers.expat import ExpatError

from fas._findings import Code
from fas_client.files.faults import refusal
from fas_client.files.sheets.archive import scan
from fas_client.files.sheets.sheet import Sheet

_HEADINGS = ("Designator", "Part id", "Side", "Type", "Enabled")
_BOARD = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<openpnp-board\b")


def read_board(content: str, name: str, place: str) -> Sheet | None:
    if not _BOARD.match(content):
        return None
    rows: list[list[object]] = []

    def on_tag(tag: str, attributes: dict[str, str]) -> None:
        if tag == "placement":
            kind = attributes.get("type", "Placement")
            # Each version of the format has its own way to switch a placement off.
            enabled = "false" if kind == "Ignore" else attributes.get("enabled", attributes.get("place", "true"))
            rows.append([*(attributes.get(field, "") for field in ("id", "part-id", "side")), kind, enabled])

    try:
        scan(content[content.index("<openpnp-board") :].encode(), on_tag)
    except (ExpatError, ValueError) as error:
        raise refusal(
            place, f"this board file is damaged ({error}); open it in OpenPnP and save it again", Code.UNREADABLE
        ) from None
    return Sheet(name, place, rows, headings=_HEADINGS)
