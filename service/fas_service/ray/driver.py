"""The main module of the Ray driver process. It carries messages between the server and the actors."""

from __future__ import annotations

import asyncio
import logging
import os
import pickle
import threading
from typing import Any

from fas_service.children.child import Lost
from fas_service.children.parent import Parent
from fas_service.cores import usable_cores
from fas_service.ray import actor
from fas_service.ray.messages import CENSUS_INTERVAL, LOCAL, Census, Dismiss, Gone, Heard, Hire, Joined, Tell, Trouble
from fas_service.ray.privacy import keep_private
from fas_service.settings import MEGABYTE, ServerSettings
from fas_service.tasks import drain
from fas_service.workers.messages import Command

_OBJECT_STORE_BYTES = 256 * MEGABYTE


def main() -> None:
    parent = Parent()
    settings: ServerSettings = parent.receive()
    try:
        asyncio.run(_Driver(_connect(settings), settings, parent).run())
    except Exception as error:
        parent.send(Trouble(f"{type(error).__name__}: {error}"))
    os._exit(1)  # Ray's exit handlers would wait for the cluster that has just gone.


def _connect(settings: ServerSettings) -> Any:
    os.environ["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"  # Under `uv run`, Ray would upload the working folder.
    own_instance: dict[str, Any] = {}
    if settings.ray == LOCAL:
        keep_private()
        own_instance = {
            "num_cpus": settings.cores or usable_cores(),
            "num_gpus": 0,
            "resources": {"TPU": 0},  # On finding one, Ray would ask the cloud's metadata service about it.
            "include_dashboard": False,
            "object_store_memory": _OBJECT_STORE_BYTES,
        }
    import ray

    ray.init(settings.ray, logging_level=logging.ERROR, log_to_driver=False, **own_instance)
    ray.cloudpickle.register_pickle_by_value(actor)  # type: ignore[no-untyped-call]
    return ray


class _Driver:
    def __init__(self, ray: Any, settings: ServerSettings, parent: Parent) -> None:
        self._ray, self._settings, self._parent = ray, settings, parent
        self._actor_class = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(actor.Actor)
        self._version = actor.installed_version()
        self._actors: dict[int, tuple[asyncio.Task[None], asyncio.Queue[Command]]] = {}

    async def run(self) -> None:
        threading.Thread(target=self._listen, args=(asyncio.get_running_loop(),), daemon=True).start()
        while True:
            resources = await asyncio.to_thread(self._ray.cluster_resources)
            self._parent.send(Census(int(resources.get("CPU", 0))))
            await asyncio.sleep(CENSUS_INTERVAL)

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        while True:
            loop.call_soon_threadsafe(self._obey, self._parent.receive())

    def _obey(self, order: Hire | Dismiss | Tell) -> None:
        if isinstance(order, Hire):
            commands: asyncio.Queue[Command] = asyncio.Queue()
            self._actors[order.actor] = asyncio.create_task(self._employ(order.actor, commands)), commands
        elif order.actor in self._actors:
            task, commands = self._actors[order.actor]
            if isinstance(order, Tell):
                commands.put_nowait(order.command)
            else:
                task.cancel()
                del self._actors[order.actor]

    async def _employ(self, number: int, commands: asyncio.Queue[Command]) -> None:
        handle = self._actor_class.remote()
        try:
            await self._introduce(number, handle)
            async with asyncio.TaskGroup() as group:
                group.create_task(self._tell(handle, commands))
                group.create_task(self._hear(number, handle))
        except* Exception as errors:
            error = errors.exceptions[0]
            # A plugin runs in a process of its own, so it can bring its actor down only by using up the node's memory.
            blameless = not isinstance(error, self._ray.exceptions.OutOfMemoryError)
            self._parent.send(Gone(number, Lost(f"was lost by Ray ({str(error)[:500]})", blameless=blameless)))
        finally:
            self._actors.pop(number, None)
            self._ray.kill(handle)

    async def _introduce(self, number: int, handle: Any) -> None:
        node, name, version = await handle.hello.remote()
        if version != self._version:
            fault = (
                f"the Ray node {name} ({node[:8]}) has fas-planner version {version}, and the server has "
                f"{self._version}: install the same version on every node"
            )
            self._parent.send(Joined(number, node, fault))
            while True:  # The refused actor keeps its CPU. Otherwise Ray would place the next actor there again.
                await asyncio.sleep(10 * CENSUS_INTERVAL)
                await handle.hello.remote()
        await handle.start.remote(pickle.dumps(self._settings))
        self._parent.send(Joined(number, node, ""))

    async def _tell(self, handle: Any, commands: asyncio.Queue[Command]) -> None:
        while True:  # One call at a time, since Ray may reorder the calls to an asynchronous actor.
            await handle.tell.remote(pickle.dumps(await drain(commands)))

    async def _hear(self, number: int, handle: Any) -> None:
        while True:
            for report in pickle.loads(await handle.hear.remote()):
                self._parent.send(Heard(number, report))


if __name__ == "__main__":
    main()
