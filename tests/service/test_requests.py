"""Good, bad and hostile requests to every RPC."""

import re

import grpc
import pytest
from google.protobuf import descriptor_pool, json_format, message_factory
from google.protobuf.descriptor import FieldDescriptor
from grpc import StatusCode
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from tests.service.kit import cell, ladder, ladder_cell, quick, refusal, solve, stream, submit, violations
from tests.support import CELLS
from tests.support.server import PATIENCE, Server, eventually

METHODS = pb.DESCRIPTOR.services_by_name["PlannerService"].methods_by_name
UNKNOWN_FIELD = b"\xf8\x07\x01"  # Field 127.


def call(server, method, data):
    return list(server.channel.unary_stream(f"/fas.v1.PlannerService/{method}")(data, timeout=PATIENCE))


def test_a_client_that_knows_only_reflection_gets_a_plan_in_time_from_a_server_just_started(tmp_path):
    with Server(tmp_path, "--workers", 1) as server:
        pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(server.channel))
        method = pool.FindServiceByName("fas.v1.PlannerService").methods_by_name["Solve"]
        request, response = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
        text = f'{{"instance": {(CELLS / "grid-200.json").read_text()}, "options": {{"timeLimit": "60s"}}}}'
        ask = server.channel.unary_unary("/fas.v1.PlannerService/Solve", request.SerializeToString, response.FromString)
        solution = json_format.MessageToDict(ask(json_format.Parse(text, request()), timeout=2).solution)
        assert (solution["status"], solution["stopReason"]) == ("STATUS_FEASIBLE", "STOP_REASON_DEADLINE")
        loaded = {part.path for part in server.children()[0].parent().memory_maps()}
        assert not [path for path in loaded if re.search(r"/(numba|llvmlite|numpy|ray)/", path)]


def test_all_findings_come_at_once_with_their_paths(server):
    request = {"instance": cell("paper-misprinted"), "options": pb.Options(solver="ladde")}
    found = violations(solve, server, request)
    assert found == violations(submit, server, request) == violations(list, stream(server, request))
    assert sum("sequences" in field for field, _ in found) == 3
    assert '"ladder"' in dict(found)["options.solver"]


@pytest.mark.parametrize("name", ["p", "ż" * 400])
def test_many_findings_fit_the_trailers_of_a_default_client(server, name):
    instance = ladder_cell()
    instance.parts.extend(Instance(parts=[{"id": f"{name}{n}x", "slots": -1} for n in range(500)]).parts)
    for _ in range(10):  # Between its soft and its hard limit, a client refuses at random.
        *shown, (_, rest) = violations(solve, server, {**quick(), "instance": instance})
        assert len(shown) + int(re.match(r"and (\d+) more", rest)[1]) == 500
    error = refusal(StatusCode.INVALID_ARGUMENT, solve, server, {**quick(), "instance": instance})
    assert 3 * len(error.details().encode()) + sum(len(value) * 4 / 3 for _, value in error.trailing_metadata()) < 8000


@pytest.mark.parametrize("iterations", [None, 10_001])
def test_every_iteration_needs_a_short_search(server, iterations):
    updates = stream(server, ladder(iterations=iterations), every_iteration=True)
    assert [field for field, _ in violations(list, updates)] == ["every_iteration"]


@pytest.mark.parametrize("solver", ["os:system", "ladder_plugin:LADDER", "../ladder_plugin.py"])
def test_a_request_cannot_name_a_module_or_a_file(server, solver):
    assert "is not a solver" in dict(violations(solve, server, quick(solver=solver)))["options.solver"]


@pytest.mark.parametrize("method", METHODS)
def test_undecodable_bytes_and_unknown_fields_are_bad_requests(server, method):
    assert "binary form" in violations(call, server, method, b"\xff\xff")[0][1]
    assert any("127" in message for _, message in violations(call, server, method, UNKNOWN_FIELD))


@pytest.mark.parametrize(
    "method", ["grpc.health.v1.Health/Check", "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"]
)
def test_the_standard_services_refuse_undecodable_bytes_too(server, method):
    refusal(StatusCode.INVALID_ARGUMENT, server.channel.unary_unary(f"/{method}"), b"\xff\xff")


