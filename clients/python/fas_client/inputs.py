"""Turns what a caller hands over (files, dicts, numbers) into the messages of the contract."""

import math
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any, TypedDict

from google.protobuf import json_format
from google.protobuf.duration_pb2 import Duration
from google.protobuf.struct_pb2 import Struct

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import EvaluatePlanRequest, Options
from fas.v1.solution_pb2 import (
    OBJECTIVE_MAKESPAN,
    OBJECTIVE_MAX_LOAD,
    OBJECTIVE_STATIONS,
    OBJECTIVE_UNSPECIFIED,
    Objective,
    Plan,
    Schedule,
    Solution,
)
from fas_client.connection import FilePath
from fas_client.errors import InvalidInputError
from fas_client.files import instance_from_dict, read_solution
from fas_client.files.faults import gathering
from fas_client.files.json_message import fill
from fas_client.files.notation.objectives import OBJECTIVES
from fas_client.files.reading import read_saved, read_with_takt
from fas_client.files.saved_plan import SavedPlan
from fas_client.files.sizing import load_limit
from fas_client.scheduling import OF_SCHEDULES, usual_objective
from fas_client.settings.kinds import Takt

InstanceSource = Instance | Mapping[str, Any] | FilePath
PlanSource = Plan | Solution | Mapping[str, Any] | FilePath | SavedPlan
ScheduleSource = Schedule | Solution | Mapping[str, Any] | FilePath

_NO_PLAN = "this solution holds no plan"
_MOST_SECONDS = 315_576_000_000  # what a Duration can hold


class SearchOptions(TypedDict, total=False):
    """The fields of `fas.v1.Options`, as keywords. Times are in seconds, and None leaves the server's default.

    `objective` is a `fas.v1.Objective` or its name, such as "batch-time". `takt` stands for the objective "stations"
    with a `load_limit` of the takt times the total demand. `keep_plan` only schedules the `starting_plan`; with
    no objective it means the lateness if an order has a due time, and else the makespan. `starting_schedule` is a
    schedule of the `starting_plan`: if it is valid for this cell, the answer is never worse.
    """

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
    objective: str | int | None
    load_limit: float | None
    takt: float | None
    keep_plan: bool | None
    starting_schedule: ScheduleSource | None


def as_instance(source: InstanceSource) -> Instance:
    if isinstance(source, Instance):
        return source
    return instance_from_dict(source) if isinstance(source, Mapping) else read_with_takt(source, None)[0]


def as_search(source: InstanceSource, keywords: SearchOptions) -> tuple[Instance, Options]:
    """The cell and the options of a request.

    They are made together because of the takt, which may size the cell, may come from its file, and needs its demand.
    """
    options, takt = as_options(keywords), keywords.get("takt")
    if takt is not None:
        _check_takt(takt, options)
    if isinstance(source, Instance | Mapping):
        instance = as_instance(source)
    else:
        instance, stated = read_with_takt(source, takt)
        if takt is None and stated is not None:
            if options.objective not in (0, OBJECTIVE_STATIONS):
                fix = "for another objective, read it with read_instance(path, stations=N)"
                raise InvalidInputError.at(
                    "options.objective", f"{source} asks for the fewest stations; {fix}", Code.CONFLICT
                )
            if options.load_limit > 0:  # A line's demand is 1.
                instance, stated = read_with_takt(source, options.load_limit)
            takt = None if options.HasField("load_limit") and options.load_limit != stated else stated
            options.objective = OBJECTIVE_STATIONS
    if takt is not None:
        options.objective, options.load_limit = OBJECTIVE_STATIONS, load_limit(instance, takt)
    if options.keep_plan and not options.objective:
        options.objective = usual_objective(instance)
    return instance, options


def for_schedule(
    source: InstanceSource, plan: PlanSource | None, keywords: SearchOptions
) -> tuple[Instance, SearchOptions]:
    """The cell, and the keywords of a solve that schedules it."""
    asked = as_options({"objective": keywords.get("objective")}).objective
    if keywords.get("takt") is not None or asked not in (OBJECTIVE_UNSPECIFIED, *OF_SCHEDULES):
        field = "options.objective" if keywords.get("takt") is None else "options.takt"
        raise InvalidInputError.at(
            field, "a schedule is for the makespan or the lateness; leave this out, or use solve", Code.CONFLICT
        )
    if plan is not None:
        if keywords.get("starting_plan") is not None:
            raise InvalidInputError.at(
                "plan", "is held as it is, and starting_plan is improved; give one of them", Code.CONFLICT
            )
        keywords = keywords | {"starting_plan": plan, "keep_plan": True}
    instance, _ = as_search(source, {"objective": OBJECTIVE_MAKESPAN})
    return instance, keywords | {"objective": asked or usual_objective(instance)}


