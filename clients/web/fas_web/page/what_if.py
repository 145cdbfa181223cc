"""A comparison, with a job for each value. Its request ids follow from its own, so asking again finds those jobs."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass, replace
from typing import Any

from anyio.to_thread import run_sync

from fas.v1.planner_pb2 import WatchJobRequest
from fas.v1.solution_pb2 import STOP_REASON_CANCELLED, Solution
from fas_client.comparing import Comparison, Run
from fas_web.page import searches
from fas_web.page.reading import Reader, laid_out
from fas_web.page.study import Study, expect, study_from
from fas_web.planner import Planner

REQUEST_PREFIX = "what-if/"


@dataclass(frozen=True)
class Question:
    id: str
    study: Study
    setting: str
    values: str


@dataclass(frozen=True)
class Stage:
    """How far a comparison has come. `job` is the search for the value `at`, and both are empty once it is over."""

    comparison: Comparison
    job: str = ""
    at: str = ""

    @property
    def missing(self) -> int:
        return len(self.comparison.values) - len(self.comparison.variants)


def question_from(document: dict[str, Any]) -> Question:
    """The comparison that the page asks for. It starts from no earlier job's plan.

    If the number of stations is varied, the pins and the stations that are down mean nothing, and are dropped.
    """
    name, setting, values = (expect(document.get(key), str, key) for key in ("id", "setting", "values"))
    study = replace(study_from(document.get("study")), start=None)
    if setting == "stations":
        study = replace(study, pins={}, source=study.source.without("down"))
    return Question(name, study, setting, values)


async def stages(planner: Planner, reader: Reader, question: Question) -> AsyncGenerator[Stage, None]:
    study, setting = question.study, question.setting
    read = await reader.read(planner, study.source)
    options = searches.options_of(study, read, read.plan)
    source = study.source.varying(setting)
    with laid_out(source, reader.contents(planner, source)) as folder:
        comparison = await run_sync(Comparison, folder.cell, setting, question.values, folder.keywords())
        runs = comparison.runs(options)
        while (run := await run_sync(next, runs, None)) is not None:
            with comparison.trying(run):
                cell, request_id = searches.pinned(run.cell, study.pins), _request_id(question, comparison, run)
                job = await searches.submit(planner, cell, run.options, request_id)
                yield Stage(comparison, job.id, run.at)
                solution = await _outcome(planner, job.id)
                is_stopped = solution.stop_reason == STOP_REASON_CANCELLED
                if solution.HasField("plan") or not is_stopped:
                    comparison.record(run, solution)
                if is_stopped:
                    break
    yield Stage(comparison)


def _request_id(question: Question, comparison: Comparison, run: Run) -> str:
    """A request with a schedule has an id of its own, as the service refuses one id for two different requests."""
    row = f"{REQUEST_PREFIX}{question.id}/{len(comparison.variants) + 1}"
    return f"{row}/scheduled" if run.has_row_schedule else row


async def _outcome(planner: Planner, job_id: str) -> Solution:
    solution = Solution()
    async with aclosing(planner.stream("WatchJob", WatchJobRequest(job_id=job_id))) as updates:
        async for update in updates:
            solution = update.solution
    return solution
