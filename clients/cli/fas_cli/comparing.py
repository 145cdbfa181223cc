"""The work of `fas compare`: a search for each value, and then the table and the files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas_cli import comparison_text, delivery, solving, terminal
from fas_cli.exit_status import ExitStatus
from fas_cli.flags import OutputFlags, TableFlags
from fas_client import Client, SearchOptions, varying
from fas_client.comparing import Comparison
from fas_client.files.faults import show
from fas_report.comparison import warnings

_FIT_FOR_A_FILE = re.compile(r"[\w -]{1,40}")


def prepare(file: Path, vary: Sequence[str], table: TableFlags, *, quiet: bool) -> Comparison:
    if len(vary) > 1:
        raise varying.refusal(
            f"is given {len(vary)} times; vary one setting, and fix the others with their flags", Code.DUPLICATE
        )
    setting, equals, values = (each.strip() for each in vary[0].partition("="))
    if not equals or not values:
        raise varying.refusal(
            f"{show(vary[0])} is not SETTING=VALUES, such as slots=20,30,40 or down=each", Code.MALFORMED
        )
    varied, keywords = varying.named(setting), dict(table.values)
    if varied.replaces_flag and keywords.pop(varied.setting.name) is not None:
        terminal.warn(f"{varied.setting.flag}: is not used, as --vary gives its values")
    comparison = Comparison(file, setting, values, keywords)
    if not quiet and (file.suffix.lower() != ".json" or table.orders):
        terminal.note(f"Read {comparison.reading.summary}.")
    return comparison


def check_paths(comparison: Comparison, flags: OutputFlags, report: Path | None, cell_file: Path) -> None:
    paths = [path for each in _plan_paths(comparison, flags).values() for path in each]
    delivery.check_paths(replace(flags, output=paths), report, cell_file=cell_file)


def solve_each(client: Client, comparison: Comparison, options: SearchOptions, manner: solving.Manner) -> None:
    """Make each search of the comparison. Ctrl-C ends it early, and the interrupted search counts if it has a plan."""
    announced = None
    try:
        for run in comparison.runs(options):
            if not manner.quiet and run.at != announced:
                number, announced = len(comparison.variants) + 1, run.at
                terminal.note(f"{comparison.setting}={run.at} ({number} of {len(comparison.values)})")
            with comparison.trying(run):
                solution = solving.solve(client, run.cell, run.options, manner)
                is_interrupted = solution.stop_reason == pb.STOP_REASON_CANCELLED
                if solution.HasField("plan") or not is_interrupted:
                    comparison.record(run, solution)
                if is_interrupted:
                    return
    except KeyboardInterrupt:
        terminal.note("Interrupted.")


def deliver(comparison: Comparison, flags: OutputFlags, report: Path | None, start: datetime | None) -> ExitStatus:
    """Print the table and save the files. A closed pipe must not cost the files, nor a full disk the table."""
    variants = comparison.variants
    missing = len(comparison.values) - len(variants)
    try:
        if flags.json:
            comparison_text.show_json(variants)
        elif variants:
            terminal.show(comparison_text.lines(variants, comparison.cell))
    finally:
        for warning in warnings(variants):
            terminal.warn(warning)
        if missing:
            terminal.warn(f"only {len(variants)} of the {len(comparison.values)} values were solved")
        saved = _save(comparison, flags, report, start, missing)
    reasons = {each.solution.stop_reason for each in variants}
    if not saved or pb.STOP_REASON_FAILED in reasons:
        return ExitStatus.FAILURE
    return ExitStatus.INTERRUPTED if missing or pb.STOP_REASON_CANCELLED in reasons else ExitStatus.OK


def _save(
    comparison: Comparison, flags: OutputFlags, report: Path | None, start: datetime | None, missing: int
) -> bool:
    variants, paths = comparison.variants, _plan_paths(comparison, flags)
    writes = [(path, each.solution) for each in variants for path in paths[each.at]]
    saved = [delivery.save_plan(solution, path, force=flags.force, start=start) for path, solution in writes]
    if report is not None and variants:
        from fas_report.drawing import render_comparison  # jinja2 and numpy load only for a report

        saved.append(delivery.save_page(render_comparison(comparison.cell, variants, missing), report))
    return all(saved)


def _plan_paths(comparison: Comparison, flags: OutputFlags) -> dict[str, list[Path]]:
    """The files in which each value's plan is saved.

    They are numbered if a station's id is unfit for a file's name, or differs from another only in case.
    """
    names = comparison.values
    if len({name.casefold() for name in names}) < len(names) or not all(map(_FIT_FOR_A_FILE.fullmatch, names)):
        names = [str(number) for number in range(1, len(names) + 1)]
    return {
        at: [
            path.parent / f"{path.stem or 'plan'}-{comparison.setting}-{name}{path.suffix}"
            for path in flags.output or ()
        ]
        for at, name in zip(comparison.values, names, strict=True)
    }
