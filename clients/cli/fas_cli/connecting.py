"""Gives a command its client: of the named server, or of the same service embedded."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from fas_cli.flags import ServerFlags

if TYPE_CHECKING:
    from fas_client import Client

_LONGEST_REQUEST_MB = 1024  # `fas check` sends a whole schedule, and a private server has nobody to guard against


@contextmanager
def connect(flags: ServerFlags) -> Iterator[Client]:
    if flags.server is not None:
        with connect_to_server(flags) as client:
            yield client
        return
    if flags != ServerFlags(traceparent=flags.traceparent):
        warnings.warn("without --server, the TLS and token settings are not used", stacklevel=1)
    from fas_service import embedded

    with embedded(max_message_mb=_LONGEST_REQUEST_MB) as address:
        from fas_client import Client, FasError, ServiceError

        try:
            with Client(address, retry_time=0) as client:
                yield client
        except ServiceError as error:  # advice about servers and tokens would only mislead here
            raise FasError(f"the embedded service failed: {error}") from error


def connect_to_server(flags: ServerFlags) -> Client:
    if not flags.server:
        raise typer.BadParameter(
            "give the HOST:PORT of a running `fas serve`, here or in FAS_SERVER", param_hint="--server"
        )
    from fas_client import Client, Tls

    uses_tls = flags.tls or flags.tls_ca or flags.tls_cert or flags.tls_key
    return Client(
        flags.server,
        tls=Tls(ca=flags.tls_ca, cert=flags.tls_cert, key=flags.tls_key) if uses_tls else None,
        token=None if flags.token_file is None else _token(flags.token_file),
        traceparent=flags.traceparent,
        retry_time=2.0,  # a person is waiting
    )


def _token(path: Path) -> str:
    """The first token in the file, so that a server's own file of several tokens serves too."""
    from fas._findings import Code
    from fas_client import InvalidInputError
    from fas_client.connection import read_secret

    lines = (line.strip() for line in read_secret(path).decode("utf-8-sig", "replace").splitlines())
    if (token := next((line for line in lines if line and not line.startswith("#")), None)) is None:
        raise InvalidInputError.at(path, "holds no token", Code.MISSING)
    return token
