"""The page builds a schedule's report once for its header and its panels, and never shows one plan's for another."""

from dataclasses import replace

import pytest

from fas.v1.planner_pb2 import Job
from fas_client import read_instance, read_solution
from fas_report.drawing import contents
from fas_web.page.drawing import Drawer
from fas_web.page.plans import Shown
from fas_web.page.study import Edits, study_from
from tests.support import ROOT

SAVED = ROOT / "tests" / "release" / "d808e4c"
FILES = [{"name": "cell.json", "use": "cell", "key": "0"}]


def study(**more):
    return study_from({"goal": "lateness", "files": FILES, **more})


@pytest.fixture
def shown():
    job = Job(id="1", end_time={"seconds": 1}, solution=read_solution(SAVED / "schedule.json"))
    return Shown(job, read_instance(SAVED / "cell.json"), job.solution, study())


@pytest.fixture
def built(monkeypatch):
    """Gains an entry each time that a whole report is built."""
    calls, in_full = [], contents.in_full
    monkeypatch.setattr(contents, "in_full", lambda *given: calls.append(given) or in_full(*given))
    return calls


def test_the_panels_use_the_headers_report_and_then_let_it_go(shown, built):
    drawer = Drawer()
    assert "late" in drawer.answer(shown)
    first = drawer.panels(replace(shown, study=study()))
    assert len(built) == 1
    assert drawer.panels(shown) == first
    assert len(built) == 2


@pytest.mark.parametrize(
    "change",
    [
        {"job": Job(id="2", end_time={"seconds": 1})},
        {"study": study(settings={"buffer": "5"})},
        {"study": study(pins=[["lid", "B"]])},
        {"edits": Edits((), ("C",))},
    ],
    ids=["job", "settings", "pins", "edits"],
)
def test_another_plan_gets_a_report_of_its_own(shown, built, change):
    drawer = Drawer()
    drawer.answer(shown)
    drawer.panels(replace(shown, **change))
    assert len(built) == 2


def test_the_report_of_a_running_job_is_not_kept(shown, built):
    drawer, running = Drawer(), replace(shown, job=Job(id="1"))
    drawer.answer(running)
    drawer.panels(running)
    assert len(built) == 2
