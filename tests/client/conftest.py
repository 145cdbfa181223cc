import asyncio
import inspect

import pytest

from fas_client import AsyncClient, Client
from tests.support.planning import no_server, server

__all__ = ["no_server", "server"]


class Blocking:
    """Drives an object of the async client from plain code, so that one suite covers both clients."""

    def __init__(self, target, runner):
        self._target, self._runner = target, runner

    def __getattr__(self, name):
        member = getattr(self._target, name)
        if not callable(member):
            return member

        async def call(*arguments, **keywords):
            result = member(*arguments, **keywords)
            return await result if inspect.isawaitable(result) else result

        return lambda *arguments, **keywords: self._wrap(self._runner.run(call(*arguments, **keywords)))

    def __iter__(self):
        return self

    def __next__(self):
        try:
            return self.__getattr__("__anext__")()
        except StopAsyncIteration:
            raise StopIteration from None

    def __enter__(self):
        return self.__getattr__("__aenter__")()

    def __exit__(self, *error):
        return self.__getattr__("__aexit__")(*error)

    def _wrap(self, result):
        is_async = inspect.isasyncgen(result) or type(result).__name__.startswith("Async")
        return Blocking(result, self._runner) if is_async else result


@pytest.fixture(params=["sync", "async"])
def connect(request):
    """Makes clients of either kind, and closes them."""
    made = []

    async def open_async(address, **settings):
        return AsyncClient(address, **settings)

    with asyncio.Runner() as runner:

        def make(address, **settings):
            if request.param == "sync":
                made.append(Client(address, **settings))
            else:
                made.append(Blocking(runner.run(open_async(address, **settings)), runner))
            return made[-1]

        yield make
        for client in made:
            client.close()


@pytest.fixture
def client(connect, server):
    return connect(server.address)
