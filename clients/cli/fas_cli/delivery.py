"""Hands a solution over: on the screen, in files, and as an exit status."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_cli import plan_text, terminal, wording
from fas_cli.exit_status import ExitStatus
from fas_cli.flags import OutputFlags
from fas_client import FasError, InvalidInputError, write_solution
from fas_client.files.saving import save
from fas_client.files.writing import check_solution_path


def check_paths(flags: OutputFlags, report: Path | None = None, *, cell_file: Path | None = None) -> None:
    """Refuse now what would otherwise fail only after the search."""
    for path in flags.output or ():
        _check_writable("--output", path)
        if cell_file is not None and path.exists() and path.samefile(cell_file):
            raise InvalidInputError.at("--output", f"{path} is the cell itself; choose another name")
        check_solution_path(path, force=flags.force)
    if report is not None:
        _check_writable("--report", report)
        if report.suffix.lower() not in (".html", ".htm") or report.is_dir():
            raise InvalidInputError.at("--report", f"{report} must be a file whose name ends in .html")


def deliver(
    solution: pb.Solution,
    flags: OutputFlags,
    cell: Instance | None = None,
    report: Path | None = None,
    broken_rules: Sequence[pb.Finding] = (),
) -> ExitStatus:
    """A closed pipe must not cost the files, nor a full disk the printed plan."""
    try:
        if flags.json:
            terminal.show_json(solution)
        else:
            terminal.show(plan_text.lines(solution, cell))
    finally:
        for warning in solution.warnings:
            terminal.warn(wording.finding(warning))
        saved = _save(solution, flags, cell, report, broken_rules)
    if not saved or solution.stop_reason == pb.STOP_REASON_FAILED:
        return ExitStatus.FAILURE
    return ExitStatus.OK if solution.HasField("plan") else ExitStatus.NO_PLAN


def _save(
    solution: pb.Solution,
    flags: OutputFlags,
    cell: Instance | None,
    report: Path | None,
    broken_rules: Sequence[pb.Finding],
) -> bool:
    saved = True
    paths: list[Path] = [*(flags.output or ()), *([report] if report else [])]
    for path in paths:
        try:
            if path == report and cell is not None:
                from fas_cli.report import render  # jinja2 and numpy load only for a report

                save({path: render(cell, solution, broken_rules).encode()})
            elif solution.HasField("plan"):
                write_solution(solution, path, force=flags.force)
            else:
                terminal.warn(f"{path} is not written, as there is no plan")
                continue
        except FasError as error:
            terminal.error(str(error))
            saved = False
        else:
            terminal.note(f"Wrote {path}")
    return saved


def _check_writable(flag: str, path: Path) -> None:
    """Missing folders are made, and a file is replaced by renaming, so the nearest folder that exists decides."""
    try:
        target = Path(os.path.realpath(path))
        folder = target if target.is_dir() else next(each for each in target.parents if each.exists())
        if not folder.is_dir():
            raise InvalidInputError.at(flag, f"{path} cannot be written: {folder} is not a folder")
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InvalidInputError.at(flag, f"{path} cannot be written: {error.strerror}") from None
