"""The work of `fas web`: where it may listen, and which service stands behind it."""

import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from fas._findings import Code
from fas_cli import terminal
from fas_cli.web_flags import WebFlags
from fas_client import InvalidInputError, Tls, connection
from fas_service import StartupError, addresses, embedded
from fas_web import hosting
from fas_web.guard import Hosts, name_in
from fas_web.planner import Link

_KEEP_JOBS = 90 * 24 * 3600  # a planner comes back to last quarter's plan
_LONGEST_REQUEST_MB = 256  # a cell from a file at the readers' limits, with a plan


def run(flags: WebFlags) -> None:
    _check(flags)
    tls = _certificate(flags)
    host, port = addresses.split(flags.listen, "--listen")
    remote = _remote(flags, flags.server) if flags.server else None
    with (
        _listener(host, port, flags.listen) as listener,
        _own_service(flags, port) if remote is None else nullcontext(remote) as link,
        closing(link),
    ):
        address = _url(host, listener.getsockname()[1], is_secure=tls is not None)
        hosts = Hosts.of(host, flags.allow_host or ())
        hosting.serve(listener, link, hosts, tls, lambda: terminal.note(f"Open {address} in a browser. Ctrl-C stops."))


def _check(flags: WebFlags) -> None:
    addresses.split(flags.listen, "--listen")
    own = {"--data": flags.data, "--token-file": flags.token_file, "--callers": flags.callers}
    for flag in (flag for flag, value in own.items() if value is not None and flags.server):
        fault = "with --server, that server keeps the jobs and knows the callers"
        advice = "give it to `fas serve`; the page passes on each caller's own token"
        raise InvalidInputError.at(flag, f"{fault}; {advice}", Code.NO_EFFECT)
    if not flags.server and (flags.server_tls or flags.server_ca):
        terminal.warn("without --server, --server-tls and --server-ca are not used")
    for name in (name for name in flags.allow_host or () if name_in(name) is None):
        fault = f'"{name}" is not a host name; write it as planner.example.com'
        raise InvalidInputError.at("--allow-host", fault, Code.INVALID_VALUE)
    if (flags.tls_cert is None) != (flags.tls_key is None):
        raise InvalidInputError.at("--tls-cert", "TLS needs both --tls-cert and --tls-key", Code.MISSING)
    if _needs_protection(flags) and not (flags.tls_cert and (flags.server or flags.token_file or flags.callers)):
        raise _exposed(flags, "give --tls-cert and --tls-key, with --callers, --token-file or a --server that has them")


def _needs_protection(flags: WebFlags) -> bool:
    return not (addresses.is_loopback(flags.listen) or flags.allow_insecure)


def _exposed(flags: WebFlags, fix: str) -> StartupError:
    otherwise = "or give --allow-insecure if the network itself is trusted"
    return StartupError(f"--listen {flags.listen} can be reached from other machines: {fix}, {otherwise}")


def _certificate(flags: WebFlags) -> ssl.SSLContext | None:
    if flags.tls_cert is None or flags.tls_key is None:
        return None
    for path in (flags.tls_cert, flags.tls_key):
        connection.read_secret(path)  # `ssl` would not say which of them is missing
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(flags.tls_cert, flags.tls_key, password="")
    except ssl.SSLError:
        fault = f"{flags.tls_cert} and {flags.tls_key} are not a PEM certificate and its unencrypted key"
        raise InvalidInputError.at("--tls-cert", fault, Code.UNREADABLE) from None
    return context


def _listener(host: str, port: int, address: str) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address here"
        raise addresses.cannot_listen(address, "--listen", cause) from error
    # Connections inherit it. Without it, each answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _remote(flags: WebFlags, server: str) -> Link:
    tls = Tls(ca=flags.server_ca) if flags.server_tls or flags.server_ca else None
    if tls is None and not addresses.is_loopback(server):
        terminal.warn(f"cells and tokens travel to {server} unencrypted; --server-tls turns on TLS")
    link = Link(server, tls)
    if _needs_protection(flags) and not link.asks_for_tokens():
        raise _exposed(flags, f"the server at {server} asks for no token, so start it with --callers")
    return link


@contextmanager
def _own_service(flags: WebFlags, port: int) -> Iterator[Link]:
    settings = {"token_file": flags.token_file, "callers": flags.callers}
    data = flags.data or _usual_folder(port)
    with embedded(data=data, keep_jobs=_KEEP_JOBS, max_message_mb=_LONGEST_REQUEST_MB, **settings) as address:
        terminal.note(f"Searches are kept in {data}." if data else "Searches last until this ends; --data keeps them.")
        yield Link(address)


def _usual_folder(port: int) -> Path | None:
    """The default folder for the searches, or None if there can be none.

    Each port has its own, since a browser keeps its records by port and only one server can use a folder.
    """
    if not port:
        return None
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "fas" / f"web-{port}"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder


def _url(host: str, port: int, *, is_secure: bool) -> str:
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"{'https' if is_secure else 'http'}://{name}:{port}/"
