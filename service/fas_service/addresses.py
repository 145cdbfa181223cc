"""The HOST:PORT that a server listens on."""

from __future__ import annotations

import ipaddress
import socket

from fas_service.errors import StartupError


def split(address: str, flag: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 2**16):
        raise StartupError(f'{flag} is "{address}": give HOST:PORT, such as 127.0.0.1:50051')
    return host.strip("[]"), int(port)


def with_port(address: str, port: int) -> str:
    return f"{address.rpartition(':')[0]}:{port}"


def is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def cannot_listen(address: str, flag: str, cause: object) -> StartupError:
    return StartupError(f"cannot listen on {address}: {cause}; give another {flag}")


def refuse_if_taken(address: str, flag: str) -> None:
    """Fail now, with the reason, rather than after the workers have warmed up."""
    host, port = split(address, flag)
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind((host, port))
    except OSError as error:
        raise cannot_listen(address, flag, error.strerror) from error
