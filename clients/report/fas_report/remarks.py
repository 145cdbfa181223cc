"""Findings as JSON, for the clients that word their places and fixes in their own way."""

from typing import Any

from google.protobuf.json_format import MessageToDict

from fas.v1.solution_pb2 import Finding


def as_json(found: Finding) -> dict[str, Any]:
    """A finding in protobuf's JSON form, except that `field` and `message` are there even when they are empty."""
    return {"field": found.field, "message": found.message} | MessageToDict(found)
