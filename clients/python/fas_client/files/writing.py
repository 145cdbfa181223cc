"""Writing a cell or a plan, in the format that the file's name asks for."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain
from pathlib import Path

from google.protobuf.message import Message

from fas._finding_messages import Place
from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client.errors import FasError, InvalidInputError
from fas_client.files.books import is_folder, load
from fas_client.files.clock import Clock
from fas_client.files.encoding import Text
from fas_client.files.faults import Faults, gathering, refusal
from fas_client.files.json_output import json_pieces
from fas_client.files.notation.columns import Schema, Written
from fas_client.files.notation.schemas import CELL, HELP, PLAN, SCHEDULE, SCHEDULE_SHEET, SOLUTION
from fas_client.files.options import Options
from fas_client.files.replacing import Sheets, holds_only, is_filled
from fas_client.files.saving import save
from fas_client.files.sheets.csv_text import write_csv
from fas_client.files.sheets.sheet import Draft
from fas_client.files.tables.cell_drafts import cell_drafts, help_draft
from fas_client.files.tables.context import Context
from fas_client.files.tables.plan_drafts import plan_draft, solution_drafts
from fas_client.files.tables.whole_cell import read_whole_cell

_FOLDER = ""
_FORCE = "choose another name, or give " + fix(force=OPEN)


def write_instance(instance: Instance, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Save a cell, with nothing lost: as .json, as .xlsx or, given no suffix, as a folder of CSV files.

    Raises:
        InvalidInputError: The format is none of these, or `force` is not set and the path holds something other
            than a cell as this function saves it, or a workbook or folder with a different cell.
        FasError: The disk refused. No file is left half written.
    """
    target = Path(path)
    form = _form(target, "cell", (".json", ".xlsx"))
    if not force:
        _check_replaceable(target, form, "cell", Instance(), _by_name(*CELL, HELP))
        if form != ".json":
            _check_same_cell(target, form, instance)
    if form == ".json":
        _save_json(target, instance)
    else:
        drafts = _without_unused(cell_drafts(instance), CELL, target)
        _save_drafts(target, form, drafts if form == _FOLDER else [*drafts, help_draft()])


def write_solution(
    solution: Solution, path: str | os.PathLike[str], *, force: bool = False, start: date | str | None = None
) -> None:
    """Save a solution as .json, its plan and main figures as .xlsx or a folder of CSV files, or its plan as .csv.

    Each holds the schedule too, if there is one. With `start`, the date of the time 0, its tables also show dates.

    Raises as `write_instance` does, though a saved plan is replaced without `force`.
    """
    target = Path(path)
    form = _solution_form(target, force)
    if form == ".json":
        _save_json(target, solution)
        return
    drafts = _without_unused(_drafts_of(solution, form, _clock(start, solution)), SOLUTION, target)
    _save_drafts(target, form, drafts)
    if form == _FOLDER:
        _remove_stale(target, drafts)


