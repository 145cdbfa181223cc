"""The timeout that a client is made with."""

import asyncio
import socket

import pytest

from fas_client import AsyncClient, Client, ServiceError
from fas_service import embedded
from tests.support import CELLS


def test_it_ends_the_wait_for_a_silent_server():
    async def ask(address):
        async with AsyncClient(address, timeout=0.1) as client:
            await client.job("any").get()

    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with Client(address, timeout=0.1) as client, pytest.raises(ServiceError) as blocking:
            client.solvers()
        with pytest.raises(ServiceError) as awaited:
            asyncio.run(ask(address))
    assert blocking.value.code == awaited.value.code == "DEADLINE_EXCEEDED"


def test_it_does_not_cut_a_search_short():
    cell = CELLS / "paper.json"
    with embedded(cores=1) as address, Client(address) as patient, Client(address, timeout=1e-6) as client:
        assert client.solve(cell, solver="greedy").HasField("plan")
        assert client.stream(cell, solver="greedy").result().HasField("plan")
        assert client.job(patient.submit(cell, solver="greedy").id).result().HasField("plan")
