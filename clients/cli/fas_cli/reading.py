"""Turns a command's files and flags into what the client takes."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_cli.flags import SearchFlags, TableFlags
from fas_client import Client, InvalidInputError, SearchOptions, read_instance, read_solution


def cell(file: Path, table: TableFlags) -> Instance:
    return read_instance(file, **asdict(table))


def solution(file: Path, table: TableFlags) -> Solution:
    """`--encoding` serves for a plan that was edited as a table; JSON is saved as UTF-8."""
    return read_solution(file, encoding=None if file.suffix.lower() == ".json" else table.encoding)


def search_options(flags: SearchFlags, client: Client) -> SearchOptions:
    return SearchOptions(
        solver=flags.solver,
        time_limit=flags.time_limit,
        iterations=flags.iterations,
        seed=flags.seed,
        threads=flags.threads,
        parameters=_parameters(flags, client) if flags.param else None,
        starting_plan=flags.starting_plan,
        target_load=flags.target_load,
        relative_gap=flags.relative_gap,
        stall_time=flags.stall_time,
    )


def _parameters(flags: SearchFlags, client: Client) -> dict[str, bool | float | str]:
    texts: dict[str, str] = {}
    for pair in flags.param or ():
        key, equals, value = (each.strip() for each in pair.partition("="))
        if not key or not equals:
            raise InvalidInputError.at("--param", f'"{pair}" is not KEY=VALUE; `fas solvers` lists the keys')
        if key in texts:
            raise InvalidInputError.at("--param", f'"{key}" is given twice')
        texts[key] = value
    # The solver's own types decide, so that a text parameter keeps "007" as it is.
    solvers = (solver for solver in client.solvers().solvers if solver.name == (flags.solver or "auto"))
    types = {parameter.name: parameter.type for solver in solvers for parameter in solver.parameters}
    return {key: _typed(text, types.get(key)) for key, text in texts.items()}


def _typed(text: str, kind: str | None) -> bool | float | str:
    """What does not fit its type stays text, for the service to refuse along with all else that is wrong."""
    if kind == "bool":
        return {"true": True, "false": False}.get(text.lower(), text)
    if kind in ("int", "float"):
        with suppress(ValueError):
            return float(text)
    return text
