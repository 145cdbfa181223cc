"""Reading a cell or a plan from a file of any kind."""

from __future__ import annotations

import gc
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, Unpack

from fas._finding_messages import Place
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.errors import InvalidInputError, describe
from fas_client.files.assembly_line import LineReader, read_alb, read_in2, reader_for
from fas_client.files.books import load, sources_of
from fas_client.files.encoding import Text, decode
from fas_client.files.faults import Faults, gathering, refusal
from fas_client.files.inspection import Inspection, describe_tables
from fas_client.files.job_shop import is_job_shop, read_job_shop
from fas_client.files.json_bulk import fields_of
from fas_client.files.json_message import fill
from fas_client.files.json_products import parse_products
from fas_client.files.json_text import parse_json
from fas_client.files.json_units import parse_units
from fas_client.files.options import Options
from fas_client.files.readings.order_table import ORDERS
from fas_client.files.saved_plan import SavedPlan
from fas_client.files.sheets.sheet import Book, number_text
from fas_client.files.sizing import cut_to_takt
from fas_client.files.source import limits_of_schedules, name_of, read_bytes
from fas_client.files.tables.context import Context
from fas_client.files.tables.one_table import read_tables
from fas_client.files.tables.order_source import open_orders
from fas_client.files.tables.orders import replace_orders
from fas_client.files.tables.plan import read_plan
from fas_client.files.tables.whole_cell import is_whole_cell, read_whole_cell
from fas_client.settings import CELL_SETTINGS, FileKind, ReadOptions

Reader = TypeVar("Reader", bound=Callable[..., Instance])

_LINE_READERS: dict[str, LineReader] = {".in2": read_in2, ".alb": read_alb} | dict.fromkeys(
    (".fjs", ".jsp", ".jss"), read_job_shop
)


def _with_the_settings(function: Reader) -> Reader:
    """Show each setting as a keyword of this function, to `help` and to `inspect.signature`."""
    path, _ = (signature := inspect.signature(function)).parameters.values()
    keywords = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=each.default,
            annotation=ReadOptions.__annotations__.get(name, Any),
        )
        for name, each in CELL_SETTINGS.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[path, *keywords])
    lines = "\n        ".join(f"{name}: {each.help}" for name, each in CELL_SETTINGS.items())
    function.__doc__ = (function.__doc__ or "").replace("settings: Those of the table.", lines)
    return function


@_with_the_settings
def read_instance(path: str | os.PathLike[str], **settings: Unpack[ReadOptions]) -> Instance:
    """Read a cell from JSON, a table, a workbook, a folder, an .IN2 or .alb file, or a job shop's text.

    Each keyword is the command's flag of the same name. A rule or a limit takes the place of what the file says.
    A flag that may be repeated takes a list, and `column` also takes a mapping such as {"time": "Dauer"}.
    A `takt` makes enough stations for it, in place of `stations`; give it to the solve as well.

    Args:
        path: The file or folder.
        settings: Those of the table.

    Raises:
        InvalidInputError: The file is faulty or ambiguous, or a setting does not apply to it.

    Whatever is left out or assumed is told in a `FileWarning`.
    """
    options = Options.from_keywords(settings)
    takt = options.takt
    with _collector_paused(), gathering() as faults:
        context = Context(options, faults)
        instance = _read_instance(Path(path), context)
        if takt is None and context.takt is not None:
            fix = f"solve it with takt={number_text(context.takt)}"
            faults.warn(Path(path), f"the stations are made for its cycle time, which a cell does not hold; {fix}")
        elif takt is not None and (context.layout is None or context.layout.stations is not None):
            faults.warn("--takt", "has no effect on a cell whose stations are given; give it to the solve")
        return instance


def read_with_takt(path: str | os.PathLike[str], takt: float | None) -> tuple[Instance, float | None]:
    """For a solve: the cell, and this takt or else the one that its file asks for."""
    with _collector_paused(), gathering() as faults:
        context = Context(Options(takt=takt), faults)
        return _read_instance(Path(path), context), context.takt


def inspect_file(path: str | os.PathLike[str], **options: Any) -> Inspection:
    """Read as `read_instance` does, with its keywords, and return how: each column's role and each row left out.

    Errors and warnings are part of the answer, and are not raised.
    """
    return inspect_in(path, Context(Options.from_keywords(options), Faults()))


def inspect_in(path: str | os.PathLike[str], context: Context) -> Inspection:
    """For a caller that also shows the sheets: afterwards, `context.readings` has one for each of the `tables`."""
    instance, errors = None, context.faults.errors
    try:
        with _collector_paused():
            instance = _read_instance(Path(path), context)
    except InvalidInputError as error:
        errors += error.findings
    tables = describe_tables(context.readings)
    warned = tuple(context.faults.warnings)
    texts = tuple(map(describe, warned))
    return Inspection(None if errors else instance, tables, texts, tuple(errors), context.takt, warned)


