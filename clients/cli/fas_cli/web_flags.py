"""The flags of `fas web`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(name: str, panel: str, metavar: str | None, text: str, variable: str = "") -> Any:
    """A flag whose variable starts with FAS_WEB_ by default, since `fas serve` may run in the same environment."""
    variable = variable or f"FAS_WEB_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=text, rich_help_panel=panel)


_OWN, _SECURITY, _SERVER = "Without --server", "Security", "Server"


@dataclass(frozen=True)
class WebFlags:
    listen: Annotated[str, _flag("listen", "Page", "HOST:PORT", "The page's address.")] = "127.0.0.1:8080"
    allow_host: Annotated[
        list[str] | None, _flag("allow-host", "Page", "NAME", "A further name that the page goes by; repeatable.")
    ] = None
    server: Annotated[str | None, _flag("server", _SERVER, "HOST:PORT", "A running `fas serve`.", "FAS_SERVER")] = None
    server_tls: Annotated[
        bool, _flag("server-tls", _SERVER, None, "Reach it by TLS, with the public authorities.", "FAS_CLIENT_TLS")
    ] = False
    server_ca: Annotated[
        Path | None, _flag("server-ca", _SERVER, "FILE", "Reach it by TLS, with this authority.", "FAS_CLIENT_TLS_CA")
    ] = None
    data: Annotated[
        Path | None, _flag("data", _OWN, "FOLDER", "Where searches are kept. Default: in your home, by port.")
    ] = None
    token_file: Annotated[
        Path | None, _flag("token-file", _OWN, "FILE", "Require a bearer token from this file, one a line.")
    ] = None
    callers: Annotated[Path | None, _flag("callers", _OWN, "FILE", "Who may call, as for `fas serve`.")] = None
    tls_cert: Annotated[Path | None, _flag("tls-cert", _SECURITY, "FILE", "The page's PEM certificate.")] = None
    tls_key: Annotated[Path | None, _flag("tls-key", _SECURITY, "FILE", "Its private key.")] = None
    allow_insecure: Annotated[
        bool, _flag("allow-insecure", _SECURITY, None, "Listen beyond loopback without TLS and tokens.")
    ] = False
