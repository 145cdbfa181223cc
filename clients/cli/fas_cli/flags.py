"""The groups of flags that commands share. Those of a cell and of a search follow the table of settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, ClassVar

import typer

from fas_client.settings import CELL_SETTINGS, SEARCH_SETTINGS, Setting


def _flags_of(panel: str) -> Callable[..., Any]:
    def flag(metavar: str | None, text: str, *names: str, env: str | None = None) -> Any:
        return typer.Option(*names, metavar=metavar, help=text, envvar=env, rich_help_panel=panel, show_default=False)

    return flag


def _option(setting: Setting) -> Any:
    text = f"{setting.help} Repeatable." if setting.kind.repeats else setting.help
    return _flags_of(setting.topic.value)(setting.metavar or setting.kind.metavar, text, setting.flag)


def _flag(setting: Setting) -> Any:
    """The annotation from which typer makes the setting's flag."""
    one: Any = setting.kind.flag_type
    return Annotated[one if one is bool else (list[one] if setting.kind.repeats else one) | None, _option(setting)]


_output, _server = map(_flags_of, ("Output", "Server"))

CellFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A cell: a table, a workbook, a folder, JSON, .alb, .fjs.")
]
JobId = Annotated[str, typer.Argument(metavar="ID", help="As `fas submit` printed it.")]
Json = Annotated[bool, _output(None, "Print JSON, and nothing else, on standard output.", "--json")]
Force = Annotated[bool, _output(None, "Replace a file that holds something else.", "--force")]
Quiet = Annotated[bool, _output(None, "Show no progress.", "--quiet", "-q")]
ObjectiveName = Annotated[str | None, _option(SEARCH_SETTINGS["objective"])]
Start = Annotated[str | None, _option(CELL_SETTINGS["start"])]
FullLists = Annotated[bool, _output(None, "Print every row of a schedule's lists.", "--full-lists")]
EveryIteration = Annotated[bool, _output(None, "Show each one; needs --iterations.", "--every-iteration")]
Report = Annotated[Path | None, _output("FILE.html", "Write the plan as one self-contained page.")]


class SettingFlags:
    """The flags of one of the tables of settings. `values` has each by its name, and so has an attribute.

    A subclass annotates only the attributes that the command itself looks at.
    """

    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls, settings: Mapping[str, Setting]) -> None:
        cls.__signature__ = inspect.Signature(
            [
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=_flag(each))
                for name, each in settings.items()
            ]
        )

    def __init__(self, **values: Any) -> None:
        self.values = values
        vars(self).update(values)


class SearchFlags(SettingFlags, settings=SEARCH_SETTINGS):
    solver: str | None
    param: list[str] | None
    starting_plan: Path | None
    plan: Path | None
    objective: str | None


class TableFlags(SettingFlags, settings=CELL_SETTINGS):
    takt: float | None
    orders: Path | None
    start: str | None
    encoding: str | None


@dataclass(frozen=True)
class OutputFlags:
    json: Json = False
    output: Annotated[
        list[Path] | None,
        _output("FILE", "Save the answer as .json, .xlsx, .csv or a folder; repeatable.", "--output", "-o"),
    ] = None
    force: Force = False


@dataclass(frozen=True)
class ServerFlags:
    """How to reach a server. A variable starts with FAS_CLIENT_ where `fas serve` has a flag of the same name."""

    server: Annotated[str | None, _server("HOST:PORT", "A running `fas serve`.", env="FAS_SERVER")] = None
    tls: Annotated[bool, _server(None, "Use TLS, with the public authorities.", "--tls", env="FAS_CLIENT_TLS")] = False
    tls_ca: Annotated[Path | None, _server("FILE", "Use TLS, with this authority.", env="FAS_CLIENT_TLS_CA")] = None
    tls_cert: Annotated[Path | None, _server("FILE", "Certificate for mutual TLS.", env="FAS_CLIENT_TLS_CERT")] = None
    tls_key: Annotated[Path | None, _server("FILE", "That certificate's key.", env="FAS_CLIENT_TLS_KEY")] = None
    token_file: Annotated[Path | None, _server("FILE", "Holds the bearer token.", env="FAS_CLIENT_TOKEN_FILE")] = None
    traceparent: Annotated[str | None, _server("ID", "W3C trace context for the logs.", env="TRACEPARENT")] = None


def with_groups(command: Callable[..., int | None]) -> Callable[..., None]:
    """Show typer each group among the parameters as its flags, and make the command's result its exit status."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(each.annotation).parameters
        for name, each in own.items()
        if isinstance(each.annotation, type)
        and (is_dataclass(each.annotation) or issubclass(each.annotation, SettingFlags))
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
