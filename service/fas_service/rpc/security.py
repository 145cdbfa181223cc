"""TLS, bearer tokens, and the rule on where a server may listen without them."""

from __future__ import annotations

import hashlib
import hmac
import ssl
from pathlib import Path

import grpc

from fas_service.addresses import is_loopback
from fas_service.errors import StartupError, UnauthenticatedError
from fas_service.settings import ServerSettings


class Tokens:
    """The tokens in a file, one a line. Digests are compared, so that timing tells not even a length."""

    def __init__(self, path: Path) -> None:
        lines = (line.strip() for line in _read(path, "--token-file").removeprefix(b"\xef\xbb\xbf").splitlines())
        tokens = [line for line in lines if line and not line.startswith(b"#")]
        if not tokens:
            raise StartupError(f"--token-file {path} holds no token: write one on each line")
        if not all(0x20 < byte < 0x7F for token in tokens for byte in token):
            raise StartupError(f"--token-file {path} has a token with a space or a character beyond printable ASCII")
        self._digests = [hashlib.sha256(token).digest() for token in tokens]

    def check(self, authorization: str) -> None:
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthenticatedError('this server needs a token: send the metadata "authorization: Bearer TOKEN"')
        digest = hashlib.sha256(token.strip().encode(errors="replace")).digest()
        if not sum(hmac.compare_digest(digest, known) for known in self._digests):
            raise UnauthenticatedError("this server does not know that token")


def refuse_exposure(settings: ServerSettings) -> None:
    protected = settings.tls_cert is not None and (settings.token_file or settings.tls_client_ca)
    if not (protected or settings.allow_insecure or is_loopback(settings.listen)):
        raise StartupError(
            f"--listen {settings.listen} can be reached from other machines: give --tls-cert and --tls-key with "
            "--token-file or --tls-client-ca, or give --allow-insecure if the network itself is trusted"
        )


def credentials(settings: ServerSettings) -> grpc.ServerCredentials | None:
    if settings.tls_cert is None or settings.tls_key is None:
        return None
    pair = _read(settings.tls_key, "--tls-key"), _read(settings.tls_cert, "--tls-cert")
    authority = None if settings.tls_client_ca is None else _read(settings.tls_client_ca, "--tls-client-ca")
    # gRPC would say only that it cannot bind the port.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except ssl.SSLError as error:
        raise StartupError(
            f"--tls-cert {settings.tls_cert} and --tls-key {settings.tls_key} are not a PEM certificate "
            f"and its unencrypted key: {error}"
        ) from error
    try:
        if settings.tls_client_ca is not None:
            trial.load_verify_locations(settings.tls_client_ca)
    except ssl.SSLError as error:
        raise StartupError(f"--tls-client-ca {settings.tls_client_ca} holds no PEM certificate: {error}") from error
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)


def _read(path: Path, flag: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise StartupError(f"cannot read {flag} {path}: {error.strerror}") from error
