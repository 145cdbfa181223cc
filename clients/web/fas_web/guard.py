"""Keeps other sites out: a request must name this server, and come from no page but its own."""

import ipaddress
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fas_client.files.faults import show
from fas_web.endpoint import refusing
from fas_web.refusals import HttpError

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types drawings"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)


@dataclass(frozen=True)
class Hosts:
    """The names by which this server may be asked for.

    Any port will do, since a tunnel or a container may map it. An IP address is harmless, since another site can point
    only a name at this server.
    """

    names: frozenset[str]
    any_address: bool

    @classmethod
    def of(cls, listening_on: str, further: Iterable[str]) -> "Hosts":
        names = {"localhost", "127.0.0.1", "::1", listening_on, *further}
        if everywhere := listening_on in ("0.0.0.0", "::"):
            names.add(socket.gethostname())
        return cls(frozenset(name_in(name) or name for name in names), everywhere)

    def __contains__(self, header: str) -> bool:
        name = name_in(header)
        return name is not None and (name in self.names or (self.any_address and _is_address(name)))


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    hosts: Hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        fault = self._fault(Headers(scope=scope))
        app = refusing(HttpError(403, "PERMISSION_DENIED", fault)) if fault else self.app
        await app(scope, receive, send_with_policy)

    def _fault(self, headers: Headers) -> str:
        host = headers.get("host", "")
        if host not in self.hosts:
            return f"this server does not serve the host {show(host)}; if it should, start it with --allow-host NAME"
        own = (f"http://{host}".lower(), f"https://{host}".lower())  # a proxy in front may add TLS
        if strangers := [origin for origin in headers.getlist("origin") if origin.lower() not in own]:
            return f"a page from {show(strangers[0])} may not call this server; call it from a program instead"
        return ""


def name_in(host: str) -> str | None:
    """The name in a Host header, without the port. None if the header is no host at all."""
    match = _HOST.fullmatch(host.lower())
    return match and (match[1] or match[2])


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
