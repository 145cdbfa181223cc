"""Each RPC as data: its request, what to take from the answer, and whether it may be repeated.

The sync and the async client differ only in how they wait for these.
"""

import os
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message

from fas._findings import Code
from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client.errors import InvalidInputError
from fas_client.files.reading import read_saved
from fas_client.files.saved_plan import SavedPlan
from fas_client.inputs import (
    InstanceSource,
    PlanSource,
    ScheduleSource,
    SearchOptions,
    as_evaluation,
    as_instance,
    as_search,
    for_schedule,
    opened,
)

T = TypeVar("T")

_STATE_PREFIX = "JOB_STATE_"
_FILES = (str, os.PathLike, SavedPlan)


@dataclass(frozen=True)
class Call(Generic[T]):
    method: str
    request: Message
    # A repeated solve would spend its time limit twice, and a repeated delete would report its own success as an error.
    repeatable: bool
    result: Callable[[Any], T] = lambda response: response
    timeout: float | None = None
    awaits_search: bool = False  # which the client's own timeout must not cut short
    saved: SavedPlan | None = None  # the file that its plan came from

    def locate(self, answer: object) -> None:
        """Name each finding about a plan that came from tables by its row."""
        if self.saved is None:
            return
        if isinstance(answer, InvalidInputError):
            self.saved.locate(answer.findings)
        elif isinstance(answer, pb.EvaluatePlanResponse):
            self.saved.locate(answer.broken_rules, are_broken_rules=True)
        elif isinstance(answer, Solution | pb.Job):
            self.saved.locate((answer.solution if isinstance(answer, pb.Job) else answer).warnings)


def solve(instance: InstanceSource, options: SearchOptions, timeout: float | None) -> Call[Solution]:
    request, saved = _to_search(pb.SolveRequest(), instance, options)
    result = attrgetter("solution")
    return Call("Solve", request, repeatable=False, result=result, timeout=timeout, awaits_search=True, saved=saved)


def schedule(
    instance: InstanceSource, plan: PlanSource | None, options: SearchOptions, timeout: float | None
) -> Call[Solution]:
    return solve(*for_schedule(instance, plan, options), timeout)


def stream(instance: InstanceSource, options: SearchOptions, timeout: float | None, every_iteration: bool) -> Call[Any]:
    request, saved = _to_search(pb.SolveStreamRequest(every_iteration=every_iteration), instance, options)
    return Call("SolveStream", request, repeatable=False, timeout=timeout, awaits_search=True, saved=saved)


def submit(instance: InstanceSource, options: SearchOptions, request_id: str | None) -> Call[str]:
    """The call that submits a job. It always carries a request id, which makes it safe to repeat."""
    request, saved = _to_search(pb.SubmitJobRequest(request_id=request_id or str(uuid.uuid4())), instance, options)
    return Call("SubmitJob", request, repeatable=True, result=attrgetter("job.id"), saved=saved)


def get_job(job_id: str, saved: SavedPlan | None = None) -> Call[pb.Job]:
    return Call("GetJob", pb.GetJobRequest(job_id=job_id), repeatable=True, result=attrgetter("job"), saved=saved)


def get_instance(job_id: str) -> Call[Instance]:
    request = pb.GetJobRequest(job_id=job_id, with_request=True)
    return Call("GetJob", request, repeatable=True, result=attrgetter("request.instance"))


def watch_job(job_id: str, saved: SavedPlan | None = None) -> Call[Any]:
    return Call("WatchJob", pb.WatchJobRequest(job_id=job_id), repeatable=True, awaits_search=True, saved=saved)


def cancel_job(job_id: str, saved: SavedPlan | None = None) -> Call[pb.Job]:
    return Call("CancelJob", pb.CancelJobRequest(job_id=job_id), repeatable=True, result=attrgetter("job"), saved=saved)


def delete_job(job_id: str) -> Call[pb.DeleteJobResponse]:
    return Call("DeleteJob", pb.DeleteJobRequest(job_id=job_id), repeatable=False)


def validate(instance: InstanceSource) -> Call[pb.ValidateInstanceResponse]:
    return Call("ValidateInstance", pb.ValidateInstanceRequest(instance=as_instance(instance)), repeatable=True)


def evaluate(
    instance: InstanceSource,
    plan: PlanSource,
    objective: str | int | None = None,
    load_limit: float | None = None,
    takt: float | None = None,
    schedule: ScheduleSource | None = None,
) -> Call[pb.EvaluatePlanResponse]:
    saved = opened(plan) if isinstance(plan, _FILES) else None
    plan = saved or plan
    if isinstance(schedule, str | os.PathLike) and (timed := read_saved(schedule)).solution.HasField("schedule"):
        schedule, saved = timed.solution, replace(saved or timed, rows=saved.rows if saved else None, units=timed.units)
    elif saved is not None and schedule is not None:
        saved = replace(saved, units=None)
    request = as_evaluation(instance, plan, {"objective": objective, "load_limit": load_limit, "takt": takt}, schedule)
    return Call("EvaluatePlan", request, repeatable=True, saved=saved)


def list_solvers() -> Call[pb.ListSolversResponse]:
    return Call("ListSolvers", pb.ListSolversRequest(), repeatable=True)


def list_jobs(states: Iterable[str | int], solver: str | None) -> Call[pb.ListJobsResponse]:
    states = [states] if isinstance(states, str) else states
    request = pb.ListJobsRequest(states=[_job_state(state) for state in states], solver=solver or "")
    return Call("ListJobs", request, repeatable=True)


def next_page(call: Call[pb.ListJobsResponse], page: pb.ListJobsResponse) -> Call[pb.ListJobsResponse] | None:
    if not page.next_page_token:
        return None
    request = pb.ListJobsRequest()
    request.MergeFromString(call.request.SerializeToString())
    request.page_token = page.next_page_token
    return Call(call.method, request, repeatable=True)


def _to_search(
    request: pb.SolveRequest | pb.SolveStreamRequest | pb.SubmitJobRequest,
    instance: InstanceSource,
    options: SearchOptions,
) -> tuple[Message, SavedPlan | None]:
    """Fill in a request to search. The cell is copied, since a constructor would take three times as long."""
    start = options.get("starting_plan")
    saved = opened(start, with_schedule=False) if isinstance(start, _FILES) else None
    cell, asked = as_search(instance, options | {"starting_plan": saved or start})
    request.instance.CopyFrom(cell)
    request.options.CopyFrom(asked)
    return request, saved


def _job_state(state: str | int) -> pb.JobState.ValueType:
    if isinstance(state, int):
        return pb.JobState.ValueType(state)
    known = {name.removeprefix(_STATE_PREFIX).lower(): value for name, value in pb.JobState.items() if value}
    if (found := known.get(state.removeprefix(_STATE_PREFIX).lower())) is None:
        raise InvalidInputError.at(
            "states", f'"{state}" is not a job state; choose from {", ".join(known)}', Code.UNKNOWN_NAME
        )
    return found
