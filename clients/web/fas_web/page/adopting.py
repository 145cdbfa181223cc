"""A study for a job that was begun elsewhere, made from what the service holds of it."""

from decimal import Decimal
from typing import Any

from anyio.to_thread import run_sync

from fas.v1.planner_pb2 import GetJobRequest
from fas_client import InvalidInputError
from fas_client.files.demand import total_demand
from fas_client.files.json_output import to_json
from fas_client.files.notation.objectives import OBJECTIVES
from fas_report import objectives
from fas_web.endpoint import LONGEST_BODY
from fas_web.page.command import file_name
from fas_web.planner import Planner


async def study_of(planner: Planner, job_id: str) -> dict[str, Any] | None:
    """The study of a job, or None if the page could not have made it, or the server is too old to send its cell."""
    try:
        answer = await planner.call("GetJob", GetJobRequest(job_id=job_id, with_request=True))
    except InvalidInputError:
        return None
    cell, options = answer.request.instance, answer.request.options
    goal, demand, text = objectives.name(options.objective), total_demand(cell), await run_sync(to_json, cell)
    if goal not in OBJECTIVES or (goal == "stations" and not demand) or len(text) > LONGEST_BODY:
        return None
    settings = {"takt": _as_typed(options.load_limit / demand)} if goal == "stations" else {}
    if options.HasField("time_limit"):
        settings["time_limit"] = _as_typed(options.time_limit.ToNanoseconds() / 1e9)
    file = {"name": file_name(cell.name, "cell").replace("-cell.json", ".json"), "use": "cell", "text": text}
    return {"files": [file], "goal": goal, "settings": settings}


def _as_typed(number: float) -> str:
    return format(Decimal(f"{number:.15g}"), "f")
