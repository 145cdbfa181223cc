"""The image's health check. It asks the health port, which needs no certificate or token."""

import os
import sys

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

address = os.environ["FAS_HEALTH"].replace("0.0.0.0:", "127.0.0.1:")
with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
    try:
        status = HealthStub(channel).Check(HealthCheckRequest(), timeout=3).status
    except grpc.RpcError as error:
        sys.exit(f"{address}: {error.details()}")
if status != HealthCheckResponse.SERVING:
    sys.exit(f"{address}: {HealthCheckResponse.ServingStatus.Name(status)}")
