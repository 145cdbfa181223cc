"""`fas check`: the faults of a cell, and the figures and broken rules of a plan."""

import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from rich.text import Text

from fas._finding_messages import finding
from fas._findings import OPEN, Code, fix
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import EvaluatePlanResponse
from fas.v1.solution_pb2 import OBJECTIVE_MAX_LOAD, Finding, Solution
from fas_cli import delivery, reading, terminal
from fas_cli.exit_status import ExitStatus
from fas_cli.flags import OutputFlags, TableFlags
from fas_cli.terminal import styled
from fas_client import Client, InvalidInputError, inspect_file
from fas_client.files import TableReading
from fas_client.files.saved_plan import SavedPlan, name_units
from fas_client.scheduling import OF_SCHEDULES
from fas_report import objectives, wording
from fas_report.wording import count, number


def show_reading(file: Path, table: TableFlags, flags: OutputFlags) -> Instance:
    """Print each column's role and each row left out, even of a file that is then refused. Returns the cell."""
    found = inspect_file(file, **table.values)
    lines = [line for each in found.tables for line in _table_lines(each, is_refused=bool(found.errors))]
    if found.tables and found.summary:
        lines.append(styled(f"Read {found.summary}."))
    terminal.show(lines, stderr=flags.json)
    return reading.accepted(found)


def _table_lines(table: TableReading, *, is_refused: bool) -> list[Text]:
    header = f", header in row {table.header_row}" if table.header_row else ""
    outcome = f"{table.kind}{header}, {count(table.rows_read, 'row')} read"
    if is_refused and not table.rows_read:  # its kind is then only a guess
        outcome = f"not read{header}"
    lines = [styled(table.place, "bold") + styled(f": {outcome}")]
    columns = [("", each.letter, each.heading[:60], each.role or "(not read)") for each in table.columns]
    lines += terminal.table([("", "column", "heading", "read as"), *columns]) if columns else []
    if table.rows_left_out:
        rows = [("", str(each.row), each.label[:60], each.reason) for each in table.rows_left_out]
        lines += terminal.table([("", "row", "label", "left out as"), *rows])
    return [*lines, styled("")]


def check_cell(client: Client, cell: Instance, flags: OutputFlags, report: Path | None) -> ExitStatus:
    if report or flags.output:
        flag = "--report" if report else "--output"
        raise InvalidInputError.at(flag, "needs a plan: fas check FILE SOLUTION", Code.NO_EFFECT)
    verdict = client.validate(cell)
    for warning in verdict.warnings:
        terminal.warn(wording.finding(warning))
    if flags.json:
        terminal.show_json(verdict)
    if verdict.errors:
        raise InvalidInputError(verdict.errors)
    if not flags.json:
        lines = [f"The cell is valid: {wording.size(cell)}."]
        if verdict.features:
            lines.append(f"It needs a solver with: {', '.join(verdict.features)}.")
        if verdict.infeasibility_reasons:
            lines += ["But it cannot be planned:", *(f"  - {reason}" for reason in verdict.infeasibility_reasons)]
        terminal.show(map(styled, lines))
    return ExitStatus.NO_PLAN if verdict.infeasibility_reasons else ExitStatus.OK


def evaluate(client: Client, cell: Instance, saved: Solution, file: SavedPlan) -> EvaluatePlanResponse:
    """Have the service score a saved plan, and put each fault at its place in the user's file."""
    try:
        verdict = client.evaluate(cell, saved)
    except InvalidInputError as error:
        faults = list(error.findings)
        if not cell.orders and any(unit.order for unit in saved.schedule.units):
            faults = [each for each in faults if each.field.endswith(".product")]
            fault = "the schedule is for orders, and the cell has none; give "
            advice = fix(orders=OPEN).worded("the table that it was made with")
            faults.append(finding("--orders", fault + advice, Code.SETTING_NEEDED))
        _locate(faults, file, are_broken_rules=False)
        raise InvalidInputError(faults) from None
    _locate(verdict.broken_rules, file, are_broken_rules=True)
    _compare_figures(saved, verdict.solution)
    return verdict


def _locate(faults: Sequence[Finding], file: SavedPlan, *, are_broken_rules: bool) -> None:
    file.locate(faults, are_broken_rules=are_broken_rules)
    for fault in faults if file.units is None else ():
        name_units(fault, None)


def deliver(
    verdict: EvaluatePlanResponse,
    cell: Instance,
    flags: OutputFlags,
    report: Path | None,
    start: datetime | None,
    *,
    full_lists: bool,
) -> ExitStatus:
    scored, broken = verdict.solution, verdict.broken_rules
    status = delivery.deliver(scored, flags, cell, report, broken, start=start, full_lists=full_lists)
    what = "schedule" if scored.objective in OF_SCHEDULES else "plan"
    if broken:
        terminal.note(f"The {what} breaks {count(len(broken), 'rule')}:")
        raise InvalidInputError(broken)
    if not flags.json:
        limits = [styled(_limits(cell))] if what == "schedule" else []
        terminal.show([*limits, styled(f"The {what} keeps every rule.", "green")])
    return status


def _limits(cell: Instance) -> str:
    """Say which limits the schedule was checked against. It does not hold the flags that it was made with."""
    held = {
        "buffers": any(each.HasField("buffer") for each in cell.stations),
        "pallets": cell.HasField("pallets"),
        "changeovers": any(each.changeover_time for each in cell.stations),
    }
    checked, free = (", ".join(name for name in held if held[name] == state) for state in (True, False))
    return " ".join(filter(None, (checked and f"Checked against: {checked}.", free and f"Not set: {free}.")))


def _compare_figures(saved: Solution, scored: Solution) -> None:
    """Warn where the file's own figures differ from the plan's, as they do once the plan has been edited."""
    figures = [(OBJECTIVE_MAX_LOAD, saved.max_load, scored.max_load)] if saved.HasField("max_load") else []
    if saved.HasField("value") and scored.HasField("value") and not objectives.is_max_load(saved):
        figures.append((saved.objective, saved.value, scored.value))
    for objective, stated, found in figures:
        if not math.isclose(stated, found, rel_tol=1e-6):
            terminal.warn(f"the file states {objectives.phrase(objective, stated)}, but its plan gives {number(found)}")
