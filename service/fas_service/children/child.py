"""The server's handle on a child process."""

from __future__ import annotations

import asyncio
import math
import pickle
import signal
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fas_service.children.family import Family
from fas_service.children.parent import HEADER, frame
from fas_service.children.spawning import Spawned
from fas_service.settings import MEGABYTE

_PATROL_INTERVAL = 0.1


@dataclass(frozen=True)
class Lost:
    """The report that a child process has ended. It is the last message that the child's listener gets."""

    cause: str
    """How the process ended, in words that complete "the worker ...", such as "exited with status 3"."""
    killed: bool = False
    """Whether the server itself ended it."""
    blameless: bool = False
    """Whether the solve is not to blame for the loss, as when the whole machine was lost."""

    @classmethod
    def at_start(cls, error: OSError) -> Lost:
        """The report for a process that the system would not start, as for lack of memory or of file descriptors."""
        return cls(f"could not be started: {error.strerror or error}")


class Child:
    """Passes each message of a process to `listener`, and kills it if it and its descendants outgrow their memory."""

    def __init__(self, spawned: Spawned, listener: Callable[[Any], None], memory_mb: float = math.inf) -> None:
        self.memory_share = 0.0
        """The resident memory of the process and its descendants when last measured, as a share of the limit."""
        self._spawned = spawned
        self._listener = listener
        self._memory_mb = memory_mb
        self._family = Family(spawned.process.pid)
        self._killed: Lost | None = None
        self._ended = False
        self._unsent: list[bytes] = []
        self._transport: asyncio.Transport | None = None
        self._life = asyncio.create_task(self._live())

    def send(self, message: object) -> None:
        if self._transport is None:
            self._unsent.append(frame(message))
        elif not self._transport.is_closing():
            self._transport.write(frame(message))

    def kill(self, cause: str) -> None:
        if not self._ended:
            self._killed = self._killed or Lost(cause, killed=True)
            self._kill_all()

    async def wait(self) -> None:
        await asyncio.shield(self._life)

    async def close(self) -> None:
        self.kill("was shut down")
        await self.wait()

    async def _live(self) -> None:
        loop, line = asyncio.get_running_loop(), _Line(self._listener)
        self._transport, _ = await loop.create_unix_connection(lambda: line, sock=self._spawned.socket)
        self._transport.write(b"".join(self._unsent))
        self._unsent.clear()
        patrol = asyncio.create_task(self._patrol(self._transport))
        try:
            await line.closed.wait()
        finally:
            patrol.cancel()
            self._ended = True
            self._kill_all()
        status = await asyncio.to_thread(self._spawned.reap)
        self._listener(self._killed or Lost(_describe(status)))

    def _kill_all(self) -> None:
        self._family.kill()
        self._spawned.kill()

    async def _patrol(self, transport: asyncio.Transport) -> None:
        while self._spawned.process.poll() is None:
            limit, used = self._memory_mb * MEGABYTE, self._family.resident_bytes()
            if used > limit and self._family.has_descendants:
                used = await asyncio.to_thread(self._family.fair_bytes)
            self.memory_share = used / limit
            if self.memory_share > 1:
                self.kill(f"used more than {self._memory_mb} MB of memory (--max-worker-memory-mb)")
            await asyncio.sleep(_PATROL_INTERVAL)
        # The process has ended, but something that it forked may still hold the socket open.
        await asyncio.sleep(_PATROL_INTERVAL)
        transport.abort()


class _Line(asyncio.Protocol):
    """Cuts the bytes that arrive from a child into messages."""

    def __init__(self, listener: Callable[[Any], None]) -> None:
        self.closed = asyncio.Event()
        self._listener = listener
        self._buffer = bytearray()

    def data_received(self, data: bytes) -> None:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= HEADER.size and len(buffer) >= (end := HEADER.size + HEADER.unpack_from(buffer)[0]):
            message = pickle.loads(buffer[HEADER.size : end])
            del buffer[:end]
            self._listener(message)

    def connection_lost(self, error: Exception | None) -> None:
        self.closed.set()


def _describe(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
