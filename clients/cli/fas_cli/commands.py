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
    EveryIteration,
    Force,
    FullLists,
    JobId,
    Json,
    ObjectiveName,
    OutputFlags,
    Quiet,
    Report,
    SearchFlags,
    ServerFlags,
    Start,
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
    every_iteration: EveryIteration = False,
    full_lists: FullLists = False,
) -> int:
    """Plan a cell. Ctrl-C prints the best plan so far."""
    with connect(server) as client:
        from fas_cli import delivery, reading, solving

        cell, options = reading.request(file, table, search, client, quiet=quiet)
        delivery.check_paths(output, report, cell_file=file)
        solution = solving.solve(client, cell, options, solving.Manner(quiet, every_iteration))
        return delivery.deliver(solution, output, cell, report, start=reading.start(table), full_lists=full_lists)


def schedule(
    file: CellFile,
    search: SearchFlags,
    table: TableFlags,
    output: OutputFlags,
    server: ServerFlags,
    report: Report = None,
    quiet: Quiet = False,
    every_iteration: EveryIteration = False,
    full_lists: FullLists = False,
) -> int:
    """Plan a cell, and say when each unit is where.

    It minimises the lateness if an order has a due time, and else the makespan.
    """
    with connect(server) as client:
        from fas_cli import delivery, reading, solving

        cell, options = reading.request(file, table, search, client, quiet=quiet, for_schedule=True)
        delivery.check_paths(output, report, cell_file=file)
        solution = solving.solve(client, cell, options, solving.Manner(quiet, every_iteration))
        return delivery.deliver(solution, output, cell, report, start=reading.start(table), full_lists=full_lists)


def check(
    file: CellFile,
    table: TableFlags,
    output: OutputFlags,
    server: ServerFlags,
    solution: Annotated[Path | None, typer.Argument(metavar="[SOLUTION]", help="A saved plan or schedule.")] = None,
    report: Report = None,
    objective: ObjectiveName = None,
    full_lists: FullLists = False,
) -> int:
    """Show how a file is read and find its faults, or check a plan or a schedule for it."""
    with connect(server) as client:
        from fas._findings import Code
        from fas_cli import checking, delivery, reading, terminal
        from fas_client import InvalidInputError

        if solution is None:
            if objective is not None:
                raise InvalidInputError.at("--objective", "needs a plan: fas check FILE SOLUTION", Code.NO_EFFECT)
            if table.takt is not None:
                terminal.warn("--takt: no load is checked against it without a plan: fas check FILE SOLUTION")
            return checking.check_cell(client, checking.show_reading(file, table, output), output, report)
        cell, takt = reading.cell_and_takt(file, table, objective)
        delivery.check_paths(output, report, cell_file=file)
        saved = reading.solution(solution, table)
        verdict = checking.evaluate(client, cell, reading.scored_by(saved.solution, cell, objective, takt), saved)
        return checking.deliver(verdict, cell, output, report, reading.start(table), full_lists=full_lists)


def convert(
    file: CellFile,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="NAME.json, NAME.xlsx, or a folder for CSV files.")],
    table: TableFlags,
    force: Force = False,
) -> None:
    """Save a cell as JSON, a workbook or a folder of CSV files."""
    from fas_cli import reading, terminal
    from fas_client import write_instance

    cell, takt = reading.cell_and_takt(file, table)
    write_instance(cell, out, force=force)
    terminal.note(f"Wrote {out}")
    if takt is not None:
        terminal.note(f"A cell does not hold its takt, so solve it with --takt {takt:.15g}")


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
        from fas_cli import reading, solving

        cell, options = reading.request(file, table, search, client)
        with solving.naming_the_plan(options):
            print(client.submit(cell, request_id=request_id, **options).id)


def watch(
    job_id: JobId,
    output: OutputFlags,
    server: ServerFlags,
    report: Report = None,
    start: Start = None,
    quiet: Quiet = False,
    full_lists: FullLists = False,
) -> int:
    """Follow a job, then print its solution. Ctrl-C leaves it running."""
    with connect_to_server(server) as client:
        from fas_cli import delivery, reading, solving

        delivery.check_paths(output, report)
        job = client.job(job_id)
        cell = reading.cell_of_job(job, is_needed=report is not None)
        when = reading.start_of_job(start, cell)
        solution = solving.watch(job, quiet=quiet)
        return delivery.deliver(solution, output, cell, report, start=when, full_lists=full_lists)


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
