"""The groups of flags that several commands share. Each is declared once, as a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer


def _flags_of(panel: str) -> Callable[..., Any]:
    def flag(metavar: str | None, text: str, *names: str, env: str | None = None) -> Any:
        return typer.Option(*names, metavar=metavar, help=text, envvar=env, rich_help_panel=panel, show_default=False)

    return flag


_search, _table, _output, _server = map(_flags_of, ("Search", "Tables and line files", "Output", "Server"))

CellFile = Annotated[Path, typer.Argument(metavar="FILE", help="A cell: JSON, CSV, a workbook, a folder, .IN2, .alb.")]
JobId = Annotated[str, typer.Argument(metavar="ID", help="As `fas submit` printed it.")]
Json = Annotated[bool, _output(None, "Print JSON, and nothing else, on standard output.", "--json")]
Force = Annotated[bool, _output(None, "Replace a file that holds something else.", "--force")]
Quiet = Annotated[bool, _output(None, "Show no progress.", "--quiet", "-q")]
Report = Annotated[Path | None, _output("FILE.html", "Write the plan as one self-contained page.")]


@dataclass(frozen=True)
class SearchFlags:
    solver: Annotated[str | None, _search("NAME", "One of `fas solvers`. Default: auto.")] = None
    time_limit: Annotated[float | None, _search("SECONDS", "Default: 5, or none with --iterations.")] = None
    iterations: Annotated[int | None, _search("N", "Stop after this many iterations.")] = None
    seed: Annotated[int | None, _search("N", "Seeds the random choices. Default: 0.")] = None
    threads: Annotated[int | None, _search("N", "Default: all cores, or the server's setting.")] = None
    param: Annotated[list[str] | None, _search("KEY=VALUE", "A parameter of the solver; repeatable.")] = None
    starting_plan: Annotated[Path | None, _search("FILE", "Start from a saved plan.")] = None
    target_load: Annotated[float | None, _search("LOAD", "Stop at a max load at or below this.")] = None
    relative_gap: Annotated[float | None, _search("RATIO", "Stop this near the bound; 0.01 is 1%.")] = None
    stall_time: Annotated[float | None, _search("SECONDS", "Stop after this long without a better plan.")] = None


@dataclass(frozen=True)
class TableFlags:
    stations: Annotated[int | None, _table("N", "How many stations, where the file does not say.")] = None
    slots: Annotated[int | None, _table("N", "Feeder slots at each station. Default: unlimited.")] = None
    travel: Annotated[float | None, _table("TIME", "Travel time of one hop.")] = None
    layout: Annotated[str | None, _table("NAME", "line or ring (both ways); flow or loop (one way).")] = None
    order: Annotated[str | None, _table("rows|free", "Assembly order of a table with no `after`.")] = None
    encoding: Annotated[str | None, _table("NAME", "Text encoding, such as cp1250.")] = None
    decimal: Annotated[str | None, _table("point|comma", "Settles numbers such as 1,250.")] = None
    sheet: Annotated[str | None, _table("NAME", "The sheet that holds the one table.")] = None


@dataclass(frozen=True)
class OutputFlags:
    json: Json = False
    output: Annotated[
        list[Path] | None,
        _output("FILE", "Save the plan as .json, .xlsx, .csv or a folder; repeatable.", "--output", "-o"),
    ] = None
    force: Force = False


@dataclass(frozen=True)
class ServerFlags:
    """The variables start with FAS_CLIENT_ where `fas serve` has a flag of the same name."""

    server: Annotated[str | None, _server("HOST:PORT", "A running `fas serve`.", env="FAS_SERVER")] = None
    tls: Annotated[bool, _server(None, "Use TLS, with the public authorities.", "--tls", env="FAS_CLIENT_TLS")] = False
    tls_ca: Annotated[Path | None, _server("FILE", "Use TLS, with this authority.", env="FAS_CLIENT_TLS_CA")] = None
    tls_cert: Annotated[Path | None, _server("FILE", "Certificate for mutual TLS.", env="FAS_CLIENT_TLS_CERT")] = None
    tls_key: Annotated[Path | None, _server("FILE", "That certificate's key.", env="FAS_CLIENT_TLS_KEY")] = None
    token_file: Annotated[Path | None, _server("FILE", "Holds the bearer token.", env="FAS_CLIENT_TOKEN_FILE")] = None
    traceparent: Annotated[str | None, _server("ID", "W3C trace context for the logs.", env="TRACEPARENT")] = None


def with_groups(command: Callable[..., int | None]) -> Callable[..., None]:
    """Show typer each dataclass parameter as its flags, and make the command's result its exit status."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(each.annotation).parameters
        for name, each in own.items()
        if isinstance(each.annotation, type) and is_dataclass(each.annotation)
    }

    @wraps(command)
    def flat(**values: Any) -> None:
        for name, members in groups.items():
            values[name] = own[name].annotation(**{member: values.pop(member) for member in members})
        raise typer.Exit(int(command(**values) or 0))

    parameters = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, each in own.items()
        for member in groups.get(name, {name: each}).values()
    ]
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat
