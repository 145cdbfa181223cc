"""A running search as frames for the page."""

import json
import time
from contextlib import aclosing

from anyio.to_thread import run_sync

from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_report import objectives
from fas_report.drawing import contents
from fas_web.endpoint import Lines
from fas_web.page import drawing, plans, searches
from fas_web.planner import Planner

_SHORTEST_PAUSE = 0.15
_MOST_EFFORT = 0.1  # of the time may go into fetching and drawing, which takes cores from the search


async def frames(planner: Planner, job_id: str, cell: Instance | None) -> Lines:
    """The frames that show a running search. The last says only that the job has ended.

    Progress has no loads, so these come from the job's best plan.
    """
    job = await searches.job_of(planner, job_id)
    due, last_cost, phase, is_stale = 0.0, 0.0, pb.PHASE_UNSPECIFIED, False
    if job.state in (pb.JOB_STATE_QUEUED, pb.JOB_STATE_RUNNING):
        async with aclosing(planner.stream("WatchJob", pb.WatchJobRequest(job_id=job_id))) as updates:
            async for update in updates:
                progress, began = update.progress, time.monotonic()
                is_stale |= progress.HasField("plan")
                if update.HasField("solution") or (began < due and progress.phase == phase):
                    continue
                if is_stale:
                    job, is_stale = await searches.job_of(planner, job_id), False
                yield await run_sync(_frame, job, cell, progress)
                cost = time.monotonic() - began  # one slow frame, such as the first, says little
                due = began + max(_SHORTEST_PAUSE, min(cost, last_cost) / _MOST_EFFORT)
                last_cost, phase = cost, progress.phase
    yield json.dumps({"ended": True})


def _frame(job: pb.Job, cell: Instance | None, progress: pb.Progress) -> str:
    solution = job.solution if job.HasField("solution") else Solution(objective=job.objective)
    solution.stats.solve_time.CopyFrom(progress.elapsed)
    if objectives.bound(progress) is not None:
        solution.lower_bound, solution.value_bound = progress.lower_bound, progress.value_bound
    fits = cell is not None and len(solution.stations) in (0, len(cell.stations))
    values = contents.in_brief(cell if cell is not None and fits else plans.outline(job), solution)
    phase = pb.Phase.Name(progress.phase).removeprefix("PHASE_").lower()
    elapsed = progress.elapsed.ToNanoseconds() / 1e9
    html = drawing.fill("live.html", **values, elapsed=elapsed)
    return json.dumps({"name": job.name, "phase": phase, "elapsed": elapsed, "html": html})
