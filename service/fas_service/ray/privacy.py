"""Keeps a Ray instance that is started here from reaching beyond this machine."""

from __future__ import annotations

import os
import secrets
from typing import Any


def private_environment() -> dict[str, str]:
    """The environment variables that every process of one private Ray instance needs."""
    return {
        # Despite its name this holds on Linux too. Without it Ray swaps 127.0.0.1 for the address of its route to a
        # public DNS server, and listens on every interface.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        # Keeps the machine's other users out, without the file that Ray would otherwise leave in the home folder.
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32),
    }


def keep_private() -> None:
    """Keep the Ray instance that this process starts on loopback. Call this before anything imports Ray."""
    os.environ.update(private_environment())
    from ray._private.node import Node

    # With the dashboard and usage statistics both off, Ray still starts the dashboard's process, and that asks three
    # cloud metadata addresses where it is running. No setting stops it, and nothing here needs it.
    if not hasattr(Node, "start_api_server"):
        raise RuntimeError("this version of Ray cannot be kept on loopback: start a cluster, and give its address")
    node_class: Any = Node
    node_class.start_api_server = lambda *_, **__: None