def check_solution_path(path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Raise what `write_solution` would raise about this path, so that it is known before a long search."""
    _solution_form(Path(path), force)


def _solution_form(path: Path, force: bool) -> str:
    form = _form(path, "plan", (".json", ".xlsx", ".csv"))
    if not force:
        sheets = _by_name(PLAN) if form == ".csv" else _by_name(*SOLUTION, *SCHEDULE)
        _check_replaceable(path, form, "plan", Solution(), sheets)
    return form


def _form(path: Path, subject: str, suffixes: Sequence[str]) -> str:
    """The suffix that decides the format, or `_FOLDER` for a folder of CSV files."""
    form = path.suffix.lower()
    if form in suffixes and not is_folder(path):
        return form
    if is_folder(path) or (form == _FOLDER and not os.path.lexists(path)):
        return _FOLDER
    choices = f"end the name in {' or '.join(suffixes)}, or name a folder for a set of CSV files"
    raise refusal(path, f"a {subject} cannot be saved under this name; {choices}", Code.UNWRITABLE)


def _check_replaceable(path: Path, form: str, subject: str, message: Message, sheets: Sheets) -> None:
    files: dict[Path, Sheets] = {path: sheets}
    if form == _FOLDER:
        files = {path / f"{name}.csv": {name: each} for name, each in sheets.items()}
    for file, expected in files.items():
        if is_filled(file) and not holds_only(file, message, expected):
            raise refusal(file, f"this file holds something other than a saved {subject}; " + _FORCE, Code.UNWRITABLE)


def _check_same_cell(path: Path, form: str, instance: Instance) -> None:
    """Refuse to replace a different cell. People edit workbooks and folders by hand, and would lose that work."""
    files = [path / f"{each.name}.csv" for each in CELL] if form == _FOLDER else [path]
    if any(map(is_filled, files)) and _saved_cell(path) != instance:
        message = "a different cell is saved here, and any edits to it would be lost"
        raise refusal(path, f"{message}; " + _FORCE, Code.UNWRITABLE)


def _saved_cell(path: Path) -> Instance | None:
    context = Context(Options(), Faults())
    try:
        content = load(path, context.options, context.faults)
        instance = None if isinstance(content, Text) else read_whole_cell(content, context)
    except InvalidInputError:
        return None
    return None if context.faults.errors else instance


def _by_name(*schemas: Schema) -> Sheets:
    return {schema.name: schema for schema in schemas}


def _without_unused(drafts: Iterable[Draft], schemas: Iterable[Schema], path: Path) -> list[Draft]:
    """Leave out the empty sheets that are written only if used, unless the folder has an earlier one to empty."""
    optional = {schema.name for schema in schemas if schema.written is Written.IF_USED}
    return [each for each in drafts if each.name not in optional or each.rows or is_filled(path / f"{each.name}.csv")]


def _schedule_files(folder: Path) -> dict[Path, Sheets]:
    """The files that an earlier schedule may have left in the folder, each with the sheet that it would be."""
    files = sorted(folder.glob("*.csv")) if is_folder(folder) else []
    named = ((file, match[1].lower()) for file in files if (match := SCHEDULE_SHEET.fullmatch(file.stem)))
    return {file: {name: _by_name(*SCHEDULE)[name]} for file, name in named}


def _save_json(path: Path, message: Message) -> None:
    save({path: map(str.encode, chain(json_pieces(message, ensure_ascii=False), "\n"))})


def _save_drafts(path: Path, form: str, drafts: Sequence[Draft]) -> None:
    if form == ".xlsx":
        from fas_client.files.sheets.xlsx_writer import write_xlsx

        save({path: write_xlsx(drafts, Place.of(path))})
    else:
        save({path / f"{each.name}.csv" if form == _FOLDER else path: write_csv(each) for each in drafts})


def _clock(start: date | str | None, solution: Solution) -> Clock | None:
    options = Options(start=start)
    with gathering() as faults:
        options.check(faults)
    return None if options.start_date is None else Clock.of(options.start_date, solution.time_unit)


def _drafts_of(solution: Solution, form: str, clock: Clock | None) -> list[Draft]:
    drafts = [plan_draft(solution.plan)] if form == ".csv" else solution_drafts(solution)
    if not solution.HasField("schedule"):
        return drafts
    from fas_client.files.tables.schedule_drafts import schedule_drafts, with_work_lists  # which load numpy

    return (
        [with_work_lists(drafts[0], solution, clock)] if form == ".csv" else drafts + schedule_drafts(solution, clock)
    )


def _remove_stale(folder: Path, drafts: Sequence[Draft]) -> None:
    """Remove the lists that an earlier schedule left in the folder, as they would be read back as this plan's."""
    written = {each.name for each in drafts}
    for file, sheets in _schedule_files(folder).items():
        if file.stem not in written and holds_only(file, Solution(), sheets):
            try:
                file.unlink()
            except OSError as error:
                raise FasError(f"{file} is of an earlier schedule, and cannot be removed: {error.strerror}") from error
