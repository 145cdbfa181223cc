"""The standard health service."""

from __future__ import annotations

import asyncio

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from fas_service.rpc.planner import SERVICE

_READINESS = ("", SERVICE.full_name)
_LIVENESS = "liveness"
"""Serves while the event loop turns. A restart would not bring a cluster back, so this name ignores the cluster."""


class Health:
    def __init__(self) -> None:
        self._servicer = health.aio.HealthServicer()
        self._changing = asyncio.Lock()

    def add_to(self, server: grpc.aio.Server) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self._servicer, server)

    async def set(self, *, ready: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        async with self._changing:
            await self._servicer.set(_LIVENESS, statuses.SERVING)
            for name in _READINESS:
                await self._servicer.set(name, statuses.SERVING if ready else statuses.NOT_SERVING)
