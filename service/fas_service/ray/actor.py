"""The Ray actor. It travels by value and imports the package late, so that it can report a node that lacks it."""

import socket
from importlib import metadata


def installed_version() -> str:
    try:
        return metadata.version("fas-planner")
    except metadata.PackageNotFoundError:
        return "none"


class Actor:
    """Its methods are asynchronous, so a stop reaches a search at once. Nothing is cancelled through Ray."""

    async def hello(self) -> tuple[str, str, str]:
        """Its node's id and name, and the version there."""
        import ray

        return ray.get_runtime_context().get_node_id(), socket.gethostname(), installed_version()

    async def start(self, settings: bytes) -> None:
        from fas_service.ray.relay import Relay

        self._relay = Relay(settings)

    async def tell(self, commands: bytes) -> None:
        self._relay.tell(commands)

    async def hear(self) -> bytes:
        return await self._relay.hear()
