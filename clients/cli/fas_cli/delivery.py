"""Hands a solution over: on the screen, in files, and as an exit status."""

import os
import tempfile
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_cli import plan_text, terminal
from fas_cli.exit_status import ExitStatus
from fas_cli.flags import OutputFlags
from fas_client import FasError, InvalidInputError
from fas_client.files.clock import Clock
from fas_client.files.saving import save
from fas_client.files.source import SHEET_ROWS
from fas_report import sentences


def check_paths(flags: OutputFlags, report: Path | None = None, *, cell_file: Path | None = None) -> None:
    """Refuse an output path now, if writing to it would fail only after the search."""
    for path in flags.output or ():
        _check_writable("--output", path)
        if cell_file is not None and path.exists() and path.samefile(cell_file):
            raise InvalidInputError.at("--output", f"{path} is the cell itself; choose another name", Code.UNWRITABLE)
        from fas_client.files.writing import check_solution_path  # The writers load only for --output.

        check_solution_path(path, force=flags.force)
    if report is not None:
        _check_writable("--report", report)
        if report.suffix.lower() not in (".html", ".htm") or report.is_dir():
            raise InvalidInputError.at("--report", f"{report} must be a file whose name ends in .html", Code.UNWRITABLE)


def deliver(
    solution: pb.Solution,
    flags: OutputFlags,
    cell: Instance | None = None,
    report: Path | None = None,
    broken_rules: Sequence[pb.Finding] = (),
    *,
    start: datetime | None = None,
    full_lists: bool = False,
) -> ExitStatus:
    """Print the solution and save its files. A closed pipe must not cost the files, nor a full disk the printout."""
    try:
        if flags.json:
            terminal.show_json(solution)
        else:
            _show(solution, cell, start, full_lists=full_lists)
    finally:
        _warn(solution)
        saved = _save(solution, flags, cell, report, broken_rules, start)
    if not saved or solution.stop_reason == pb.STOP_REASON_FAILED:
        return ExitStatus.FAILURE
    return ExitStatus.OK if solution.HasField("plan") else ExitStatus.NO_PLAN


def _show(solution: pb.Solution, cell: Instance | None, start: datetime | None, *, full_lists: bool) -> None:
    clock = None
    if solution.HasField("schedule"):
        from fas_cli import floor_lists  # which loads numpy

        clock = None if start is None else Clock.of(start, solution.time_unit)
        clock = clock if clock is not None and clock.reaches(solution.schedule.makespan) else None
        floor_lists.show(solution, clock, in_full=full_lists)
    terminal.show(plan_text.lines(solution, cell, clock, full_lists=full_lists))


def _warn(solution: pb.Solution) -> None:
    for warning in sentences.warnings(solution):
        terminal.warn(warning)
    heading, rules = sentences.closest_attempt(solution)
    if rules:
        terminal.warn(f"the {heading}:")
        terminal.show((terminal.styled(f"  - {rule}") for rule in rules), stderr=True)


def _save(
    solution: pb.Solution,
    flags: OutputFlags,
    cell: Instance | None,
    report: Path | None,
    broken_rules: Sequence[pb.Finding],
    start: datetime | None,
) -> bool:
    saved = [save_plan(solution, path, force=flags.force, start=start) for path in flags.output or ()]
    if report is not None and cell is not None:
        from fas_report.drawing import render  # jinja2 and numpy load only for a report

        saved.append(save_page(render(cell, solution, broken_rules, start=start), report))
    return all(saved)


def save_plan(solution: pb.Solution, path: Path, *, force: bool, start: datetime | None) -> bool:
    """Save a solution, and say what became of the file. The result is False if it could not be written."""
    if not solution.HasField("plan"):
        terminal.warn(f"{path} is not written, as there is no plan")
        return True
    if path.suffix.lower() == ".csv" and sum(len(unit.visits) for unit in solution.schedule.units) > SHEET_ROWS:
        fix = "save a workbook or a folder, where a long list goes on in a further sheet"
        terminal.warn(f"{path} has over {SHEET_ROWS:,} rows, and a spreadsheet may cut it short; {fix}")
    from fas_client import write_solution

    return _written(path, lambda: write_solution(solution, path, force=force, start=start))


def save_page(page: str, path: Path) -> bool:
    return _written(path, lambda: save({path: page.encode()}))


def _written(path: Path, write: Callable[[], object]) -> bool:
    try:
        write()
    except FasError as error:
        terminal.error(str(error))
        return False
    terminal.note(f"Wrote {path}")
    return True


def _check_writable(flag: str, path: Path) -> None:
    """Refuse a path that cannot be written.

    Missing folders are made and a file is replaced by renaming, so the nearest folder that exists decides.
    """
    try:
        target = Path(os.path.realpath(path))
        folder = target if target.is_dir() else next(each for each in target.parents if each.exists())
        if not folder.is_dir():
            raise InvalidInputError.at(flag, f"{path} cannot be written: {folder} is not a folder", Code.UNWRITABLE)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InvalidInputError.at(flag, f"{path} cannot be written: {error.strerror}", Code.UNWRITABLE) from None
