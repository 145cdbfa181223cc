"""What is done around every call, of whichever service: who calls, decoding, statuses, metrics and the log."""

from __future__ import annotations

import asyncio
import inspect
import logging
import re
import time
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import Any, TypeAlias

import grpc
from google.protobuf.message import DecodeError

from fas._finding_messages import finding
from fas._findings import Code
from fas_service.callers.caller import Caller, current_caller
from fas_service.callers.directory import Directory
from fas_service.callers.room import Room
from fas_service.errors import BadRequestError, ExhaustedError, RefusalError, UnauthenticatedError
from fas_service.logs import log, traceparent
from fas_service.metrics import Metrics
from fas_service.rpc.statuses import Status, status_of
from fas_service.settings import MEGABYTE, ServerSettings

Context: TypeAlias = "grpc.aio.ServicerContext[Any, Any]"
Handler: TypeAlias = "grpc.RpcMethodHandler[Any, Any]"

_HEALTH = "/grpc.health.v1.Health/"
_TRACEPARENT = re.compile(r"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")
_SMALL_REQUEST_BYTES = 1024
"""Always let in, so that health checks and cancellations get through."""
_ANYONE = Caller("")
"""Has not said who it is, and can only ask for health."""
_KINDS = {  # By whether the request, and the response, is a stream.
    (False, False): ("unary", "unary_unary"),
    (False, True): ("server_stream", "unary_stream"),
    (True, False): ("client_stream", "stream_unary"),
    (True, True): ("bidi_stream", "stream_stream"),
}


class Gate(grpc.aio.ServerInterceptor):
    def __init__(self, settings: ServerSettings, metrics: Metrics, directory: Directory) -> None:
        self._metrics, self._directory = metrics, directory
        self._most_open_mb = settings.max_open_requests_mb
        self._open_bytes = Room(settings.max_open_requests_mb * MEGABYTE, directory)

    async def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]], details: grpc.HandlerCallDetails
    ) -> Any:
        handler = await continuation(details)
        if handler is None:
            return None  # Not counted: the caller chose that name.
        metadata = {key: value for key, value in details.invocation_metadata or () if isinstance(value, str)}
        trace = metadata.get("traceparent", "")
        kind, shape = _KINDS[handler.request_streaming, handler.response_streaming]
        call = partial(
            self._call, (kind, *details.method.split("/")[1:]), trace if _TRACEPARENT.fullmatch(trace) else ""
        )
        try:
            is_health = details.method.startswith(_HEALTH)
            caller = _ANYONE if is_health else self._directory.by_token(metadata.get("authorization", ""))
        except UnauthenticatedError as error:
            # As a stream, so that the request is never read.
            return grpc.stream_stream_rpc_method_handler(_as_coroutine(call, partial(_refuse, error)))
        work = partial(self._handle, caller, getattr(handler, shape), handler.request_deserializer)
        make = getattr(grpc, f"{shape}_rpc_method_handler")
        return make(_as_coroutine(call, work), response_serializer=handler.response_serializer)

    async def _call(self, labels: tuple[str, ...], trace: str, work: Awaitable[Any], context: Context) -> Any:
        traceparent.set(trace)
        self._metrics.calls_started.labels(*labels).inc()
        began, code = time.monotonic(), grpc.StatusCode.OK
        try:
            response = await work
            code = context.code() or code
            return response
        except (asyncio.CancelledError, grpc.aio.BaseError):
            left = context.time_remaining()
            late = left is not None and left < 0.01
            code = context.code() or (grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED)
            raise
        except Exception as error:
            status = _logged_status(error, labels[-1])
            code = status.code
        finally:
            self._metrics.calls_handled.labels(*labels, _go_name(code)).inc()
            if (caller := current_caller.get(_ANYONE)) is not _ANYONE:
                self._metrics.count_call(caller.name, _go_name(code))
            self._metrics.call_seconds.labels(*labels).observe(time.monotonic() - began)
        return await context.abort(status.code, status.message, status.trailers)

    async def _handle(
        self, caller: Caller | None, method: Callable[..., Any], parse: Any, request: Any, context: Context
    ) -> Any:
        caller = caller or self._directory.by_certificate(context.auth_context().get("x509_common_name", ()))
        current_caller.set(caller)
        whole = isinstance(request, bytes)
        size = len(request) if whole else 0
        if size > _SMALL_REQUEST_BYTES and not self._open_bytes.fits(caller.name, size):
            most = "" if self._open_bytes.is_full(size) else "this caller's share of "
            raise ExhaustedError(
                f"open calls would hold over {most}{self._most_open_mb} MB of requests (--max-open-requests-mb): "
                "retry later"
            )
        with self._open_bytes.holding(caller.name, size):
            result = method(_parsed(parse, request) if whole else _parsed_stream(parse, request), context)
            if not inspect.isasyncgen(result):
                return await result
            async for response in result:
                await context.write(response)
            return None


def _as_coroutine(call: Callable[..., Awaitable[Any]], work: Callable[..., Awaitable[Any]]) -> Callable[..., Any]:
    async def handle(request: Any, context: Context) -> Any:
        return await call(work(request, context), context)

    return handle


async def _refuse(error: RefusalError, *_: object) -> None:
    raise error


def _parsed(parse: Callable[[bytes], Any] | None, data: bytes) -> Any:
    try:
        return data if parse is None else parse(data)
    except DecodeError as error:
        fault = "the request is not this method's message in protobuf's binary form"
        raise BadRequestError([finding("", fault, Code.MALFORMED)]) from error


async def _parsed_stream(parse: Callable[[bytes], Any] | None, stream: AsyncIterator[bytes]) -> AsyncIterator[Any]:
    async for data in stream:
        yield _parsed(parse, data)


def _logged_status(error: Exception, method: str) -> Status:
    call = {"method": method, "caller": current_caller.get(_ANYONE).name, "traceparent": traceparent.get()}
    if isinstance(error, RefusalError):
        status = status_of(error)
        log("call refused", logging.INFO, code=status.code.name, detail=status.message, **call)
        return status
    trace = "".join(traceback.format_exception(error))
    log("call failed", logging.ERROR, error=trace, **call)
    return Status(grpc.StatusCode.INTERNAL, "a fault in the server, which its log describes")


def _go_name(code: grpc.StatusCode) -> str:
    """As Go spells it, which dashboards for go-grpc-prometheus expect."""
    return {"OK": "OK", "CANCELLED": "Canceled"}.get(code.name) or code.name.title().replace("_", "")
