"""Reads the files of `--callers` and `--token-file`. No message quotes a token."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fas_service.callers.caller import UNNAMED_LABEL, Caller
from fas_service.errors import StartupError

_KEYS = ("tokens", "certificate", "cores", "admin")
_LONGEST_NAME = 100
_EXAMPLE = 'a table for each caller, such as [callers.mes] with tokens = ["…"] below it'


class Entry(NamedTuple):
    caller: Caller
    tokens: tuple[str, ...]
    certificate: str | None
    """The common name in the caller's client certificate."""


def read_setting(path: Path, flag: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise StartupError(f"cannot read {flag} {path}: {error.strerror}") from error


def read_tokens(path: Path) -> list[str]:
    lines = (line.strip() for line in read_setting(path, "--token-file").removeprefix(b"\xef\xbb\xbf").splitlines())
    tokens = [line.decode("latin-1") for line in lines if line and not line.startswith(b"#")]
    if not tokens:
        raise StartupError(f"--token-file {path} holds no token: write one on each line")
    if not all(map(_is_token, tokens)):
        raise StartupError(f"--token-file {path} has a token with a space or a character beyond printable ASCII")
    return tokens


def read_callers(path: Path) -> list[Entry]:
    try:
        document = tomllib.loads(_text(read_setting(path, "--callers")))
    except UnicodeDecodeError:
        raise StartupError(f"--callers {path} is not in UTF-8: save it so") from None
    except tomllib.TOMLDecodeError as error:
        raise StartupError(f"--callers {path} is not TOML: {error}; write {_EXAMPLE}") from None
    if faults := list(_faults(document)):
        raise StartupError(f"--callers {path}: {'; '.join(faults)}")
    return [
        Entry(
            Caller(name, table.get("admin", False), table.get("cores")),
            tuple(table.get("tokens", ())),
            table.get("certificate"),
        )
        for name, table in document["callers"].items()
    ]


def _text(data: bytes) -> str:
    return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")


def _faults(document: dict[str, Any]) -> Iterator[str]:
    for key in document:
        if key != "callers":
            yield f'"{key}" stands outside [callers]: write {_EXAMPLE}'
    callers = document.get("callers")
    if not (isinstance(callers, dict) and callers):
        yield f"it names no caller: write {_EXAMPLE}"
        return
    for name, table in callers.items():
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME) or name == UNNAMED_LABEL:
            yield f"{name!r} cannot name a caller: use 1 to {_LONGEST_NAME} printable characters, not {UNNAMED_LABEL}"
        elif not isinstance(table, dict):
            yield f"callers.{name} is not a table: write {_EXAMPLE}"
        else:
            yield from (f"callers.{name}{fault}" for fault in _faults_of_caller(table))


def _faults_of_caller(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if key not in _KEYS:
            hint = "a name with a dot needs quotes" if isinstance(value, dict) else f"the keys are {', '.join(_KEYS)}"
            yield f' has the unknown key "{key}": {hint}'
    tokens, certificate, cores = table.get("tokens", []), table.get("certificate"), table.get("cores", 1)
    if not isinstance(tokens, list):
        yield '.tokens is not a list: write tokens = ["…"]'
    else:
        for index in (index for index, token in enumerate(tokens) if not _is_token(token)):
            yield f".tokens[{index}] is not a token: give one word of printable ASCII, in quotes"
    if certificate is not None and not (isinstance(certificate, str) and certificate):
        yield f".certificate is {certificate!r}: give the common name of its certificate, in quotes"
    if not tokens and certificate is None:
        yield " has no way in: give it tokens or a certificate"
    if type(cores) is not int or cores < 1:
        yield f".cores is {cores!r}: give a whole number from 1, or leave it out for an equal share"
    if not isinstance(admin := table.get("admin", False), bool):
        yield f".admin is {admin!r}: give true or false, without quotes"


def _is_token(token: object) -> bool:
    return isinstance(token, str) and bool(token) and all("!" <= character <= "~" for character in token)
