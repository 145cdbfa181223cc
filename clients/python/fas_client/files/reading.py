"""Reading a cell or a plan from a file of any kind.

The readers of tables and of line files are imported where they are used, so a cell in JSON need not wait for them.
"""

from __future__ import annotations

import gc
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from fas._finding_messages import Place
from fas._findings import Code, Open, fix
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.errors import InvalidInputError, describe
from fas_client.files.books import load, sources_of
from fas_client.files.encoding import Text, decode
from fas_client.files.faults import Faults, gathering, refusal
from fas_client.files.inspection import Inspection, describe_tables
from fas_client.files.json_bulk import fields_of
from fas_client.files.json_lists import parse_products, parse_units
from fas_client.files.json_message import fill
from fas_client.files.json_text import parse_json
from fas_client.files.options import Options
from fas_client.files.saved_plan import SavedPlan
from fas_client.files.sheets.sheet import Book, number_text
from fas_client.files.sizing import cut_to_takt
from fas_client.files.source import limits_of_schedules, name_of, read_bytes
from fas_client.files.tables.context import Context
from fas_client.settings import CELL_SETTINGS, FileKind, ReadOptions

if TYPE_CHECKING:
    from fas_client.files.assembly_line import LineReader

Reader = TypeVar("Reader", bound=Callable[..., Instance])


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
            advice = f"solve it with takt={number_text(context.takt)}"
            faults.warn(
                Path(path),
                f"the stations are made for its cycle time, which a cell does not hold; {advice}",
                Code.NO_EFFECT,
            )
        elif takt is not None and (context.layout is None or context.layout.stations is not None):
            faults.warn(
                "--takt", "has no effect on a cell whose stations are given; give it to the solve", Code.NO_EFFECT
            )
        return instance


def read_with_takt(path: str | os.PathLike[str], takt: float | None) -> tuple[Instance, float | None]:
    """Read a cell for a solve. The takt that comes back is the given one, or else the one that the file asks for."""
    with _collector_paused(), gathering() as faults:
        context = Context(Options(takt=takt), faults)
        return _read_instance(Path(path), context), context.takt


def inspect_file(path: str | os.PathLike[str], **options: Any) -> Inspection:
    """Read as `read_instance` does, with its keywords, and return how: each column's role and each row left out.

    Errors and warnings are part of the answer, and are not raised.
    """
    return inspect_in(path, Context(Options.from_keywords(options), Faults()))


def inspect_in(path: str | os.PathLike[str], context: Context) -> Inspection:
    """As `inspect_file`, for a caller that also shows the sheets, which are afterwards in `context.readings`."""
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
    """Read a saved plan, with the places of its rows.

    A starting plan is read without its schedule, which may be long, or may have been edited until it cannot be read.
    """
    with _collector_paused(), limits_of_schedules(), gathering() as faults:
        context = Context(Options(encoding=encoding), faults)
        context.options.check(faults)
        solution = _read_solution(Path(path), context, with_schedule=with_schedule)
        return SavedPlan(solution, context.plan_places, context.unit_places)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would walk the rows again and again, though all live until the end."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_instance(path: Path, context: Context) -> Instance:
    options, faults = context.options, context.faults
    options.check(faults)
    if options.orders is not None or options.column is not None:
        from fas_client.files.tables.order_source import open_orders

        open_orders(context)
    instance = _read_file(path, context)
    context.options.amend(instance, faults)
    if context.orders is not None and not faults.errors:
        from fas_client.files.tables.orders import replace_orders

        replace_orders(context.orders, instance, context)
    if (options.dates is not None or context.order_columns) and not faults.errors:
        _require_orders(context)
    if context.layout is not None and context.layout.stations is None and not faults.errors:
        cut_to_takt(instance, context.layout, faults)
    return instance


def _require_orders(context: Context) -> None:
    """Refuse the settings that speak of a table of orders, if none was read."""
    from fas_client.files.readings.order_table import ORDERS

    if not any(reading.kind == ORDERS for reading in context.readings):
        context.options.refuse(context.faults, "there is no table of orders", "dates")
        for role, _ in context.order_columns:
            fault = f"{role} is a field of a table of orders; give one with " + fix(orders=Open("FILE"))
            context.faults.error("--column", fault, Code.NO_EFFECT)


