"""Findings as JSON, for the clients that word their places and fixes in their own way."""

import json
from typing import Any, Self

from google.protobuf.json_format import MessageToDict

from fas._finding_messages import written
from fas._findings import Message
from fas.v1.solution_pb2 import Finding


class Remark(str):
    """A line worded for the terminal, which keeps its finding, so that the web page can word the line again."""

    finding: Finding
    label: str

    def __new__(cls, text: str, found: Finding, label: str = "") -> Self:
        remark = super().__new__(cls, text)
        remark.finding, remark.label = found, label
        return remark

    @classmethod
    def of(cls, message: Message) -> Self:
        """Advice of the report's own, which has no place and no code."""
        found = written(message)
        return cls(found.message, found)

    def after(self, label: str) -> "Remark":
        """The same line behind a label, such as the rows of a comparison that it speaks of."""
        return Remark(f"{label}: {self}", self.finding, label)

    @property
    def data(self) -> str:
        """The finding as JSON, or nothing if it names no setting, so that any client would word it as it stands."""
        is_plain = not (self.finding.phrases or self.finding.place.setting)
        return "" if is_plain else json.dumps(as_json(self.finding) | {"label": self.label})


def as_json(found: Finding) -> dict[str, Any]:
    """A finding in protobuf's JSON form, except that `field` and `message` are there even when they are empty."""
    return {"field": found.field, "message": found.message} | MessageToDict(found)
