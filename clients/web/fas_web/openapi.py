"""The OpenAPI description: shapes from the compiled contract, and words from the comments of the .proto files."""

import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from google.protobuf.descriptor import FieldDescriptor, MethodDescriptor

from fas.v1 import planner_pb2
from fas_web.endpoint import LINES
from fas_web.refusals import STATUSES

SERVICE = planner_pb2.DESCRIPTOR.services_by_name["PlannerService"]
Schema = dict[str, Any]

_SCALARS: dict[int, Schema] = {
    FieldDescriptor.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.TYPE_STRING: {"type": "string"},
    FieldDescriptor.TYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptor.TYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptor.TYPE_INT64: {"type": "string", "format": "int64", "pattern": "^-?[0-9]+$"},
    FieldDescriptor.TYPE_UINT64: {"type": "string", "format": "uint64", "pattern": "^[0-9]+$"},
}
_WELL_KNOWN: dict[str, Schema] = {
    "google.protobuf.Duration": {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]{1,9})?s$", "examples": ["1.5s"]},
    "google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    "google.protobuf.Struct": {"type": "object"},
    "google.protobuf.Value": {},
}
_BLOCK = re.compile(r"(message|enum|service|oneof) (\w+) \{")
_MEMBER = re.compile(r"rpc (\w+)|(\w+) = \d+")
_OVER_HTTP = (
    "Over HTTP, a refusal has its usual status and the findings. A stream is one JSON object a line, and a failure "
    "after its first line is a last line with `error`. A field at its default is left out of an answer."
)


def path_of(method: MethodDescriptor) -> str:
    return f"/api/{SERVICE.full_name}/{method.name}"


@cache
def description() -> Schema:
    schemas: dict[str, Schema] = {}
    paths = {path_of(method): {"post": _operation(method, schemas)} for method in SERVICE.methods}
    summary = _comments()[SERVICE.name].partition("\n\n")[0]
    return {
        "openapi": "3.1.0",
        "info": {"title": "fas-planner", "version": version("fas-planner"), "description": f"{summary} {_OVER_HTTP}"},
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": dict(sorted(schemas.items())) | {"Refusal": _refusal()},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(method: MethodDescriptor, schemas: dict[str, Schema]) -> Schema:
    request, answer = _message(method.input_type, schemas), _message(method.output_type, schemas)
    content = {"application/json": {"schema": answer}}
    if method.server_streaming:
        content = {LINES: {"schema": {"anyOf": [answer, _reference("Refusal")]}}}
    refused = {"application/json": {"schema": _reference("Refusal")}}
    return {
        "operationId": method.name,
        "description": _comments()[f"{SERVICE.name}.{method.name}"],
        "requestBody": {"content": {"application/json": {"schema": request}}},
        "responses": {
            "200": {"description": _comments()[method.output_type.name], "content": content},
            "400": {"description": "Bad input, with the findings.", "content": refused},
            "default": {"description": "Another refusal.", "content": refused},
        },
    }


def _refusal() -> Schema:
    statuses = ", ".join(f"{code} is {status}" for code, status in STATUSES.items())
    members = {
        "code": {"type": "string", "description": f"The name of the gRPC status. Over HTTP, {statuses}."},
        "message": {"type": "string"},
        "findings": {"type": "array", "items": _reference("Finding")},
    }
    error = {"type": "object", "properties": members, "required": list(members)}
    return {"type": "object", "properties": {"error": error}, "required": ["error"]}


def _message(message: Any, schemas: dict[str, Schema]) -> Schema:
    if message.full_name in _WELL_KNOWN:
        return _WELL_KNOWN[message.full_name]
    if message.name not in schemas:
        schema = schemas[message.name] = {"type": "object", "description": _comments()[message.name]}
        schema["properties"] = {
            field.json_name: _field(field, schemas) | {"description": _comments()[f"{message.name}.{field.name}"]}
            for field in message.fields
        }
    return _reference(message.name)


def _field(field: Any, schemas: dict[str, Schema]) -> Schema:
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        return {"type": "object", "additionalProperties": _field(field.message_type.fields_by_name["value"], schemas)}
    if field.message_type is not None:
        one = _message(field.message_type, schemas)
    else:
        one = _SCALARS[field.type] if field.enum_type is None else _enum(field.enum_type, schemas)
    return {"type": "array", "items": one} if field.is_repeated else one


def _enum(enum: Any, schemas: dict[str, Schema]) -> Schema:
    names = [value.name for value in enum.values]
    meanings = "".join(f"\n- `{name}`: {_comments()[f'{enum.name}.{name}']}" for name in names)
    schemas[enum.name] = {"type": "string", "enum": names, "description": f"{_comments()[enum.name]}\n{meanings}"}
    return _reference(enum.name)


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


@cache
def _comments() -> dict[str, str]:
    """The comments of the .proto files, by `Type` and `Type.member`.

    They are read from the text, as the compiled contract drops them. `buf format` keeps each declaration to one line.
    """
    comments, owner, above = {}, "", []
    for file in sorted(Path(planner_pb2.__file__).parent.glob("*.proto")):
        for line in map(str.strip, file.read_text(encoding="utf-8").splitlines()):
            if line.startswith("//"):
                above.append(line.removeprefix("//").strip())
                continue
            if (block := _BLOCK.match(line)) and block[1] != "oneof":
                owner = block[2]
                comments[owner] = "\n".join(above)
            elif member := _MEMBER.search(line):
                comments[f"{owner}.{member[1] or member[2]}"] = " ".join(above)
            above = []
    return comments
