"""A study as the cell and the options of a search."""

from collections.abc import Mapping

from anyio.to_thread import run_sync

from fas._findings import Code
from fas.v1.instance_pb2 import Instance
from fas.v1.planner_pb2 import GetJobRequest, Job, SubmitJobRequest
from fas.v1.solution_pb2 import Plan
from fas_client import InvalidInputError, SearchOptions
from fas_client.files.faults import gathering, show, show_all
from fas_client.inputs import as_search
from fas_web.page.moving import moved
from fas_web.page.reading import Read
from fas_web.page.study import Study
from fas_web.planner import Planner


async def job_of(planner: Planner, job_id: str) -> Job:
    job: Job = (await planner.call("GetJob", GetJobRequest(job_id=job_id))).job
    return job


async def submit(planner: Planner, cell: Instance, options: SearchOptions, request_id: str) -> Job:
    instance, asked = as_search(cell, options)
    request = SubmitJobRequest(instance=instance, options=asked, request_id=request_id)
    job: Job = (await planner.call("SubmitJob", request)).job
    return job


def check_goal(study: Study, read: Read) -> None:
    if study.goal == "stations" and read.takt is None:
        raise InvalidInputError.at(
            "--takt", "the fewest stations depend on it; give the time for one unit", Code.SETTING_NEEDED
        )
    if study.goal != "stations" and read.takt is not None:
        raise InvalidInputError.at(
            "--stations", "the file gives only a cycle time, and this goal needs their number", Code.SETTING_NEEDED
        )


def options_of(study: Study, read: Read, plan: Plan | None) -> SearchOptions:
    check_goal(study, read)
    is_kept = study.start is not None and study.start.is_kept
    limit, seed = study.search.get("time_limit"), study.search.get("seed")
    return SearchOptions(
        objective=study.goal, takt=read.takt, starting_plan=plan, keep_plan=is_kept, time_limit=limit, seed=seed
    )


async def starting_plan(planner: Planner, study: Study, read: Read) -> Plan | None:
    if study.start is None:
        return read.plan
    earlier = await job_of(planner, study.start.job)
    return await run_sync(moved, read.accepted(), read.uses, earlier.solution.plan, study.start.moves)


def pinned(cell: Instance, pins: Mapping[str, tuple[str, ...]]) -> Instance:
    """The cell with these pins. A pin narrows where a part may stand, and never lifts one of the cell's own rules."""
    if not pins:
        return cell
    narrowed = Instance()
    narrowed.CopyFrom(cell)
    with gathering() as faults:
        for part in (part for part in narrowed.parts if part.id in pins):
            barred = [each for each in pins[part.id] if part.allowed_stations and each not in part.allowed_stations]
            if barred:
                rule = f"it may stand only at {show_all(list(part.allowed_stations))}"
                faults.error(
                    "",
                    f"{show(part.id)} is pinned at {show(barred[0])}, but {rule}; move it, or unpin it",
                    Code.CONFLICT,
                )
            part.allowed_stations[:] = pins[part.id]
    return narrowed
