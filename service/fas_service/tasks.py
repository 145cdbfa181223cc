"""Small aids to asyncio."""

from __future__ import annotations

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


async def drain(queue: asyncio.Queue[T]) -> list[T]:
    """Everything in the queue, once there is something."""
    return [await queue.get(), *(queue.get_nowait() for _ in range(queue.qsize()))]


class Background:
    """Tasks that outlive the call that started them, kept until they end or their owner does."""

    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[Any]] = set()

    def start(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
