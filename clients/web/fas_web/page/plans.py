"""The plan that the page shows: a job's own, or that plan as the user has changed it."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from anyio.to_thread import run_sync

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance, Part, Product, Station
from fas.v1.planner_pb2 import EvaluatePlanRequest, Job
from fas_client import InvalidInputError
from fas_client.files.source import MB
from fas_client.scheduling import OF_SCHEDULES
from fas_web.page import searches
from fas_web.page.moving import moved
from fas_web.page.reading import Reader
from fas_web.page.shelf import Recent
from fas_web.page.study import Edits, Study, edits_from, expect, study_from
from fas_web.page.uses import Uses
from fas_web.planner import Planner

_ROOM = 32 * MB  # for the remembered jobs and cells, measured as protobuf encodes them


@dataclass(frozen=True)
class Shown:
    """A plan with all that is needed to draw it.

    Without a `study` the job's cell is unknown, and `cell` has only the ids that the solution names.
    `always_down` are the stations that the files themselves take out of use.
    """

    job: Job
    cell: Instance
    solution: pb.Solution
    study: Study | None = None
    uses: Uses | None = None
    start: datetime | None = None
    always_down: frozenset[str] = frozenset()
    edits: Edits | None = None
    broken_rules: tuple[pb.Finding, ...] = ()


class Plans:
    """Finds the plan that a request names.

    It remembers the last plan of each recent job, so that a drag need neither fetch the job nor repeat every move.
    Only a request with changes is served from memory. The service scores those, and so can still refuse the caller.
    """

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._recent = Recent[Shown](_ROOM)

    async def shown(self, planner: Planner, document: dict[str, Any]) -> Shown:
        """The plan of the request's job, with its edits. A request with no job gets only the study's cell."""
        job_id = expect(document["job"], str, "job") if "job" in document else None
        study = study_from(document["study"]) if document.get("study") else None
        edits = edits_from(document["edits"]) if document.get("edits") else None
        key = planner.credentials, job_id, study and study.source
        last = self._recent.get(key) if edits else None
        if last is None:
            job = Job() if job_id is None else await searches.job_of(planner, job_id)
            last = Shown(job, outline(job), job.solution) if study is None else await self._found(planner, job, study)
        if study is None:
            return last
        if edits is not None and last.solution.HasField("plan"):
            last = await _changed(planner, replace(last, study=study), edits)
        if last.job.HasField("end_time"):
            self._recent.put(key, last, self._recent.size_of(key) or last.job.ByteSize() + last.cell.ByteSize())
        return last if last.edits else replace(last, cell=searches.pinned(last.cell, study.pins))

    async def _found(self, planner: Planner, job: Job, study: Study) -> Shown:
        read = await self._reader.read(planner, study.source)
        cell, own = read.accepted(), (await self._reader.read(planner, study.source.without("down"))).accepted()
        _check_fit(cell, job.solution)
        if study.start is not None:
            # The user has already seen which rules their changed plan broke, and need not hear how it was mended.
            kept = [each for each in job.solution.warnings if each.field != "options.starting_plan"]
            if len(kept) < len(job.solution.warnings):
                del job.solution.warnings[:]
                job.solution.warnings.extend(kept)
        always_down = frozenset(station.id for station in own.stations if station.down)
        return Shown(job, cell, job.solution, study, await run_sync(lambda: read.uses), read.start, always_down)


async def _changed(planner: Planner, last: Shown, edits: Edits) -> Shown:
    assert last.study is not None
    request = await run_sync(_evaluation, last, edits)
    verdict = await planner.call("EvaluatePlan", request)
    _keep_what_holds(verdict.solution, last.job.solution, last.study, edits)
    broken = tuple(verdict.broken_rules)
    return replace(last, cell=request.instance, solution=verdict.solution, edits=edits, broken_rules=broken)


def outline(job: Job) -> Instance:
    """A cell with just the ids that the job's solution names."""
    solution = job.solution
    return Instance(
        name=job.name,
        stations=[Station(id=each.station) for each in solution.stations],
        parts=[Part(id=part) for part in dict.fromkeys(feeder.part for feeder in solution.plan.feeders)],
        products=[Product(id=route.product) for route in solution.plan.routes],
    )


def _check_fit(cell: Instance, solution: pb.Solution) -> None:
    """Refuse a cell that is not the plan's. A later release may read the same files differently."""
    stations = [each.id for each in cell.stations] == [each.station for each in solution.stations]
    parts = {each.id for each in cell.parts} == {each.part for each in solution.plan.feeders}
    products = {each.id for each in cell.products} == {each.product for each in solution.plan.routes}
    if solution.HasField("plan") and not (stations and parts and products):
        fault = "the files no longer give the cell that this plan was made for; plan it again"
        raise InvalidInputError.at("", fault, Code.CONFLICT)


def _evaluation(shown: Shown, edits: Edits) -> EvaluatePlanRequest:
    """The request to score the plan with these edits. It has no schedule yet, so it is scored by its loads."""
    assert shown.uses is not None
    found, made = shown.job.solution, shown.edits.moves if shown.edits else ()
    plan, done = (shown.solution.plan, len(made)) if edits.moves[: len(made)] == made else (found.plan, 0)
    request = EvaluatePlanRequest(instance=shown.cell, plan=moved(shown.cell, shown.uses, plan, edits.moves[done:]))
    if found.objective not in (*OF_SCHEDULES, pb.OBJECTIVE_MAX_LOAD):
        request.objective = found.objective
    if found.HasField("load_limit"):
        request.load_limit = found.load_limit
    for station in request.instance.stations:
        station.down = station.id in shown.always_down or station.id in edits.down
    return request


def _keep_what_holds(changed: pb.Solution, found: pb.Solution, study: Study, edits: Edits) -> None:
    """Copy the search's bounds to the changed plan, unless the search had pins or other stations down."""
    was_down: Any = dict(study.source.settings).get("down", ())
    if changed.status != pb.STATUS_FEASIBLE or study.pins or set(was_down) != set(edits.down):
        return
    if found.HasField("current_max_load"):
        changed.current_max_load = found.current_max_load
    if changed.objective == found.objective and found.HasField("value_bound"):
        changed.lower_bound, changed.value_bound = found.lower_bound, found.value_bound
