"""Keeps a Ray instance that is started here from reaching beyond this machine."""

from __future__ import annotations

import os
from typing import Any

LOOPBACK_ONLY = {
    # Despite its name this holds on Linux too. Without it Ray swaps 127.0.0.1 for the address of the route to a public
    # DNS server, and listens on every interface.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
}


def keep_private() -> None:
    """Call this before anything imports Ray."""
    os.environ.update(LOOPBACK_ONLY)
    from ray._private.node import Node

    # With the dashboard and usage statistics both off, Ray still starts the dashboard's process, and that asks three
    # cloud metadata addresses where it is running. No setting stops it, and nothing here needs it.
    if not hasattr(Node, "start_api_server"):
        raise RuntimeError("this version of Ray cannot be kept on loopback: start a cluster, and give its address")
    node_class: Any = Node
    node_class.start_api_server = lambda *_, **__: None
