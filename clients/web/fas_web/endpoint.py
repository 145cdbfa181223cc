"""A request's way: its body within the limit, the handler for as long as the caller listens, and the answer."""

import json
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass

import anyio
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from fas._findings import Code
from fas_client import FasError
from fas_client.files.encoding import Text
from fas_client.files.faults import refusal
from fas_client.files.json_text import parse_json
from fas_client.files.source import MB, Limits
from fas_web import refusals
from fas_web.planner import Link, Planner

LONGEST_BODY = Limits().file_bytes
LINES = "application/x-ndjson"

Lines = AsyncGenerator[str, None]
Handler = Callable[[Planner, bytes], Awaitable[Response] | Lines]


@dataclass(frozen=True)
class Endpoint:
    """One route. With `admits_first` or a large body, the service is asked about the caller before the body is read."""

    link: Link
    handler: Handler
    admits_first: bool = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        try:
            planner = Planner(self.link, request.headers)
            if self.admits_first or "transfer-encoding" in request.headers or _declared_length(request) > MB:
                await planner.admit()
            body = await _body(request)
        except FasError as error:
            return await refusing(error)(scope, receive, send)
        except ClientDisconnect:
            return None
        async with anyio.create_task_group() as tasks:

            async def hang_up_with_the_caller() -> None:
                await receive()
                tasks.cancel_scope.cancel()

            tasks.start_soon(hang_up_with_the_caller)
            try:
                answer = self.handler(planner, body)
                if isinstance(answer, AsyncGenerator):
                    await _send_lines(answer, send)
                else:
                    await (await answer)(scope, receive, send)
            except FasError as error:
                await refusing(error)(scope, receive, send)
            tasks.cancel_scope.cancel()
        return None


def as_json(document: object, status: int = 200) -> Response:
    return Response(json.dumps(document), status, media_type="application/json")


def refusing(error: FasError) -> Response:
    response = as_json(refusals.body_of(error), refusals.status_of(error))
    if response.status_code == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def parsed(body: bytes) -> object:
    """The JSON of a request's body. An empty body counts as an empty object."""
    try:
        return parse_json(Text(body.decode("utf-8-sig").strip() or "{}"), "body")
    except UnicodeDecodeError as error:
        raise refusal(
            f"body, byte {error.start + 1}", "this is not UTF-8; send JSON as UTF-8", Code.MALFORMED
        ) from None


def _declared_length(request: Request) -> int:
    return int(request.headers.get("content-length", 0))  # uvicorn has refused what is no number


async def _body(request: Request) -> bytes:
    body = bytearray()
    if _declared_length(request) <= LONGEST_BODY:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LONGEST_BODY:
                break
        else:
            return bytes(body)
    limit = f"the limit is {LONGEST_BODY // MB} MB"
    raise refusals.HttpError(413, "RESOURCE_EXHAUSTED", f"the request is too large: {limit}")


async def _send_lines(lines: Lines, send: Send) -> None:
    """Stream lines of JSON.

    The HTTP status waits for the first line, so that a refusal gets its own status. A later failure is sent as the last
    line.
    """
    async with aclosing(lines):
        first = await anext(lines, None)
        # The second header keeps a proxy such as nginx from holding the lines back.
        headers = [(b"content-type", LINES.encode()), (b"x-accel-buffering", b"no")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        with suppress(OSError):
            async for line in _to_the_end(first, lines):
                await send({"type": "http.response.body", "body": f"{line}\n".encode(), "more_body": True})
            await send({"type": "http.response.body"})


async def _to_the_end(line: str | None, rest: Lines) -> AsyncIterator[str]:
    try:
        while line is not None:
            yield line
            line = await anext(rest, None)
    except FasError as error:
        yield json.dumps(refusals.body_of(error))
