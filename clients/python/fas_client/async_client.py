"""The client for asyncio. Each method does what its namesake in `client` does."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar, Unpack

import grpc

from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client import calls, comparing
from fas_client.base import RECONNECT_TIME, BaseClient, BaseStream
from fas_client.failures import Backoff
from fas_client.files.saved_plan import SavedPlan
from fas_client.inputs import InstanceSource, PlanSource, ScheduleSource, SearchOptions

T = TypeVar("T")


class AsyncClient(BaseClient[grpc.aio.Channel]):
    """`Client` for asyncio; make it on the loop that will use it. Files are read on a thread, off the loop."""

    async def solve(
        self, instance: InstanceSource, *, timeout: float | None = None, **options: Unpack[SearchOptions]
    ) -> Solution:
        return await self._run(await asyncio.to_thread(calls.solve, instance, options, timeout))

    async def schedule(
        self,
        instance: InstanceSource,
        *,
        plan: PlanSource | None = None,
        timeout: float | None = None,
        **options: Unpack[SearchOptions],
    ) -> Solution:
        return await self._run(await asyncio.to_thread(calls.schedule, instance, plan, options, timeout))

    async def stream(
        self,
        instance: InstanceSource,
        *,
        timeout: float | None = None,
        every_iteration: bool = False,
        **options: Unpack[SearchOptions],
    ) -> "AsyncStream":
        return AsyncStream(self, await asyncio.to_thread(calls.stream, instance, options, timeout, every_iteration))

    async def compare(
        self,
        instance: InstanceSource,
        setting: str,
        values: str | Iterable[int | str],
        *,
        table: Mapping[str, Any] | None = None,
        **options: Unpack[SearchOptions],
    ) -> list[comparing.Variant]:
        comparison = await asyncio.to_thread(
            comparing.Comparison, instance, setting, values, table, options.get("takt")
        )
        runs = comparison.runs(options)
        with comparison.keeping_rows():
            while (run := await asyncio.to_thread(lambda: next(runs, None))) is not None:
                with comparison.trying(run):
                    comparison.record(run, await self.solve(run.cell, **run.options))
        return comparison.variants

    async def submit(
        self, instance: InstanceSource, *, request_id: str | None = None, **options: Unpack[SearchOptions]
    ) -> "AsyncJobHandle":
        call = await asyncio.to_thread(calls.submit, instance, options, request_id)
        job = self.job(await self._run(call))
        job._saved = call.saved
        return job

    def job(self, job_id: str) -> "AsyncJobHandle":
        return AsyncJobHandle(self, job_id)

    async def jobs(self, *, states: Iterable[str | int] = (), solver: str | None = None) -> AsyncIterator[pb.Job]:
        call: calls.Call[pb.ListJobsResponse] | None = calls.list_jobs(states, solver)
        while call is not None:
            page = await self._run(call)
            for job in page.jobs:
                yield job
            call = calls.next_page(call, page)

    async def validate(self, instance: InstanceSource) -> pb.ValidateInstanceResponse:
        return await self._run(await asyncio.to_thread(calls.validate, instance))

    async def evaluate(
        self,
        instance: InstanceSource,
        plan: PlanSource,
        *,
        objective: str | int | None = None,
        load_limit: float | None = None,
        takt: float | None = None,
        schedule: ScheduleSource | None = None,
    ) -> pb.EvaluatePlanResponse:
        return await self._run(
            await asyncio.to_thread(calls.evaluate, instance, plan, objective, load_limit, takt, schedule)
        )

    async def solvers(self) -> pb.ListSolversResponse:
        return await self._run(calls.list_solvers())

    async def close(self) -> None:
        self._closed = True
        await self._channel.close(None)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _open(
        self, address: str, credentials: grpc.ChannelCredentials | None, options: Sequence[tuple[str, int]]
    ) -> grpc.aio.Channel:
        if credentials is None:
            return grpc.aio.insecure_channel(address, options)
        return grpc.aio.secure_channel(address, credentials, options)

    async def _run(self, call: calls.Call[T]) -> T:
        backoff = Backoff()
        while True:
            try:
                return self._accept(call, await self._start(call))
            except grpc.RpcError as error:
                await asyncio.sleep(self._pause_after(error, call, backoff))


class AsyncStream(BaseStream):
    """`Stream`, for `async for` and `async with`."""

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> pb.Progress:
        while not self._ended:
            try:
                if (progress := self._take(await self._connected().read() or None)) is not None:
                    return progress
            except grpc.RpcError as error:
                await asyncio.sleep(self._pause_after(error))
            except asyncio.CancelledError:
                # grpc.aio raises this after `close` too, when the reading task itself was not cancelled.
                if (task := asyncio.current_task()) is None or task.cancelling():
                    raise
                self._closed = True
        if not self._closed:
            with suppress(grpc.RpcError):
                await self._rpc.read()  # the call's status, as in `Stream._drain`
        raise StopAsyncIteration

    async def result(self) -> Solution:
        async with self:
            async for _ in self:
                pass
        return self.solution

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()


class AsyncJobHandle:
    """`JobHandle` for asyncio."""

    def __init__(self, client: AsyncClient, job_id: str) -> None:
        self._client, self.id = client, job_id
        self._saved: SavedPlan | None = None

    async def get(self) -> pb.Job:
        return await self._client._run(calls.get_job(self.id, self._saved))

    async def instance(self) -> Instance:
        return await self._client._run(calls.get_instance(self.id))

    async def watch(self, *, reconnect_time: float = RECONNECT_TIME) -> AsyncStream:
        return AsyncStream(self._client, calls.watch_job(self.id, self._saved), reconnect_time)

    async def result(self) -> Solution:
        return await (await self.watch()).result()

    async def cancel(self) -> pb.Job:
        return await self._client._run(calls.cancel_job(self.id, self._saved))

    async def delete(self) -> None:
        await self._client._run(calls.delete_job(self.id))
