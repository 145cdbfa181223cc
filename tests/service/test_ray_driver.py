"""The Ray back end when its driver process cannot be started."""

import asyncio
import errno

from fas_service import ServerSettings
from fas_service.ray import backend


def test_the_cluster_counts_as_away_and_the_driver_is_tried_again(monkeypatch):
    async def run():
        tries = asyncio.Queue()

        def refuse(module):
            tries.put_nowait(module)
            raise OSError(errno.EMFILE, "Too many open files")

        monkeypatch.setattr(backend, "Spawned", refuse)
        monkeypatch.setattr(backend, "find_spec", lambda name: name)
        ray = backend.RayBackend(ServerSettings(ray="local"), on_restart=print)
        await ray.start(lambda: None, warm=True)
        assert not ray.available
        assert await tries.get() == await asyncio.wait_for(tries.get(), 60)
        await ray.close()

    asyncio.run(run())
