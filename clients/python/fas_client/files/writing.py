"""Writing a cell or a plan, in the format that the file's name asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from google.protobuf import json_format
from google.protobuf.message import Message

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.errors import InvalidInputError
from fas_client.files.books import is_folder, load
from fas_client.files.encoding import Text
from fas_client.files.faults import Faults, refusal
from fas_client.files.json_message import fields_of
from fas_client.files.json_text import parse_json
from fas_client.files.options import Options
from fas_client.files.saving import save
from fas_client.files.sheets.csv_text import write_csv
from fas_client.files.sheets.sheet import Draft, Sheet
from fas_client.files.tables.cell_drafts import CELL_HELP, cell_drafts
from fas_client.files.tables.context import Context
from fas_client.files.tables.headers import timed_station
from fas_client.files.tables.plan_drafts import plan_draft, solution_drafts
from fas_client.files.tables.whole_cell import read_whole_cell

_FOLDER = ""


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
        _check_replaceable(target, form, "cell", Instance(), [*cell_drafts(Instance()), CELL_HELP])
        if form != ".json":
            _check_same_cell(target, form, instance)
    if form == ".json":
        _save_json(target, instance)
    else:
        _save_drafts(target, form, cell_drafts(instance) + ([] if form == _FOLDER else [CELL_HELP]))


def write_solution(solution: Solution, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Save a solution as .json, its plan and main figures as .xlsx or a folder of CSV files, or its plan as .csv.

    Raises as `write_instance` does, though a saved plan is replaced without `force`.
    """
    target = Path(path)
    form = _solution_form(target, force)
    if form == ".json":
        _save_json(target, solution)
    else:
        _save_drafts(target, form, [plan_draft(solution.plan)] if form == ".csv" else solution_drafts(solution))


def check_solution_path(path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Raise what `write_solution` would raise about this path, so that it is known before a long search."""
    _solution_form(Path(path), force)


def _solution_form(path: Path, force: bool) -> str:
    form = _form(path, "plan", (".json", ".xlsx", ".csv"))
    if not force:
        drafts = [plan_draft(Plan())] if form == ".csv" else solution_drafts(Solution())
        _check_replaceable(path, form, "plan", Solution(), drafts)
    return form


def _form(path: Path, subject: str, suffixes: Sequence[str]) -> str:
    form = path.suffix.lower()
    if form in suffixes and not is_folder(path):
        return form
    if is_folder(path) or (form == _FOLDER and not os.path.lexists(path)):
        return _FOLDER
    choices = f"end the name in {' or '.join(suffixes)}, or name a folder for a set of CSV files"
    raise refusal(str(path), f"a {subject} cannot be saved under this name; {choices}")


def _check_replaceable(path: Path, form: str, subject: str, message: Message, drafts: Sequence[Draft]) -> None:
    files = {path / f"{each.name}.csv": [each] for each in drafts} if form == _FOLDER else {path: list(drafts)}
    for file, expected in files.items():
        if _is_filled(file) and not _holds_only(file, message, expected):
            raise refusal(
                str(file),
                f"this file holds something other than a saved {subject}; choose another name, or give --force",
            )


def _check_same_cell(path: Path, form: str, instance: Instance) -> None:
    """Workbooks and folders are there to be edited by hand, so a different cell in one may be someone's work."""
    files = [path / f"{each.name}.csv" for each in cell_drafts(Instance())] if form == _FOLDER else [path]
    if any(map(_is_filled, files)) and _saved_cell(path) != instance:
        message = "a different cell is saved here, and any edits to it would be lost"
        raise refusal(str(path), f"{message}; choose another name, or give --force")


def _saved_cell(path: Path) -> Instance | None:
    context = Context(Options(), Faults())
    try:
        content = load(path, context.options, context.faults)
        instance = None if isinstance(content, Text) else read_whole_cell(content, context)
    except InvalidInputError:
        return None
    return None if context.faults.errors else instance


def _is_filled(file: Path) -> bool:
    return os.path.isfile(file) and file.stat().st_size > 0  # noqa: PTH113


def _holds_only(path: Path, message: Message, drafts: Sequence[Draft]) -> bool:
    """Whether the file has no field, sheet or column but those that would be written in its place."""
    try:
        content = load(path, Options(), Faults())
        if isinstance(content, Text):
            document = parse_json(content, str(path))
            return isinstance(document, dict) and document.keys() <= fields_of(message.DESCRIPTOR).keys()
        if path.suffix.lower() == ".csv":
            return all(_has_header(sheet(), drafts[0]) for sheet in content.sheets.values())
        named = {each.name: each for each in drafts}
        return all(name in named and _has_header(sheet(), named[name]) for name, sheet in content.sheets.items())
    except InvalidInputError:
        return False


def _has_header(sheet: Sheet, draft: Draft) -> bool:
    headings = (str(value) for row in sheet.rows[:1] for value in row if value != "" and not timed_station(value))
    return {heading.rstrip(" 0123456789") for heading in headings} == set(draft.header)


def _save_json(path: Path, message: Message) -> None:
    save({path: json_format.MessageToJson(message, ensure_ascii=False).encode() + b"\n"})


def _save_drafts(path: Path, form: str, drafts: Sequence[Draft]) -> None:
    if form == ".xlsx":
        from fas_client.files.sheets.xlsx_writer import write_xlsx

        save({path: write_xlsx(drafts, str(path))})
    else:
        save({path / f"{each.name}.csv" if form == _FOLDER else path: write_csv(each) for each in drafts})
