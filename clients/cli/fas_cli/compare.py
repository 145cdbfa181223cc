"""`fas compare`, as `--help` shows it. Like the other commands, it imports its work when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from fas_cli.connecting import connect
from fas_cli.flags import CellFile, EveryIteration, OutputFlags, Quiet, SearchFlags, ServerFlags, TableFlags
from fas_client.settings import CELL_SETTINGS

_VARIABLE = {each.flag.removeprefix("--"): each.kind.repeats for each in CELL_SETTINGS.values() if each.vary}
_VARY = (
    f"One of {', '.join(name for name, repeats in _VARIABLE.items() if not repeats)}, with values such as 3..8 or "
    f"20,30,40; or {', '.join(f'{name}=each' for name, repeats in _VARIABLE.items() if repeats)}."
)


def compare(
    file: CellFile,
    vary: Annotated[list[str], typer.Option(metavar="SETTING=VALUES", help=_VARY, rich_help_panel="What if")],
    search: SearchFlags,
    table: TableFlags,
    output: OutputFlags,
    server: ServerFlags,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write the curve as one page.", rich_help_panel="Output")
    ] = None,
    quiet: Quiet = False,
    every_iteration: EveryIteration = False,
) -> int:
    """Plan a cell once for each value of a setting. Ctrl-C prints the rows so far.

    The search's limits hold for each value, and --output plan.json saves plan-slots-20.json and so on.
    """
    with connect(server) as client:
        from fas_cli import comparing, reading, solving

        comparison = comparing.prepare(file, vary, table, quiet=quiet)
        comparing.check_paths(comparison, output, report, file)
        options = reading.search_options(search, table, client, comparison.reading.takt)
        if not comparison.needs_schedule:
            reading.warn_of_unused_limits(table, options, comparison.cell)
        start = reading.start(table)
        try:
            comparing.solve_each(client, comparison, options, solving.Manner(quiet, every_iteration))
        except Exception:
            if comparison.variants:  # they may have taken an hour
                comparing.deliver(comparison, output, report, start)
            raise
        return comparing.deliver(comparison, output, report, start)
