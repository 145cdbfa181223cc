"""What the tests of the clients share. They solve with the ladder plugin, whose every step is known."""

import socket

import pytest

from tests.service.kit import LONG, PARTS, ladder_server

QUICK = {"solver": "ladder", "parameters": {"top": 3, "pace": 0, "then": "return"}}
ENDLESS = {"solver": "ladder", "time_limit": LONG, "parameters": {"top": 3}}
LAST_LOAD = PARTS - 3
"""Both searches climb to this max load. The endless one then waits to be stopped."""


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with ladder_server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def no_server():
    """An address that the test holds, so that nothing else can listen there."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"
