"""A bare grpc.aio server that gives each request back: what gRPC alone costs. It ends when its input closes."""

import asyncio
import sys

import grpc

METHOD = "/echo.Echo/Echo"


async def _echo(request: bytes, _: object) -> bytes:
    return request


async def main() -> None:
    server = grpc.aio.server()
    handlers = {"Echo": grpc.unary_unary_rpc_method_handler(_echo)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("echo.Echo", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(f"127.0.0.1:{port}", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await server.stop(None)


if __name__ == "__main__":
    asyncio.run(main())
