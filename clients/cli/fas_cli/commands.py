"""The commands, as `--help` shows them.

Each imports its work when it runs. That keeps `--help` quick, and lets the embedded service start its processes
while gRPC is still loading here.
"""

from pathlib import Path
from typing import Annotated

import typer

from fas_cli.connecting import connect, connect_to_server
from fas_cli.flags import (
    CellFile,
    Force,
    JobId,
    Json,
    OutputFlags,
    Quiet,
    Report,
    SearchFlags,
    ServerFlags,
    TableFlags,
)


def solve(
    file: CellFile,
    search: SearchFlags,
    table: TableFlags,
    output: OutputFlags,
    server: ServerFlags,
    report: Report = None,
    quiet: Quiet = False,
    every_iteration: Annotated[
        bool, typer.Option("--every-iteration", help="Show each one; needs --iterations.", rich_help_panel="Output")
    ] = False,
) -> int:
    """Plan a cell. Ctrl-C prints the best plan so far."""
    with connect(server) as client:
        from fas_cli import delivery, reading, solving

        cell = reading.cell(file, table)
        delivery.check_paths(output, report, cell_file=file)
        options = reading.search_options(search, client)
        solution = solving.solve(client, cell, options, quiet=quiet, every_iteration=every_iteration)
        return delivery.deliver(solution, output, cell, report)


def check(
    file: CellFile,
    table: TableFlags,
    output: OutputFlags,
    server: ServerFlags,
    solution: Annotated[Path | None, typer.Argument(metavar="[SOLUTION]", help="A saved plan to score.")] = None,
    report: Report = None,
) -> int:
    """Find the faults of a cell, or score a plan for it."""
    with connect(server) as client:
        from fas_cli import checking, delivery, reading

        cell = reading.cell(file, table)
        if solution is None:
            return checking.check_cell(client, cell, output, report)
        delivery.check_paths(output, report, cell_file=file)
        return checking.check_plan(client, cell, reading.solution(solution, table), output, report)


def convert(
    file: CellFile,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="NAME.json, NAME.xlsx, or a folder for CSV files.")],
    table: TableFlags,
    force: Force = False,
) -> None:
    """Save a cell as JSON, a workbook or a folder of CSV files."""
    from fas_cli import reading, terminal
    from fas_client import write_instance

    write_instance(reading.cell(file, table), out, force=force)
    terminal.note(f"Wrote {out}")


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list them.")] = None,
    out: Annotated[Path | None, typer.Argument(metavar="[OUT]", help="Another file name, or - to print.")] = None,
    force: Force = False,
) -> None:
    """Write an example to start from: JSON, a table or a filled workbook."""
    from fas_cli import examples

    if name is None:
        examples.print_list()
    else:
        examples.write(name, out, force=force)


def solvers(server: ServerFlags, json: Json = False) -> None:
    """List the solvers, with their parameters and features."""
    with connect(server) as client:
        from fas_cli import listing

        listing.print_solvers(client.solvers(), as_json=json)


def submit(
    file: CellFile,
    search: SearchFlags,
    table: TableFlags,
    server: ServerFlags,
    request_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The same id gives the same job, so a script may retry.")
    ] = None,
) -> None:
    """Store a solve as a durable job on a server, and print its id."""
    with connect_to_server(server) as client:
        from fas_cli import reading

        cell = reading.cell(file, table)
        print(client.submit(cell, request_id=request_id, **reading.search_options(search, client)).id)


def watch(job_id: JobId, output: OutputFlags, server: ServerFlags, quiet: Quiet = False) -> int:
    """Follow a job, then print its solution. Ctrl-C leaves it running."""
    with connect_to_server(server) as client:
        from fas_cli import delivery, solving

        delivery.check_paths(output)
        return delivery.deliver(solving.watch(client.job(job_id), quiet=quiet), output)


def cancel(job_id: JobId, server: ServerFlags, json: Json = False) -> None:
    """Stop a job, keeping its best plan."""
    with connect_to_server(server) as client:
        from fas_cli import listing

        listing.print_ended_job(client.job(job_id).cancel(), as_json=json)


def jobs(
    server: ServerFlags,
    state: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only queued, running, succeeded, failed or cancelled; repeatable."),
    ] = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="Only this solver's.")] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=0, help="The most to list; 0 lists all.")] = 100,
    json: Json = False,
) -> None:
    """List a server's jobs, newest first."""
    with connect_to_server(server) as client:
        from fas_cli import listing

        listing.print_jobs(client.jobs(states=state or (), solver=solver), limit, as_json=json)