def as_evaluation(
    source: InstanceSource, plan: PlanSource, keywords: SearchOptions, schedule: ScheduleSource | None = None
) -> EvaluatePlanRequest:
    """The request to score a plan.

    A solution is scored by its own objective and load limit, unless the keywords or the cell's file give others.
    Its own schedule is checked too, unless the objective that is asked for needs none.
    """
    instance, options = as_search(source, keywords)
    saved = plan if isinstance(plan, Plan | Solution | Mapping) else opened(plan).solution
    request = EvaluatePlanRequest(instance=instance, plan=as_plan(saved))
    own = _goal_of(saved)
    if schedule is None and options.objective in (0, *OF_SCHEDULES):
        schedule = _own_schedule(saved)
    if schedule is not None:
        request.schedule.CopyFrom(_as_schedule(schedule))
    fits = (own.objective in OF_SCHEDULES) == (schedule is not None)
    request.objective = options.objective or (own.objective if fits else OBJECTIVE_UNSPECIFIED)
    if options.HasField("load_limit"):
        request.load_limit = options.load_limit
    elif own.HasField("load_limit") and request.objective == own.objective:
        request.load_limit = own.load_limit
    if request.objective == OBJECTIVE_MAX_LOAD and schedule is None:
        request.ClearField("objective")  # It is the default, and a server of the first release refuses the field.
    return request


def as_objective(objective: str | int) -> Objective.ValueType:
    """The objective of this name, or ValueError. A number is left to the server, which may know more objectives."""
    if not isinstance(objective, str):
        return Objective.ValueType(objective)
    name = objective.lower().replace("_", "-").removeprefix("objective-")
    if name not in OBJECTIVES:
        raise ValueError(f"choose from {', '.join(OBJECTIVES)}")
    return OBJECTIVES[name]


def as_plan(source: PlanSource) -> Plan:
    if isinstance(source, Plan):
        return source
    if isinstance(source, Mapping):
        return _plan_from_dict(source.get("plan", source))
    if not isinstance(source, Solution):
        return opened(source, with_schedule=False).solution.plan
    if not source.HasField("plan"):
        raise InvalidInputError.at("plan", _NO_PLAN, Code.MISSING)
    return source.plan


def opened(source: FilePath | SavedPlan, encoding: str | None = None, *, with_schedule: bool = True) -> SavedPlan:
    if isinstance(source, SavedPlan):
        return source
    saved = read_saved(source, encoding, with_schedule=with_schedule)
    if not saved.solution.HasField("plan"):
        raise InvalidInputError.at(Path(source), _NO_PLAN, Code.MISSING)
    return saved


def as_options(keywords: SearchOptions) -> Options:
    """The keywords as a message. Only what it cannot carry is refused here, and the server judges the rest."""
    options, findings = Options(), []
    for name, value in keywords.items():
        if name not in SearchOptions.__annotations__:
            raise TypeError(f'unknown option "{name}"; the options are {", ".join(SearchOptions.__annotations__)}')
        if value is None or name == "takt":
            continue
        try:
            options.MergeFrom(Options(**{name: _convert(name, value)}))
        except (TypeError, ValueError, OverflowError) as error:
            findings.append(finding(f"options.{name}", f"{value!r} cannot be used: {error}", Code.INVALID_VALUE))
    if findings:
        raise InvalidInputError(findings)
    return options


def _own_schedule(saved: Plan | Solution | Mapping[str, Any]) -> ScheduleSource | None:
    if isinstance(saved, Mapping):
        return None if saved.get("schedule") is None else saved
    return saved.schedule if isinstance(saved, Solution) and saved.HasField("schedule") else None


def _as_schedule(source: ScheduleSource) -> Schedule:
    if isinstance(source, Schedule):
        return source
    if isinstance(source, Mapping):
        schedule = Schedule()
        with gathering() as faults:
            fill(schedule, source.get("schedule", source), "schedule", faults)
        return schedule
    solution = source if isinstance(source, Solution) else read_solution(source)
    if not solution.HasField("schedule"):
        place = "schedule" if isinstance(source, Solution) else Path(source)
        raise InvalidInputError.at(place, "this solution holds no schedule", Code.MISSING)
    return solution.schedule


def _goal_of(saved: Plan | Solution | Mapping[str, Any]) -> Solution | Options:
    if isinstance(saved, Mapping):
        limit = saved.get("loadLimit", saved.get("load_limit"))
        return as_options({"objective": saved.get("objective"), "load_limit": limit})
    return saved if isinstance(saved, Solution) else Options()


def _check_takt(takt: float, options: Options) -> None:
    if (fault := Takt().fault(takt)) is not None:
        raise InvalidInputError.at("options.takt", f"{fault}, in the cell's own unit", Code.INVALID_VALUE)
    if options.HasField("load_limit"):
        fault = f"{takt:g} sets the load limit, and load_limit is {options.load_limit:g}; give one of them"
    elif options.objective not in (0, OBJECTIVE_STATIONS):
        fault = f'{takt:g} asks for the objective "stations", and another is given; leave one out'
    else:
        return
    raise InvalidInputError.at("options.takt", fault, Code.CONFLICT)


def _convert(name: str, value: Any) -> Any:
    if name == "objective":
        return as_objective(value)
    if name in ("time_limit", "stall_time"):
        return _duration(value.total_seconds() if isinstance(value, timedelta) else value)
    if name == "parameters":
        parameters = Struct()
        parameters.update(dict(value))
        return parameters
    if name == "starting_schedule":
        return _as_schedule(value)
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
        raise InvalidInputError.at("plan", str(error), Code.MALFORMED) from None
