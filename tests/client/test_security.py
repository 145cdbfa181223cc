"""Mutual TLS and tokens, through both clients and the command."""

import subprocess
from dataclasses import replace

import pytest

from fas_client import Client, InvalidInputError, ServiceError, Tls
from tests.service.kit import ladder_cell, ladder_server
from tests.support.certificates import Authority
from tests.support.planning import LAST_LOAD, QUICK


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server's address, and the TLS settings and the token file that it accepts."""
    folder = tmp_path_factory.mktemp("guarded")
    authority = Authority(folder)
    own, caller = authority.issue("server"), authority.issue("caller")
    (token := folder / "token").write_text("sesame\n")
    flags = ["--tls-cert", own.cert, "--tls-key", own.key, "--tls-client-ca", authority.cert, "--token-file", token]
    with ladder_server(folder, "--workers", 1, *flags) as server:
        yield server.address, Tls(ca=authority.cert, cert=caller.cert, key=caller.key), token


def test_the_right_credentials_open_calls_and_streams(connect, guarded):
    address, tls, token = guarded
    client = connect(address, tls=tls, token=token.read_text())
    assert client.submit(ladder_cell(), **QUICK).result().max_load == LAST_LOAD


def test_each_missing_credential_is_refused(connect, guarded):
    address, tls, _ = guarded
    for code, settings in [
        ("UNAUTHENTICATED", {"tls": tls}),
        ("UNAUTHENTICATED", {"tls": tls, "token": "barley"}),
        ("UNAVAILABLE", {"tls": Tls(ca=tls.ca), "token": "sesame"}),
        ("UNAVAILABLE", {"tls": replace(tls, ca=None), "token": "sesame"}),
        ("UNAVAILABLE", {"token": "sesame"}),
    ]:
        with pytest.raises(ServiceError) as caught:
            connect(address, retry_time=0, **settings).solvers()
        assert caught.value.code == code


def test_faulty_credentials_are_named_and_a_token_is_never_shown(guarded):
    address, tls, _ = guarded
    with pytest.raises(InvalidInputError, match="not a PEM certificate and its unencrypted key"):
        Client(address, tls=replace(tls, cert=tls.ca))
    with pytest.raises(InvalidInputError, match="one word") as caught:
        Client(address, tls=tls, token="open sesame")
    assert "sesame" not in str(caught.value)


def test_the_command_takes_the_same_credentials(guarded):
    address, tls, token = guarded
    words = ["fas", "solvers", "--server", address, "--tls-ca", tls.ca, "--tls-cert", tls.cert, "--tls-key", tls.key]
    assert b"ladder" in subprocess.run([*words, "--token-file", token], capture_output=True, check=True).stdout
    refused = subprocess.run(words, capture_output=True)
    assert (refused.returncode, b"--token-file" in refused.stderr) == (1, True)
