"""Tells callers apart, by their tokens and certificates."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import TypeVar

from fas_service.callers.caller import UNNAMED, Caller
from fas_service.callers.files import read_callers, read_tokens
from fas_service.errors import StartupError, UnauthenticatedError
from fas_service.settings import ServerSettings

_Key = TypeVar("_Key")
_SEND_A_TOKEN = 'send the metadata "authorization: Bearer TOKEN"'


class Directory:
    """The callers that the server knows. Tokens are looked up by digest, so the time taken reveals nothing of them."""

    def __init__(self, settings: ServerSettings) -> None:
        self.callers: dict[str, Caller] = {}
        self._settings = settings
        self._by_digest: dict[bytes, Caller] = {}
        self._by_common_name: dict[str, Caller] = {}
        self.load()

    def load(self) -> None:
        """Read the files of callers and tokens. If that raises `StartupError`, the known callers stay as they were."""
        settings = self._settings
        tokens = [] if settings.token_file is None else read_tokens(settings.token_file)
        entries = [] if settings.callers is None else read_callers(settings.callers)
        by_digest = dict.fromkeys(map(_digest, tokens), UNNAMED)
        by_common_name: dict[str, Caller] = {}
        for caller, own_tokens, certificate in entries:
            for index, token in enumerate(own_tokens):
                self._enter(by_digest, _digest(token), caller, f"tokens[{index}]")
            if certificate is not None:
                if settings.tls_client_ca is None:
                    raise StartupError(
                        f"--callers {settings.callers}: callers.{caller.name}.certificate needs mutual TLS: "
                        "give --tls-client-ca, or give that caller tokens instead"
                    )
                self._enter(by_common_name, certificate, caller, "certificate")
        known = (*by_digest.values(), *by_common_name.values()) or (UNNAMED,)
        self.callers = {caller.name: caller for caller in known}
        self._by_digest, self._by_common_name = by_digest, by_common_name

    def by_token(self, authorization: str) -> Caller | None:
        """The caller that an `authorization` header names, or None if the client's certificate must name it instead.

        A token counts before a certificate, so that a gateway can pass on the tokens of its own callers.
        """
        if not (self._by_digest or self._by_common_name):
            return UNNAMED
        if not authorization and self._by_common_name:
            return None
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthenticatedError(f"this server needs a token: {_SEND_A_TOKEN}")
        if (caller := self._by_digest.get(_digest(token.strip()))) is None:
            raise UnauthenticatedError("this server does not know that token")
        return caller

    def by_certificate(self, common_names: Iterable[bytes]) -> Caller:
        name = next(iter(common_names), b"").decode(errors="replace")
        if (caller := self._by_common_name.get(name)) is None:
            raise UnauthenticatedError(
                f'this server knows no caller with a certificate for "{name}": have it added, or {_SEND_A_TOKEN}'
            )
        return caller

    def cores_of(self, name: str) -> int | None:
        """The cores that are set for a caller.

        One that has been taken off the list gets None, and so an equal share.
        """
        return self.callers.get(name, UNNAMED).cores

    def _enter(self, index: dict[_Key, Caller], key: _Key, caller: Caller, field: str) -> None:
        if (other := index.setdefault(key, caller)) is not caller:
            also = f"callers.{other.name}" if other.name else "--token-file"
            raise StartupError(
                f"--callers {self._settings.callers}: callers.{caller.name}.{field} is also in {also}: "
                "give each caller its own"
            )


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
