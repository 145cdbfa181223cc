"""Reading a cell or a plan from a file of any kind."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.files.assembly_line import read_alb, read_in2
from fas_client.files.books import load
from fas_client.files.encoding import Text, decode
from fas_client.files.faults import Faults, gathering, refusal
from fas_client.files.json_message import fields_of, fill
from fas_client.files.json_text import parse_json
from fas_client.files.options import Options
from fas_client.files.source import name_of, read_bytes
from fas_client.files.tables.context import Context
from fas_client.files.tables.one_table import read_one_table
from fas_client.files.tables.plan import read_plan
from fas_client.files.tables.whole_cell import is_whole_cell, read_whole_cell

_LINE_READERS = {".in2": read_in2, ".alb": read_alb}


def read_instance(
    path: str | os.PathLike[str],
    *,
    stations: int | None = None,
    slots: int | None = None,
    travel: float | None = None,
    layout: str | None = None,
    order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a cell from JSON, one table, a workbook, a folder of CSV files, or an .IN2 or .alb file.

    Args:
        path: The file or folder.
        stations: How many stations there are, where the file does not say. They are named S1, S2, ...
        slots: The feeder slots of each of those stations. Default: unlimited.
        travel: The time of one hop between neighbouring stations.
        layout: "line" or "ring", which run both ways, or "flow" or "loop", which run one way.
        order: For products with no `after` and no sequence: "rows" to assemble in row order, or "free".
        encoding: The encoding of a text file that has no byte-order mark, such as "cp1250".
        decimal: "point" or "comma", which settles numbers such as 1,250.
        sheet: The sheet of a workbook that holds the one table.

    Raises:
        InvalidInputError: The file is faulty or ambiguous, or an option does not apply to it.

    Whatever is left out or assumed is told in a `FileWarning`.
    """
    options = Options(stations, slots, travel, layout, order, encoding, decimal, sheet)
    with _collector_paused(), gathering() as faults:
        options.check(faults)
        return _read_instance(Path(path), options, faults)


def instance_from_dict(document: Mapping[str, Any]) -> Instance:
    """Make a cell from the parsed form of its JSON. Raises InvalidInputError, with the path of each fault."""
    instance = Instance()
    with gathering() as faults:
        fill(instance, document, "", faults)
    return instance


def read_solution(path: str | os.PathLike[str], *, encoding: str | None = None) -> Solution:
    """Read a solution or a bare plan from JSON, or a plan from what `write_solution` saved as tables.

    Tables give only `plan`: their figures may be out of date once someone has edited it.
    """
    options = Options(encoding=encoding)
    with gathering() as faults:
        options.check(faults)
        return _read_solution(Path(path), options, faults)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """All rows live until the end, and the garbage collector would walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_instance(path: Path, options: Options, faults: Faults) -> Instance:
    if read_line := _LINE_READERS.get(path.suffix.lower()):
        options.refuse_all_but(faults, f"{path} is an assembly line", "stations", "slots", "travel", "layout")
        # Only the notes are not ASCII, so doubts about their code page are of no interest.
        return read_line(decode(read_bytes(path), None, str(path), Faults()).content, path, options, faults)
    content = load(path, options, faults)
    if isinstance(content, Text):
        return _instance_from_json(content, path, options, faults)
    context = Context(options, faults)
    if options.sheet is None and is_whole_cell(content):
        return read_whole_cell(content, context)
    if {"feeders", "routes"} <= content.sheets.keys() and options.sheet is None:
        raise refusal(str(path), "this is a plan, and a cell is needed here")
    return read_one_table(content, name_of(path), context)


def _instance_from_json(text: Text, path: Path, options: Options, faults: Faults) -> Instance:
    options.refuse_all_but(faults, f"{path} is a whole cell in JSON", "encoding")
    document = _json_object(text, path)
    if "plan" in document or "feeders" in document:
        raise refusal(str(path), "this is a plan, and a cell is needed here")
    instance = Instance()
    fill(instance, document, "", faults)
    return instance


def _read_solution(path: Path, options: Options, faults: Faults) -> Solution:
    content = load(path, options, faults)
    if not isinstance(content, Text):
        return Solution(plan=read_plan(content, Context(options, faults)))
    document = _json_object(content, path)
    if "products" in document:
        raise refusal(str(path), "this is a cell, and a plan is needed here")
    solution = Solution()
    is_bare_plan = not fields_of(Plan.DESCRIPTOR).keys().isdisjoint(document)
    fill(solution.plan if is_bare_plan else solution, document, "", faults)
    return solution


def _json_object(text: Text, path: Path) -> dict[str, Any]:
    document = parse_json(text, str(path))
    if not isinstance(document, dict):
        raise refusal(str(path), "the JSON must be one object in { }")
    return document
