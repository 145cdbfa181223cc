"""A child process's connection to its parent. Each message is sent as its length, followed by a pickle."""

from __future__ import annotations

import fcntl
import os
import pickle
import signal
import socket
import struct
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

HEADER = struct.Struct("!Q")


def frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body


class Parent:
    """The parent, as a child sees it. One thread may receive, and any may send. The child ends when the parent does."""

    def __init__(self) -> None:
        self._socket = socket.socket(fileno=int(sys.argv[1]))
        self._socket.set_inheritable(False)
        self._reader = self._socket.makefile("rb")
        self._sending = threading.Lock()
        _tie_to_parent()
        with suppress(OSError):  # If the machine runs out of memory, let it kill this process rather than the server.
            Path("/proc/self/oom_score_adj").write_text("800")

    def send(self, message: object) -> None:
        data = frame(message)
        try:
            with self._sending:
                self._socket.sendall(data)
        except OSError:
            _leave()

    def receive(self) -> Any:
        try:
            (size,) = HEADER.unpack(self._reader.read(HEADER.size))
        except (OSError, struct.error):
            _leave()
        return pickle.loads(self._reader.read(size))


def _tie_to_parent() -> None:
    """Have Linux kill this process group when standard input closes, even if a plugin hangs holding the GIL.

    PR_SET_PDEATHSIG would not do: it fires when the thread that started the process ends.
    """
    lifeline = os.dup(0)
    with Path(os.devnull).open() as nothing:
        os.dup2(nothing.fileno(), 0)
    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _leave() -> NoReturn:
    os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
