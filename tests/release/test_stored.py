"""What each release left with its users: cells, plans, schedules, a job database and plugins."""

import shutil
from importlib.metadata import distributions

import pytest
from google.protobuf.json_format import MessageToDict

from fas.v1.planner_pb2 import JOB_STATE_SUCCEEDED
from fas.v1.solution_pb2 import (
    OBJECTIVE_LATENESS,
    OBJECTIVE_MAKESPAN,
    OBJECTIVE_MAX_LOAD,
    STOP_REASON_FAILED,
    STOP_REASON_ITERATION_LIMIT,
    STOP_REASON_TIME_LIMIT,
)
from fas_client import Client, read_instance, read_solution, write_instance, write_solution
from tests.release.kit import CELL_FORMS, PLAN_FORMS, SCHEDULE_FORMS, for_releases_with, holds, read_json, server_with
from tests.support import CELLS

# A reader may learn new doubts. What counts here is the cell that it gives.
pytestmark = pytest.mark.filterwarnings("ignore::fas_client.FileWarning")


@pytest.fixture(scope="module")
def client(release, tmp_path_factory):
    """A client of today's server, which has the release's jobs and plugins."""
    server = server_with(release / "jobs.sqlite", tmp_path_factory.mktemp("server"), release / "plugins")
    with server, Client(server.address) as client:
        yield client


@pytest.mark.parametrize("form", CELL_FORMS)
def test_its_cell_opens_whole(release, form):
    assert MessageToDict(read_instance(release / form)) == read_json(release / "cell.json")


def test_its_solution_opens_whole(release):
    assert MessageToDict(read_solution(release / "plan.json")) == read_json(release / "plan.json")


@pytest.mark.parametrize("form", PLAN_FORMS)
def test_its_plan_opens_whole_and_has_the_same_loads(release, form, client):
    saved, solution = read_json(release / "plan.json"), read_solution(release / form)
    assert MessageToDict(solution.plan) == saved["plan"]
    verdict = client.evaluate(release / "cell.json", solution)
    assert not verdict.broken_rules
    loads = [station.get("load", 0) for station in saved["stations"]]
    assert [station.load for station in verdict.solution.stations] == pytest.approx(loads)


@pytest.mark.parametrize("form", PLAN_FORMS)
def test_a_new_plan_replaces_its_plan_without_force(release, form, tmp_path):
    (shutil.copytree if (release / form).is_dir() else shutil.copy)(release / form, tmp_path / form)
    solution = read_solution(release / "plan.json")
    solution.plan.routes.pop()
    write_solution(solution, tmp_path / form)
    assert read_solution(tmp_path / form).plan == solution.plan


@for_releases_with("schedule.json")
@pytest.mark.parametrize("form", SCHEDULE_FORMS)
def test_its_schedule_opens_whole_and_is_as_late_as_it_was(release, form, client):
    saved, solution = read_json(release / "schedule.json"), read_solution(release / form)
    assert MessageToDict(solution.plan) == saved["plan"]
    assert MessageToDict(solution.schedule)["units"] == saved["schedule"]["units"]
    if form != "schedule.csv":  # which has no room for the figures
        assert (MessageToDict(solution.schedule), solution.objective) == (saved["schedule"], OBJECTIVE_LATENESS)
    verdict = client.evaluate(release / "cell.json", release / form)
    assert not verdict.broken_rules
    assert verdict.solution.schedule.lateness == pytest.approx(saved["value"])


@for_releases_with("schedule.json")
@pytest.mark.parametrize("form", SCHEDULE_FORMS)
def test_a_new_plan_replaces_its_schedule_without_force(release, form, tmp_path):
    (shutil.copytree if (release / form).is_dir() else shutil.copy)(release / form, tmp_path / form)
    solution = read_solution(release / "plan.json")
    write_solution(solution, tmp_path / form)
    again = read_solution(tmp_path / form)
    assert (again.plan, again.HasField("schedule")) == (solution.plan, False)


@pytest.mark.parametrize("form", CELL_FORMS)
def test_its_cell_is_saved_again_without_force(release, form, tmp_path):
    (shutil.copytree if (release / form).is_dir() else shutil.copy)(release / form, tmp_path / form)
    cell = read_instance(release / "cell.json")
    write_instance(cell, tmp_path / form)
    assert read_instance(tmp_path / form) == cell


