"""The service, called for one caller at a time. The web server has no credentials of its own."""

from collections.abc import AsyncGenerator, Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import anyio
import grpc
from google.protobuf.message import Message

from fas._findings import Code
from fas.v1.planner_pb2 import ListJobsRequest
from fas.v1.planner_pb2_grpc import PlannerServiceStub
from fas_client import InvalidInputError, ServiceError, Tls, connection, failures

_PASSED_ON = ("authorization", "traceparent")
_MOST_CALLS = 1000


class Link:
    """One channel for all callers.

    It blocks, with a thread for each open call: the embedded service runs `grpc.aio` in this process, and two event
    loops that both use it take each other's wake-ups.
    """

    def __init__(self, address: str, tls: Tls | None = None) -> None:
        options = connection.channel_options(address)
        self.address = address
        self._channel = (
            grpc.insecure_channel(address, options)
            if tls is None
            else grpc.secure_channel(address, connection.credentials(tls), options)
        )
        self._stub = PlannerServiceStub(self._channel)
        self._threads = anyio.CapacityLimiter(_MOST_CALLS)
        self._is_closed = False

    def close(self) -> None:
        """Close the channel. The calls that are open end as UNAVAILABLE."""
        self._is_closed = True
        self._channel.close()

    def asks_for_tokens(self) -> bool:
        try:
            self._stub.ListJobs(ListJobsRequest(page_size=1), timeout=10)
        except grpc.RpcError as error:
            if error.code() is not grpc.StatusCode.UNAUTHENTICATED:
                raise failures.translate(error, self.address) from None
            return True
        return False

    @contextmanager
    def calling(self, start: Callable[[PlannerServiceStub], Any]) -> Iterator[Any]:
        """Start a call. It is cancelled when the block is left, which also frees its thread."""
        if self._is_closed:
            raise ServiceError("UNAVAILABLE", "the web server is stopping")
        if not self._threads.available_tokens:
            raise ServiceError("RESOURCE_EXHAUSTED", f"{_MOST_CALLS} calls are open, which is the limit: retry later")
        call = start(self._stub)
        try:
            yield call
        except grpc.RpcError as error:
            if error.code() is grpc.StatusCode.CANCELLED:
                raise ServiceError("UNAVAILABLE", "the server is stopping") from None
            raise failures.translate(error, self.address) from None
        finally:
            call.cancel()

    async def wait(self, blocking: Callable[[], Any]) -> Any:
        return await anyio.to_thread.run_sync(blocking, abandon_on_cancel=True, limiter=self._threads)


class Planner:
    """The service as the sender of one HTTP request may see it."""

    def __init__(self, link: Link, headers: Mapping[str, str]) -> None:
        self._link = link
        self._metadata = tuple((name, headers[name]) for name in _PASSED_ON if name in headers)
        self.credentials = headers.get("authorization", "")
        for name, value in self._metadata:
            if not (value.isascii() and value.isprintable()):
                raise InvalidInputError.at(
                    name, "this header may hold only printable ASCII characters", Code.INVALID_VALUE
                )

    async def call(self, method: str, request: Message) -> Any:
        with self._link.calling(lambda stub: getattr(stub, method).future(request, metadata=self._metadata)) as call:
            return await self._link.wait(call.result)

    async def stream(self, method: str, request: Message) -> AsyncGenerator[Any, None]:
        with self._link.calling(lambda stub: getattr(stub, method)(request, metadata=self._metadata)) as call:
            while (message := await self._link.wait(lambda: next(call, None))) is not None:
                yield message

    async def admit(self) -> None:
        """Refuse a caller whom the service would refuse, before any work is done for them here."""
        await self.call("ListJobs", ListJobsRequest(page_size=1))