def test_calls_are_counted_as_go_grpc_prometheus_does(server):
    def count(method, kind, code):
        labels = {"grpc_service": "fas.v1.PlannerService", "grpc_method": method, "grpc_type": kind}
        return (
            server.metric("grpc_server_started_total", **labels),
            server.metric("grpc_server_handled_total", **labels, grpc_code=code),
            server.metric("grpc_server_handling_seconds_count", **labels),
        )

    def hang_up():
        updates = stream(server, ladder())
        next(updates)
        updates.cancel()

    for labels, act in [
        (("Solve", "unary", "OK"), lambda: solve(server, quick())),
        (("Solve", "unary", "InvalidArgument"), lambda: violations(solve, server, {})),
        (("SolveStream", "server_stream", "Canceled"), hang_up),
    ]:
        expected = tuple(value + 1 for value in count(*labels))
        act()
        eventually(lambda labels=labels, expected=expected: count(*labels) == expected, labels)


TEXTS = st.sampled_from(["", "A", "p0", "p1", "one", "\x00", "%s{}", "9" * 30, "ż" * 5000]) | st.text(max_size=4)
VALUES = {
    FieldDescriptor.CPPTYPE_STRING: TEXTS,
    FieldDescriptor.CPPTYPE_DOUBLE: st.floats() | st.sampled_from([1e308, 5e-324, -0.0]),
    FieldDescriptor.CPPTYPE_BOOL: st.booleans(),
    FieldDescriptor.CPPTYPE_ENUM: st.integers(-1, 9),
    FieldDescriptor.CPPTYPE_INT32: st.sampled_from([-(2**31), -1, 0, 1, 2, 2**31 - 1]),
    FieldDescriptor.CPPTYPE_INT64: st.sampled_from([-(2**63), -1, 0, 1, 2, 2**63 - 1]),
    FieldDescriptor.CPPTYPE_UINT64: st.sampled_from([0, 2**63, 2**64 - 1]),
}


def spoil(draw, message):
    """Give one field, at any depth, a value that no client should send."""
    if not message.DESCRIPTOR.fields:
        return
    field = draw(st.sampled_from(list(message.DESCRIPTOR.fields)))
    value, inner = getattr(message, field.name), field.message_type
    if inner is not None and inner.GetOptions().map_entry:
        if inner.fields_by_name["value"].message_type is None:
            value[draw(TEXTS)] = draw(VALUES[inner.fields_by_name["value"].cpp_type])
        else:
            spoil(draw, value[draw(st.sampled_from(["top", "then", "pace", "other"]))])
    elif draw(st.integers(0, 7)) == 7:
        message.ClearField(field.name)
    elif inner is not None:
        spoil(draw, draw(st.sampled_from([*value, None])) or value.add()) if field.is_repeated else spoil(draw, value)
    elif field.is_repeated:
        value.append(draw(VALUES[field.cpp_type]))
    else:
        setattr(message, field.name, draw(VALUES[field.cpp_type]))


@pytest.mark.parametrize("method", METHODS)
def test_no_hostile_request_is_a_fault_of_the_server(server, method):
    good = {**quick(top=1), "instance": ladder_cell(4)}
    plan = solve(server, good).plan
    good |= {"plan": plan, "job_id": submit(server, good).id}
    good["options"].iterations = 3
    kind = METHODS[method].input_type
    restarts = server.metric("fas_worker_restarts_total")

    @settings(max_examples=120 if "instance" in kind.fields_by_name else 25, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def check(data):
        request = message_factory.GetMessageClass(kind)(**{k: v for k, v in good.items() if k in kind.fields_by_name})
        for _ in range(data.draw(st.integers(0, 3))):
            spoil(data.draw, request)
        raw = bytearray(request.SerializeToString(deterministic=True))
        if raw and data.draw(st.integers(0, 3)) == 3:
            raw[data.draw(st.integers(0, 10_000)) % len(raw)] = data.draw(st.integers(0, 255))
        try:
            assert call(server, method, bytes(raw))
        except grpc.RpcError as error:
            assert error.code() in (
                StatusCode.INVALID_ARGUMENT,
                StatusCode.NOT_FOUND,
                StatusCode.ALREADY_EXISTS,
                StatusCode.FAILED_PRECONDITION,
            )

    check()
    eventually(lambda: server.metric("fas_jobs_running") == server.metric("fas_jobs_queued") == 0)
    assert server.metric("fas_worker_restarts_total") == restarts