def _read_file(path: Path, context: Context) -> Instance:
    options, faults = context.options, context.faults
    if (read_line := _line_reader(path)) is not None:
        # Only the notes are not ASCII, so doubts about their code page are of no interest.
        content: Text | Book = decode(read_bytes(path), None, Place.of(path), Faults())
    else:
        content = load(path, options, faults, lambda text: _line_reader(path, text) is not None)
    if not isinstance(content, Text):
        return _read_book(content, path, context)
    if (read_line := read_line or _line_reader(path, content.content)) is None:
        return _instance_from_json(content, path, options, faults)
    kind, read = read_line
    options.refuse_unfit(faults, kind, Place.of(path))
    return read(content.content, path, context)


def _read_book(book: Book, path: Path, context: Context) -> Instance:
    from fas_client.files.tables.one_table import read_tables
    from fas_client.files.tables.whole_cell import is_whole_cell, read_whole_cell

    options = context.options
    if options.sheet is None and is_whole_cell(book):
        return read_whole_cell(book, context)
    if {"feeders", "routes"} <= book.sheets.keys() and options.sheet is None:
        raise refusal(path, "this is a plan, and a cell is needed here", Code.UNREADABLE)
    options.refuse_unfit(context.faults, FileKind.TABLE, Place.of(path))
    return read_tables(sources_of(path, book, options, context.faults), name_of(path), Place.of(path), context)


def _line_reader(path: Path, text: str | None = None) -> tuple[FileKind, LineReader] | None:
    """The kind and the reader of an assembly line or a job shop, or None for any other file.

    They are known by their suffixes or, given the text, by their content under a name such as .txt.
    """
    if (suffix := path.suffix.lower()) == ".json":
        return None
    from fas_client.files.assembly_line import read_alb, read_in2, reader_for
    from fas_client.files.job_shop import is_job_shop, read_job_shop

    read_line: LineReader | None
    if text is None:
        read_line = {".in2": read_in2, ".alb": read_alb}.get(suffix)
        is_shop = suffix in (".fjs", ".jsp", ".jss")
    else:
        read_line = reader_for(text)
        is_shop = read_line is None and suffix not in (".csv", ".tsv") and is_job_shop(text)
    if is_shop:
        return FileKind.JOB_SHOP, read_job_shop
    return None if read_line is None else (FileKind.LINE, read_line)


def _instance_from_json(text: Text, path: Path, options: Options, faults: Faults) -> Instance:
    options.refuse_unfit(faults, FileKind.JSON, Place.of(path))
    parsed = None if text.proposed else parse_products(text.content)
    instance, document = parsed or (Instance(), _json_object(text, path))
    if "plan" in document or "feeders" in document:
        raise refusal(path, "this is a plan, and a cell is needed here", Code.UNREADABLE)
    with faults.in_file(path):
        fill(instance, document, "", faults)
    return instance


def _read_solution(path: Path, context: Context, *, with_schedule: bool) -> Solution:
    content = load(path, context.options, context.faults)
    if not isinstance(content, Text):
        from fas_client.files.tables.plan import read_plan

        return read_plan(content, context, with_schedule=with_schedule)
    parsed = None if content.proposed else parse_units(content.content)
    solution, document = parsed or (Solution(), _json_object(content, path))
    if is_cell(document):
        raise refusal(path, "this is a cell, and a plan is needed here", Code.UNREADABLE)
    if "units" in document:
        advice = 'write {"plan": {...}, "schedule": {...}}'
        raise refusal(path, f"this is a schedule, and its plan is needed too; {advice}", Code.MISSING)
    if not with_schedule:
        document.pop("schedule", None)
        solution = Solution()
    is_bare_plan = not fields_of(Plan.DESCRIPTOR).keys().isdisjoint(document)
    with context.faults.in_file(path):
        fill(solution.plan if is_bare_plan else solution, document, "", context.faults)
    return solution


def is_cell(document: dict[str, Any]) -> bool:
    """Whether parsed JSON is a cell. A solution has `products` too, but only beside its plan."""
    return "products" in document and "plan" not in document


def _json_object(text: Text, path: Path) -> dict[str, Any]:
    document = parse_json(text, Place.of(path))
    if not isinstance(document, dict):
        raise refusal(path, "the JSON must be one object in { }", Code.MALFORMED)
    return document
