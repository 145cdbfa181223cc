"""The Ray actor. Its code is sent to the node, and imports the package late, so it can report a node that lacks it."""

import socket
from importlib import metadata


def installed_version() -> str:
    try:
        return metadata.version("fas-planner")
    except metadata.PackageNotFoundError:
        return "none"


class Actor:
    """Runs a worker on a node.

    Its methods are asynchronous, so a stop gets through at once, with no cancelling by Ray.
    """

    async def hello(self) -> tuple[str, str, str]:
        """The id and the name of the actor's node, and the version of fas-planner that is installed there."""
        import ray

        return ray.get_runtime_context().get_node_id(), socket.gethostname(), installed_version()

    async def start(self, settings: bytes) -> None:
        from fas_service.ray.relay import Relay

        self._relay = Relay(settings)

    async def tell(self, commands: bytes) -> None:
        self._relay.tell(commands)

    async def hear(self) -> bytes:
        return await self._relay.hear()
