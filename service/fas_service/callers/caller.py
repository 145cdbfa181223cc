"""A caller is a program or a person that shares the server with others, and has jobs of its own."""

from __future__ import annotations

from contextvars import ContextVar
from typing import NamedTuple


class Caller(NamedTuple):
    name: str
    admin: bool = False
    cores: int | None = None
    """The cores that it keeps while another caller waits. Callers with None share equally the cores that are left."""

    def sees(self, owner: str) -> bool:
        return self.admin or owner == self.name


UNNAMED = Caller("", admin=True)
"""The caller for a token of `--token-file`, or on a server that asks for none. It owns the jobs of schema 1."""
UNNAMED_LABEL = "(unnamed)"

current_caller: ContextVar[Caller] = ContextVar("current_caller")
"""The caller of the call being handled. It has no default, so that no oversight can make anyone an admin."""
