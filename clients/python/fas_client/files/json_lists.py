"""Parses JSON so that the entries of its one long list go into the message as soon as they are read.

That list is the products of a cell, or the units of a schedule. Held as Python objects until the end, the products
would take ten times the file's size, and a million visits half a gigabyte. If anything about the list is faulty or
unusual, these parsers give None and leave the file to `json_message`, which names each fault.
"""

from __future__ import annotations

import json
from typing import Any

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client.files.json_bulk import fill_at_once
from fas_client.files.json_text import noting_repeats

_TAKEN = object()


def parse_products(content: str) -> tuple[Instance, dict[str, Any]] | None:
    """A cell that holds only its products, and the rest of the document."""
    cell = Instance()
    rest = _parse(content, cell, ("products",), known_by="demand", batch=1)
    return None if rest is None else (cell, rest)


def parse_units(content: str) -> tuple[Solution, dict[str, Any]] | None:
    """A solution that holds only the units of its schedule, and the rest of the document."""
    if '"visits"' not in content:
        return None
    solution = Solution()
    rest = _parse(content, solution.schedule, ("schedule", "units"), known_by="visits", batch=500)
    return None if rest is None else (solution, rest)


def _parse(content: str, owner: Any, path: tuple[str, ...], *, known_by: str, batch: int) -> dict[str, Any] | None:
    """Move the list at `path` into the field of that name in `owner`, and return the document without it.

    The parser does not say where an object stands, so each one with the key `known_by` is taken for an entry.
    Entries are added `batch` at a time.
    """
    *above, name = path
    entries, field = getattr(owner, name), owner.DESCRIPTOR.fields_by_name[name]
    waiting: list[dict[str, Any]] = []

    def flush() -> None:
        if not fill_at_once(entries, field, waiting):
            raise ValueError
        waiting.clear()

    def take(pairs: list[tuple[str, Any]]) -> object:
        found = dict(pairs)
        if len(found) < len(pairs):
            return noting_repeats(pairs)
        if known_by not in found:
            return found
        waiting.append(found)
        if len(waiting) == batch:
            flush()
        return _TAKEN

    try:
        document: dict[str, Any] = json.loads(content, object_pairs_hook=take)
        flush()
    except (ValueError, RecursionError):
        return None
    holder: object = document
    for key in above:
        holder = holder.get(key) if isinstance(holder, dict) else None
    # All that looked like an entry must have been one, and the other way round.
    return document if isinstance(holder, dict) and holder.pop(name, None) == [_TAKEN] * len(entries) else None
