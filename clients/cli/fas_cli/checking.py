"""`fas check`: the faults of a cell, and the figures and broken rules of a plan."""

import math
from pathlib import Path

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_cli import delivery, terminal, wording
from fas_cli.exit_status import ExitStatus
from fas_cli.flags import OutputFlags
from fas_cli.terminal import styled
from fas_cli.wording import count, number
from fas_client import Client, InvalidInputError


def check_cell(client: Client, cell: Instance, flags: OutputFlags, report: Path | None) -> ExitStatus:
    if report or flags.output:
        raise InvalidInputError.at("--report" if report else "--output", "needs a plan: fas check FILE SOLUTION")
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


def check_plan(client: Client, cell: Instance, saved: Solution, flags: OutputFlags, report: Path | None) -> ExitStatus:
    verdict = client.evaluate(cell, saved)
    load = verdict.solution.max_load
    if saved.HasField("max_load") and not math.isclose(saved.max_load, load, rel_tol=1e-6):
        terminal.warn(f"the file states a max load of {number(saved.max_load)}, but its plan gives {number(load)}")
    status = delivery.deliver(verdict.solution, flags, cell, report, verdict.broken_rules)
    if verdict.broken_rules:
        terminal.note(f"The plan breaks {count(len(verdict.broken_rules), 'rule')}:")
        raise InvalidInputError(verdict.broken_rules)
    if not flags.json:
        terminal.show([styled("The plan keeps every rule.", "green")])
    return status