def test_its_finished_job_is_whole(release, client):
    jobs = read_json(release / "jobs.json")
    assert [job.id for job in client.jobs()] == [job["id"] for job in reversed(jobs.values())]
    assert holds(MessageToDict(client.job(jobs["finished"]["id"]).get()), jobs["finished"])


def test_its_request_id_still_names_the_job(release, client):
    job = read_json(release / "jobs.json")["finished"]
    again = client.submit(release / "cell.json", request_id="finished", solver=job["solver"], iterations=50, seed=7)
    assert again.id == job["id"]


def test_its_running_job_goes_on_from_its_plan(release, client):
    before = read_json(release / "jobs.json")["running"]
    solution = client.job(before["id"]).result()
    job = client.job(before["id"]).get()
    assert (job.state, job.attempts) == (JOB_STATE_SUCCEEDED, before["attempts"] + 1)
    assert solution.stop_reason == STOP_REASON_TIME_LIMIT
    assert solution.parameters["max_iteration"] == before["solution"]["parameters"]["max_iteration"]
    assert job.value == solution.value == solution.max_load <= before["maxLoad"]
    assert job.objective == solution.objective == OBJECTIVE_MAX_LOAD
    assert all(each.value == each.max_load for each in solution.stats.history)
    assert holds(MessageToDict(solution.stats.history[0]), before["solution"]["stats"]["history"][0])
    assert not client.evaluate(release / "cell.json", solution).broken_rules


def test_its_queued_job_runs_with_its_options(release, client):
    solution = client.job(read_json(release / "jobs.json")["queued"]["id"]).result()
    assert (solution.solver, solution.seed, solution.stats.iterations) == ("tabu", 3, 20)
    assert solution.stop_reason == STOP_REASON_ITERATION_LIMIT
    assert not client.evaluate(release / "cell.json", solution).broken_rules


@for_releases_with("schedule.json")
def test_its_finished_schedule_is_whole(release, client):
    job = read_json(release / "jobs.json")["finished schedule"]
    assert holds(MessageToDict(client.job(job["id"]).get()), job)
    assert MessageToDict(client.job(job["id"]).instance()) == read_json(release / "cell.json")


@for_releases_with("schedule.json")
def test_its_running_schedule_goes_on_and_gets_no_later(release, client):
    before = read_json(release / "jobs.json")["running schedule"]
    solution = client.job(before["id"]).result()
    job = client.job(before["id"]).get()
    assert (job.state, job.attempts) == (JOB_STATE_SUCCEEDED, before["attempts"] + 1)
    assert job.objective == solution.objective == OBJECTIVE_LATENESS
    assert solution.schedule.lateness == solution.value <= before["value"]
    assert not client.evaluate(release / "cell.json", solution).broken_rules


@for_releases_with("schedule.json")
def test_its_queued_schedule_keeps_the_plan_that_it_was_given(release, client):
    solution = client.job(read_json(release / "jobs.json")["queued schedule"]["id"]).result()
    assert (solution.objective, solution.seed) == (OBJECTIVE_MAKESPAN, 5)
    assert MessageToDict(solution.plan) == read_json(release / "plan.json")["plan"]
    assert len(solution.schedule.units) == len(read_json(release / "schedule.json")["schedule"]["units"])
    assert not client.evaluate(release / "cell.json", solution).broken_rules


def test_its_plugins_run(release, client):
    names = [entry.name for each in distributions(path=[str(release / "plugins")]) for entry in each.entry_points]
    assert names
    assert not client.solvers().failures
    for name in names:
        solution = client.solve(CELLS / "paper.json", solver=name, iterations=20)
        assert (solution.solver, solution.stats.iterations) == (name, 20)
        assert solution.stop_reason != STOP_REASON_FAILED
        verdict = client.evaluate(CELLS / "paper.json", solution)
        assert (list(verdict.broken_rules), verdict.solution.max_load) == ([], solution.max_load)


def test_a_job_that_lost_a_field_is_noticed(release):
    whole, damaged = (read_json(release / "jobs.json")["finished"] for _ in range(2))
    del damaged["solution"]["plan"]["feeders"][0]["station"]
    assert holds(whole, damaged)
    assert not holds(damaged, whole)


def test_a_cell_that_lost_a_sheet_is_noticed(release, tmp_path):
    shutil.copytree(release / "cell", tmp_path / "cell", ignore=shutil.ignore_patterns("apart.csv"))
    shutil.copy(release / "cell.json", tmp_path)
    with pytest.raises(AssertionError):
        test_its_cell_opens_whole(tmp_path, "cell")
