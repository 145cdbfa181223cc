"""Turns what a caller hands over (files, dicts, numbers) into the messages of the contract."""

import math
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, TypedDict

from google.protobuf import json_format
from google.protobuf.duration_pb2 import Duration
from google.protobuf.struct_pb2 import Struct

from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import Options
from fas.v1.solution_pb2 import Finding, Plan, Solution
from fas_client.connection import FilePath
from fas_client.errors import InvalidInputError
from fas_client.files import instance_from_dict, read_instance, read_solution

InstanceSource = Instance | Mapping[str, Any] | FilePath
PlanSource = Plan | Solution | Mapping[str, Any] | FilePath

_MOST_SECONDS = 315_576_000_000  # what a Duration can hold


class SearchOptions(TypedDict, total=False):
    """The fields of `fas.v1.Options`, as keywords. Times are in seconds, and None leaves the server's default."""

    solver: str | None
    time_limit: float | timedelta | None
    iterations: int | None
    seed: int | None
    threads: int | None
    parameters: Mapping[str, bool | int | float | str] | None
    starting_plan: PlanSource | None
    target_load: float | None
    relative_gap: float | None
    stall_time: float | timedelta | None


def as_instance(source: InstanceSource) -> Instance:
    if isinstance(source, Instance):
        return source
    return instance_from_dict(source) if isinstance(source, Mapping) else read_instance(source)


def as_plan(source: PlanSource) -> Plan:
    if isinstance(source, Plan):
        return source
    if isinstance(source, Mapping):
        return _plan_from_dict(source.get("plan", source))
    solution = source if isinstance(source, Solution) else read_solution(source)
    if not solution.HasField("plan"):
        raise InvalidInputError.at("plan" if source is solution else str(source), "this solution holds no plan")
    return solution.plan


def as_options(keywords: SearchOptions) -> Options:
    """Only what a message cannot carry is refused here; the server judges the rest."""
    options, findings = Options(), []
    for name, value in keywords.items():
        if name not in SearchOptions.__annotations__:
            raise TypeError(f'unknown option "{name}"; the options are {", ".join(SearchOptions.__annotations__)}')
        if value is None:
            continue
        try:
            options.MergeFrom(Options(**{name: _convert(name, value)}))
        except (TypeError, ValueError, OverflowError) as error:
            findings.append(Finding(field=f"options.{name}", message=f"{value!r} cannot be used: {error}"))
    if findings:
        raise InvalidInputError(findings)
    return options


def _convert(name: str, value: Any) -> Any:
    if name in ("time_limit", "stall_time"):
        return _duration(value.total_seconds() if isinstance(value, timedelta) else value)
    if name == "parameters":
        parameters = Struct()
        parameters.update(dict(value))
        return parameters
    return as_plan(value) if name == "starting_plan" else value


def _duration(seconds: float) -> Duration:
    if not math.isfinite(seconds) or abs(seconds) > _MOST_SECONDS:
        raise ValueError(f"give a finite number of seconds, at most {_MOST_SECONDS}")
    duration = Duration()
    duration.FromNanoseconds(round(seconds * 1e9))
    return duration


def _plan_from_dict(fields: Mapping[str, Any]) -> Plan:
    try:
        return json_format.ParseDict(dict(fields), Plan())
    except (json_format.ParseError, TypeError, ValueError) as error:
        raise InvalidInputError.at("plan", str(error)) from None
