"""The web server: its routes, and its life."""

import signal
import socket
import ssl
import warnings
from collections.abc import Callable
from functools import partial

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

from fas_client import FileWarning
from fas_client.files.faults import show
from fas_web import api
from fas_web.endpoint import refusing
from fas_web.guard import Guard, Hosts
from fas_web.page import routes as page
from fas_web.planner import Link
from fas_web.refusals import HttpError

_GRACE = 2  # seconds for a download or an upload to end


def application(link: Link, hosts: Hosts) -> ASGIApp:
    routes = [*api.routes(link), *page.routes(link)]
    return Guard(Starlette(routes=routes, exception_handlers={HTTPException: _unrouted, Exception: _failed}), hosts)


def serve(
    listener: socket.socket, link: Link, hosts: Hosts, tls: ssl.SSLContext | None, on_ready: Callable[[], None]
) -> None:
    """Serve the page until SIGTERM or Ctrl-C. Call this on the main thread."""
    warnings.simplefilter("ignore", FileWarning)  # the page has shown them to whoever sent the file
    config = uvicorn.Config(
        application(link, hosts),
        loop="asyncio",
        http="h11",
        ws="none",
        lifespan="off",
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE,
        ssl_context_factory=None if tls is None else lambda *_: tls,
    )
    server = _Server(config, link, on_ready)
    # uvicorn raises the signal again once it has stopped, which would end the process before its jobs are saved.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, partial(_stop, server))
    server.run([listener])


def _stop(server: uvicorn.Server, *_: object) -> None:
    server.should_exit = True


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, link: Link, on_ready: Callable[[], None]) -> None:
        super().__init__(config)
        self._link, self._on_ready = link, on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._link.close()  # or each watcher would hold the server up
        await super().shutdown(sockets)


def _unrouted(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    path, headers = show(request.scope["path"]), error.headers or {}
    if error.status_code == 405:
        refusal = HttpError(405, "UNIMPLEMENTED", f"{path} takes {headers.get('Allow', 'GET')}, not {request.method}")
    else:
        refusal = HttpError(error.status_code, "NOT_FOUND", f"there is no {path}; /api/openapi.json lists the routes")
    response = refusing(refusal)
    response.headers.update(headers)
    return response


def _failed(*_: object) -> Response:
    return refusing(HttpError(500, "INTERNAL", "the web server failed; its log has the cause"))