def instance_from_dict(document: Mapping[str, Any]) -> Instance:
    """Make a cell from the parsed form of its JSON. Raises InvalidInputError, with the path of each fault."""
    instance = Instance()
    with gathering() as faults:
        fill(instance, document, "", faults)
    return instance


def read_solution(path: str | os.PathLike[str], *, encoding: str | None = None) -> Solution:
    """Read a solution or a bare plan from JSON, or a plan from what `write_solution` saved as tables.

    Tables give only `plan`, `schedule`, `objective` and `load_limit`: figures may be out of date after an edit.
    """
    return read_saved(path, encoding).solution


def read_saved(path: str | os.PathLike[str], encoding: str | None = None, *, with_schedule: bool = True) -> SavedPlan:
    """A starting plan is read without its schedule, which may be long, or edited until it cannot be read."""
    with _collector_paused(), limits_of_schedules(), gathering() as faults:
        context = Context(Options(encoding=encoding), faults)
        context.options.check(faults)
        solution = _read_solution(Path(path), context, with_schedule=with_schedule)
        return SavedPlan(solution, context.plan_places, context.unit_places)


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


def _read_instance(path: Path, context: Context) -> Instance:
    context.options.check(context.faults)
    open_orders(context)
    instance = _read_file(path, context)
    context.options.amend(instance, context.faults)
    if context.orders is not None and not context.faults.errors:
        replace_orders(context.orders, instance, context)
    if not any(reading.kind == ORDERS for reading in context.readings) and not context.faults.errors:
        context.options.refuse(context.faults, "there is no table of orders", "dates")
        for role, _ in context.order_columns:
            context.faults.error("--column", f"{role} is a field of a table of orders; give one with --orders FILE")
    if context.layout is not None and context.layout.stations is None and not context.faults.errors:
        cut_to_takt(instance, context.layout, context.faults)
    return instance


def _read_file(path: Path, context: Context) -> Instance:
    options, faults = context.options, context.faults
    read_line = _LINE_READERS.get(path.suffix.lower())
    if read_line is not None:
        # Only the notes are not ASCII, so doubts about their code page are of no interest.
        content: Text | Book = decode(read_bytes(path), None, Place.of(path), Faults())
    else:
        content = load(path, options, faults, lambda text: _reader_for(text, path) is not None)
    if isinstance(content, Text):
        read_line = read_line or _reader_for(content.content, path)
        if read_line is None:
            return _instance_from_json(content, path, options, faults)
        options.refuse_unfit(faults, FileKind.JOB_SHOP if read_line is read_job_shop else FileKind.LINE, Place.of(path))
        return read_line(content.content, path, context)
    if options.sheet is None and is_whole_cell(content):
        return read_whole_cell(content, context)
    if {"feeders", "routes"} <= content.sheets.keys() and options.sheet is None:
        raise refusal(path, "this is a plan, and a cell is needed here")
    return read_tables(sources_of(path, content, options, faults), name_of(path), Place.of(path), context)


def _reader_for(text: str, path: Path) -> LineReader | None:
    """By content, for a line or a shop under a name such as .txt."""
    if (suffix := path.suffix.lower()) == ".json":
        return None
    return reader_for(text) or (read_job_shop if suffix not in (".csv", ".tsv") and is_job_shop(text) else None)


def _instance_from_json(text: Text, path: Path, options: Options, faults: Faults) -> Instance:
    options.refuse_unfit(faults, FileKind.JSON, Place.of(path))
    parsed = None if text.proposed else parse_products(text.content)
    instance, document = parsed or (Instance(), _json_object(text, path))
    if "plan" in document or "feeders" in document:
        raise refusal(path, "this is a plan, and a cell is needed here")
    fill(instance, document, "", faults)
    return instance


def _read_solution(path: Path, context: Context, *, with_schedule: bool) -> Solution:
    content = load(path, context.options, context.faults)
    if not isinstance(content, Text):
        return read_plan(content, context, with_schedule=with_schedule)
    parsed = None if content.proposed else parse_units(content.content)
    solution, document = parsed or (Solution(), _json_object(content, path))
    if is_cell(document):
        raise refusal(path, "this is a cell, and a plan is needed here")
    if "units" in document:
        fix = 'write {"plan": {...}, "schedule": {...}}'
        raise refusal(path, f"this is a schedule, and its plan is needed too; {fix}")
    if not with_schedule:
        document.pop("schedule", None)
        solution = Solution()
    is_bare_plan = not fields_of(Plan.DESCRIPTOR).keys().isdisjoint(document)
    fill(solution.plan if is_bare_plan else solution, document, "", context.faults)
    return solution


def is_cell(document: dict[str, Any]) -> bool:
    """A solution has `products` too, but only beside its plan."""
    return "products" in document and "plan" not in document


def _json_object(text: Text, path: Path) -> dict[str, Any]:
    document = parse_json(text, Place.of(path))
    if not isinstance(document, dict):
        raise refusal(path, "the JSON must be one object in { }")
    return document
