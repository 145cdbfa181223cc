"""What each of the page's own routes does."""

import json
from contextlib import aclosing
from typing import Any

from anyio.to_thread import run_sync
from starlette.responses import Response

from fas._findings import Code
from fas.v1 import planner_pb2 as pb
from fas_client import InvalidInputError
from fas_report import objectives
from fas_report.drawing import contents, render_comparison
from fas_web.endpoint import Lines, as_json, parsed
from fas_web.page import (
    adopting,
    board,
    command,
    downloads,
    drawing,
    examples,
    form,
    plans,
    questions,
    searches,
    watching,
    what_if,
)
from fas_web.page.reading import Reader
from fas_web.page.study import expect, study_from
from fas_web.planner import Planner

_JOBS_AT_ONCE = 20


class Handlers:
    def __init__(self) -> None:
        self._reader = Reader()
        self._plans = plans.Plans(self._reader)
        self._drawer = drawing.Drawer()

    async def examples(self, planner: Planner, body: bytes) -> Response:
        return as_json(examples.listed())

    async def upload(self, planner: Planner, body: bytes) -> Response:
        return as_json({"key": self._reader.shelf.put(planner.credentials, body)})

    async def read(self, planner: Planner, body: bytes) -> Response:
        study = study_from(_document(body).get("study"))
        return as_json(await questions.about(planner, self._reader, study))

    async def solve(self, planner: Planner, body: bytes) -> Response:
        document = _document(body)
        study = study_from(document.get("study"))
        read = await self._reader.read(planner, study.source)
        cell = searches.pinned(read.accepted(), study.pins)
        options = searches.options_of(study, read, await searches.starting_plan(planner, study, read))
        job = await searches.submit(planner, cell, options, expect(document.get("id"), str, "id"))
        return as_json({"job": job.id})

    async def adopt(self, planner: Planner, body: bytes) -> Response:
        return as_json({"study": await adopting.study_of(planner, expect(_document(body).get("job"), str, "job"))})

    async def watch(self, planner: Planner, body: bytes) -> Lines:
        document, cell = _document(body), None
        if document.get("study"):
            cell = (await self._reader.read(planner, study_from(document["study"]).source)).cell
        async with aclosing(watching.frames(planner, expect(document.get("job"), str, "job"), cell)) as frames:
            async for frame in frames:
                yield frame

    async def plan(self, planner: Planner, body: bytes) -> Response:
        shown = await self._plans.shown(planner, {"job": None} | _document(body))
        view = await run_sync(lambda: {"answer": self._drawer.answer(shown), "board": board.of(shown)})
        about: dict[str, Any] = {"name": shown.job.name, "hasSchedule": shown.solution.HasField("schedule")}
        if shown.study is not None:
            read = await self._reader.read(planner, shown.study.source)
            about["whatIfs"] = form.what_ifs(shown.cell, shown.study.goal, can_read_again=read.layout is not None)
            about["command"] = command.of_changed_plan(shown) if shown.edits else command.of_search(shown.study, read)
        return as_json(view | about)

    async def panels(self, planner: Planner, body: bytes) -> Response:
        shown = await self._plans.shown(planner, _document(body))
        if not shown.solution.HasField("plan"):
            raise InvalidInputError.at("job", "it has no plan to draw", Code.MISSING)
        return as_json(await run_sync(self._drawer.panels, shown))

    async def download(self, planner: Planner, body: bytes) -> Response:
        document, start = _document(body), None
        shown, kind = await self._plans.shown(planner, document), expect(document.get("kind"), str, "kind")
        if kind == "start" and shown.study is not None:
            read = await self._reader.read(planner, shown.study.source)
            start = await searches.starting_plan(planner, shown.study, read)
        return await run_sync(downloads.of_plan, shown, kind, start)

    async def compare(self, planner: Planner, body: bytes) -> Lines:
        question = what_if.question_from(_document(body))
        read = await self._reader.read(planner, question.study.source)
        repeated = command.of_search(question.study, read, (question.setting, question.values))
        async with aclosing(what_if.stages(planner, self._reader, question)) as stages:
            async for stage in stages:
                cell, variants, html = stage.comparison.cell, stage.comparison.variants, ""
                if variants:
                    html = drawing.fill("what_if.html", **contents.of_comparison(cell, variants, stage.missing))
                counts = {"done": len(variants), "missing": stage.missing, "ended": not stage.job}
                yield json.dumps({"job": stage.job, "at": stage.at, "html": html, "command": repeated, **counts})

    async def curve(self, planner: Planner, body: bytes) -> Response:
        question = what_if.question_from(_document(body))
        *_, last = [stage async for stage in what_if.stages(planner, self._reader, question)]
        if not last.comparison.variants:
            raise InvalidInputError.at(
                "", "the comparison was stopped before its first value; run it again", Code.MISSING
            )
        page = await run_sync(render_comparison, last.comparison.cell, last.comparison.variants, last.missing)
        return downloads.attachment(command.file_name(command.title_of(question.study), "curve"), page.encode())

    async def jobs(self, planner: Planner, body: bytes) -> Response:
        """A page of earlier jobs, without those that are only the rows of a comparison."""
        jobs: list[pb.Job] = []
        token = expect(_document(body).get("after", ""), str, "after")
        while True:
            page = await planner.call("ListJobs", pb.ListJobsRequest(page_size=_JOBS_AT_ONCE, page_token=token))
            jobs += (job for job in page.jobs if not job.request_id.startswith(what_if.REQUEST_PREFIX))
            if not (token := page.next_page_token) or len(jobs) >= _JOBS_AT_ONCE:
                return as_json({"jobs": list(map(_listed, jobs)), "after": token})


def _document(body: bytes) -> dict[str, Any]:
    return expect(parsed(body), dict, "body")


def _listed(job: pb.Job) -> dict[str, Any]:
    value = objectives.value(job)
    return {
        "id": job.id,
        "name": job.name,
        "created": job.create_time.ToMilliseconds(),
        "state": pb.JobState.Name(job.state).removeprefix("JOB_STATE_").lower(),
        "result": None if value is None else objectives.phrase(job.objective, value).removeprefix("a "),
    }
