"""Tracks a process and its descendants, even those that have left its process group or outlived their parents."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from functools import lru_cache

import psutil

_FRESH_FOR = 0.1


class Family:
    """A process and its descendants.

    Each look examines only the processes that are new, so it is cheap on a busy machine.
    """

    def __init__(self, pid: int) -> None:
        """The family must be made before the process starts any other."""
        self._head = psutil.Process(pid)
        self._descendants: dict[int, psutil.Process] = {}
        self._seen = frozenset(psutil.pids())

    def resident_bytes(self) -> int:
        """An upper bound on the family's memory. A page that several of its processes share is counted for each."""
        self._look(_recent_pids(int(time.monotonic() / _FRESH_FOR)))
        return sum(map(_resident, (self._head, *self._descendants.values())))

    def fair_bytes(self) -> int:
        """The family's memory, with each descendant counting only its part of a shared page.

        This takes milliseconds.
        """
        return _resident(self._head) + sum(map(_proportional, list(self._descendants.values())))

    @property
    def has_descendants(self) -> bool:
        return bool(self._descendants)

    def kill(self) -> None:
        """Kill the head, and then its descendants.

        A head that outlived them, even for a moment, could take their end for the end of its work, and report success.
        """
        self._look(frozenset(psutil.pids()))  # The head must still be there to show whose they are.
        for process in (self._head, *self._descendants.values()):
            with suppress(psutil.Error):  # psutil refuses to kill if the id now belongs to another process.
                process.kill()

    def _look(self, pids: frozenset[int]) -> None:
        self._descendants = {pid: process for pid, process in self._descendants.items() if pid in pids}
        newcomers, unseen, self._seen = [], pids - self._seen, pids
        for pid in unseen - {self._head.pid}:
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                newcomers.append((process, {process.ppid(), os.getpgid(pid)}))
        while kin := [each for each in newcomers if any(map(self._is_member, each[1]))]:
            self._descendants.update({process.pid: process for process, _ in kin})
            newcomers = [each for each in newcomers if each not in kin]

    def _is_member(self, pid: int) -> bool:
        return pid == self._head.pid or pid in self._descendants


@lru_cache(maxsize=1)
def _recent_pids(moment: int) -> frozenset[int]:
    """The ids of all processes. The list is cached by `moment`, so that families that look together share it."""
    return frozenset(psutil.pids())


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _proportional(process: psutil.Process) -> int:
    with suppress(psutil.Error, AttributeError):  # Only Linux reports a proportional share.
        return int(process.memory_full_info().pss)
    return _resident(process)
