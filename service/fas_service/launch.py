"""The two ways to run a server. Each starts its processes first, and imports the rest while they start."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fas_service.cores import usable_cores
from fas_service.errors import StartupError
from fas_service.settings import ServerSettings


def serve(settings: ServerSettings | None = None) -> None:
    """Run a server, with JSON logs on standard error, until SIGTERM or SIGINT. Call it on the main thread.

    Raises `StartupError` if it cannot start.
    """
    _refuse_windows()
    from fas_service.hosting import run_until_signalled
    from fas_service.logs import json_logs

    settings = settings or ServerSettings()
    with json_logs(settings.log_level):
        run_until_signalled(settings)


@contextmanager
def embedded(**settings: Any) -> Iterator[str]:
    """Run a private server for a `with` block, and give its address.

    The keywords are the fields of `ServerSettings`. Unless they say otherwise it picks a free loopback port, serves
    no metrics, keeps its jobs in memory, and gives a search all the cores.
    """
    _refuse_windows()
    from fas_service.children.spawning import CHECKER, SEARCHER, Nursery

    cores = settings.get("cores") or usable_cores()
    private = {"listen": "127.0.0.1:0", "metrics": None, "data": None, "threads": cores, "preload": ()}
    chosen = ServerSettings(**{**private, **settings})
    with Nursery([CHECKER] if chosen.ray else [SEARCHER, CHECKER]) as nursery:
        from fas_service.hosting import run_in_thread

        with run_in_thread(chosen, nursery) as address:
            yield address


def _refuse_windows() -> None:
    if os.name != "posix":
        raise StartupError("the service needs Linux or macOS: run it in WSL, or call a server on another machine")
