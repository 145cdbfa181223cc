"""A semaphore at which callers take turns, however many requests each has waiting."""

from __future__ import annotations

import asyncio
from collections import deque


class Turns:
    def __init__(self, places: int) -> None:
        self._free = places
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}
        """Each caller's waiting requests. The callers stand in the order of their next turns."""

    async def acquire(self, caller: str) -> None:
        if self._free:
            self._free -= 1
            return
        turn = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(caller, deque()).append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():  # The request was cancelled just as its turn came, so pass the turn on.
                self.release()
            raise

    def release(self) -> None:
        while self._waiting:
            caller = next(iter(self._waiting))
            line = self._waiting.pop(caller)
            turn = line.popleft()
            if line:
                self._waiting[caller] = line
            if not turn.cancelled():
                turn.set_result(None)
                return
        self._free += 1
