"""How to reach a server: the channel's settings, TLS, and the headers of every call."""

import ipaddress
import os
import re
import ssl
import warnings
from dataclasses import dataclass
from pathlib import Path

import grpc

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.errors import InvalidInputError

FilePath = str | os.PathLike[str]
Headers = tuple[tuple[str, str], ...]

_CHANNEL_OPTIONS = (
    # Pings find a dead server during a long, silent call, and keep firewalls from dropping the connection.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_receive_message_length", 1 << 30),
    ("grpc.max_metadata_size", 1 << 20),
    # gRPC would wait up to two minutes between attempts, and share that wait between all clients of a process.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    ("grpc.use_local_subchannel_pool", 1),
)
_TOKEN = re.compile(r"[!-~]+")
_TRACEPARENT = re.compile(r"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]*)?")


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files for TLS. Without `ca`, the public authorities are trusted; `cert` and `key` make it mutual."""

    ca: FilePath | None = None
    cert: FilePath | None = None
    key: FilePath | None = None


def channel_options(address: str) -> tuple[tuple[str, int], ...]:
    if not address.strip():
        raise InvalidInputError.at("address", "is empty; give HOST:PORT, such as 127.0.0.1:50051", Code.MISSING)
    # A proxy from the environment cannot reach this machine's loopback, where the embedded service is.
    return (*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", not _is_local(address)))


def credentials(tls: Tls) -> grpc.ChannelCredentials:
    """The channel's credentials. Each file is checked here, as gRPC reports a bad one only as a failed connection."""
    if (tls.cert is None) != (tls.key is None):
        raise InvalidInputError.at(
            "tls", "mutual TLS needs both a certificate and its key, and only one was given", Code.MISSING
        )
    ca, cert, key = (None if path is None else read_secret(path) for path in (tls.ca, tls.cert, tls.key))
    _refuse_unusable_kinds(tls, ca, cert)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if tls.ca is not None:
            context.load_verify_locations(tls.ca)
    except ssl.SSLError:
        raise InvalidInputError.at(_in_file(tls.ca), "holds no certificate in PEM form", Code.UNREADABLE) from None
    try:
        if tls.cert is not None:
            context.load_cert_chain(tls.cert, tls.key, password="")
    except ssl.SSLError:
        message = f"{tls.cert} and {tls.key} are not a PEM certificate and its unencrypted key"
        raise InvalidInputError.at("tls", message, Code.UNREADABLE) from None
    return grpc.ssl_channel_credentials(ca, key, cert)


def headers(address: str, tls: Tls | None, token: str | None, traceparent: str | None) -> Headers:
    found = []
    if token is not None:
        if not _TOKEN.fullmatch(token := token.strip()):
            raise InvalidInputError.at("token", "must be one word of printable ASCII characters", Code.INVALID_VALUE)
        if tls is None and not _is_local(address):
            warnings.warn(f"the token travels to {address} unencrypted; turn on TLS", stacklevel=4)
        found.append(("authorization", f"Bearer {token}"))
    if traceparent:
        if not _TRACEPARENT.fullmatch(traceparent):
            message = f'"{traceparent}" is not a W3C traceparent, which reads 00-<32 hex digits>-<16 hex digits>-01'
            raise InvalidInputError.at("traceparent", message, Code.INVALID_VALUE)
        found.append(("traceparent", traceparent))
    return tuple(found)


def read_secret(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError.at(_in_file(path), f"cannot be read: {error.strerror}", Code.UNREADABLE) from None


def _refuse_unusable_kinds(tls: Tls, ca: bytes | None, cert: bytes | None) -> None:
    from fas import _certificates

    if ca is not None and (fault := _certificates.fault_of_authorities(ca)):
        raise InvalidInputError.at(_in_file(tls.ca), fault, Code.UNSUPPORTED)
    if cert is not None and (fault := _certificates.fault_of_key(cert) or _certificates.fault_of_signatures(cert)):
        raise InvalidInputError.at(_in_file(tls.cert), fault, Code.UNSUPPORTED)


def _is_local(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith("unix:")


def _in_file(path: FilePath | None) -> Place:
    return Place(str(path), file=str(path))
