"""A gRPC relay in front of a real server, which records each call and can lose answers."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import grpc


class Relay(grpc.GenericRpcHandler):
    """`lose` counts, by RPC, the answers to replace by `code` after the server has done the work. Unary RPCs only."""

    def __init__(self, server, code=grpc.StatusCode.UNAVAILABLE, **lose):
        self.calls, self.headers = Counter(), {}
        self._channel, self._code, self._lose = server.channel, code, lose
        self._server = grpc.server(ThreadPoolExecutor(2), handlers=[self])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop(None).wait()

    def service(self, details):
        name = details.method.rpartition("/")[2]

        def forward(request, context):
            self.calls[name] += 1
            self.headers = dict(context.invocation_metadata())
            answer = self._channel.unary_unary(details.method)(request)
            if self.calls[name] <= self._lose.get(name, 0):
                context.abort(self._code, "the answer was lost")
            return answer

        return grpc.unary_unary_rpc_method_handler(forward)
