"""Schedules through a real server: its calls, its jobs and its limit."""

import pytest
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from fas.v1 import planner_pb2 as pb
from fas.v1 import solution_pb2 as answers
from fas_service.checking.checks import Checks
from fas_service.settings import ServerSettings
from fas_service.units import joined, parted, with_units
from fas_solvers.interface import registry
from tests.service.kit import (
    PARTS,
    assert_scheduled_rung,
    assert_valid,
    cancel,
    cell,
    get,
    ladder,
    ladder_cell,
    ladder_server,
    notes,
    outcome,
    quick,
    scheduling,
    solve,
    stream,
    submit,
    until,
    violations,
    warnings_of,
    watch,
)
from tests.support.server import eventually


def test_every_call_that_gives_a_solution_gives_its_whole_schedule(server):
    request = scheduling(quick())
    *_, last = stream(server, request)
    job = outcome(server, submit(server, request, request_id="whole"))
    stored = (get(server, job), cancel(server, job), outcome(server, job), submit(server, request, request_id="whole"))
    for solution in (solve(server, request), last.solution, job.solution, *(each.solution for each in stored)):
        assert_scheduled_rung(server, solution, 3)


def test_a_solver_whose_schedule_breaks_a_rule_fails_and_its_last_good_one_is_kept(server):
    solution = solve(server, scheduling(quick(then="hurry")))
    assert solution.stop_reason == answers.STOP_REASON_FAILED and "is released at 0" in warnings_of(solution)
    assert_scheduled_rung(server, solution, 3)


def test_a_running_job_shows_its_schedule(server):
    job = submit(server, scheduling(ladder(top=4)))
    progress = until(watch(server, job), lambda progress: progress.best_value == PARTS + 96)
    assert progress.objective == answers.OBJECTIVE_MAKESPAN
    assert_scheduled_rung(server, get(server, job).solution, 4)
    cancel(server, job)


def test_auto_schedules_a_cell_and_a_kept_plan_of_it(server):
    instance = cell()
    instance.pallets = 3
    options = pb.Options(objective=answers.OBJECTIVE_MAKESPAN, iterations=20)
    free = solve(server, {"instance": instance, "options": options})
    assert free.max_load < free.value <= free.value_without_feedback
    options.MergeFrom(pb.Options(starting_plan=free.plan, keep_plan=True))
    kept = solve(server, {"instance": instance, "options": options})
    assert (kept.plan, kept.HasField("value_without_feedback")) == (free.plan, False)
    assert kept.value_bound >= kept.max_load > kept.lower_bound
    for solution in (free, kept):
        assert_valid(server, solution, instance)


def test_a_schedule_outlives_its_server(tmp_path):
    diary = tmp_path / "diary"
    with ladder_server(tmp_path, "--workers", 1) as server:
        job = submit(server, scheduling(ladder(top=7, diary=diary)))
        eventually(lambda: [each.value for each in server.stub.ListJobs(pb.ListJobsRequest()).jobs] == [PARTS + 93])
        server.kill()
        server.start()
        assert notes(diary, "start", 2)[1]["height"] == 7
        assert_scheduled_rung(server, cancel(server, job).solution, 7)


def test_too_many_visits_are_refused_by_their_count(server):
    request = scheduling(quick())
    product = request["instance"].products[0]
    product.demand = 25_001
    for call in (solve, submit):
        ((field, message),) = violations(call, server, request)
        assert field == "products" and "5000200 visits" in message and "limit of 5000000 (--max-visits)" in message
    assert solve(server, {**request, "options": quick()["options"]}).max_load, "only a schedule has visits"
    product.ClearField("demand")
    request["instance"].orders.add(id="large", product="one", quantity=2**31 - 1)
    assert "429496729400 visits" in violations(solve, server, request)[0][1]


@pytest.mark.parametrize(
    ("product", "station", "words"),
    [({"demand": 1e12}, "A", "--max-visits"), ({"demand": 1e6}, "A" * 1000, "shorten the ids")],
)
def test_so_is_an_answer_that_would_be_too_large_in_another_way(server, product, station, words):
    instance = {"stations": [{"id": station}], "products": [{"id": "no steps", **product}]}
    assert words in violations(solve, server, {**scheduling(quick()), "instance": instance})[0][1]


@pytest.mark.parametrize(("demand", "asked", "threads"), [(1, 0, 16), (10_000, 0, 6), (10_000, 3, 3), (25_000, 3, 1)])
def test_a_large_schedule_gets_only_the_threads_that_a_worker_has_memory_for(demand, asked, threads):
    request = pb.SolveRequest(instance=ladder_cell(), options={"objective": "OBJECTIVE_MAKESPAN", "threads": asked})
    request.instance.products[0].demand = demand
    checks = Checks(ServerSettings(threads=16), registry.discover(only=["auto"]))
    checked = checks.solve("SolveRequest", request.SerializeToString())
    assert checked.threads == threads
    assert ("--max-worker-memory-mb" in warnings_of(answers.Solution.FromString(checked.blank))) == (threads < asked)


def test_a_fractional_demand_is_refused_by_name(server):
    request = scheduling(quick())
    request["instance"].products[0].demand = 2.5
    ((field, message),) = violations(solve, server, request)
    assert field == 'products["one"].demand' and "whole units" in message


def test_many_faults_of_a_schedule_are_not_referred_to_the_check_of_a_cell(server):
    schedule = {"units": [{"product": f"no {number}"} for number in range(150)]}
    request = pb.EvaluatePlanRequest(instance=ladder_cell(), plan=solve(server, quick()).plan, schedule=schedule)
    assert violations(server.stub.EvaluatePlan, request)[-1][1].endswith("more: mend these first")


def test_the_limit_holds_for_a_schedule_to_check(server):
    units = [{"product": "one", "visits": [{"station": "A", "steps": PARTS}]}] * 25_001
    request = pb.EvaluatePlanRequest(instance=ladder_cell(), schedule={"units": units})
    ((field, message),) = violations(server.stub.EvaluatePlan, request)
    assert field == "schedule" and "--max-visits" in message


@pytest.mark.parametrize("count", [0, 1, 30, 5000])
def test_encoded_units_rejoin_their_solution(count):
    units = answers.Schedule(units=[{"product": "K"}] * count).SerializeToString()
    bare = answers.Solution(status=answers.STATUS_FEASIBLE, schedule={"makespan": 4}, value_without_feedback=5)
    whole = answers.Solution.FromString(bare.SerializeToString())
    whole.schedule.MergeFromString(units)
    assert parted(joined(bare, units)) == (bare, units)
    assert answers.Solution.FromString(joined(bare, units)) == whole

    data = with_units(pb.GetJobResponse(job={"id": "j", "solution": bare}), units, "job", "solution")
    assert pb.GetJobResponse.FromString(data).job == pb.Job(id="j", solution=whole)
    for field in (pb.GetJobResponse.JOB_FIELD_NUMBER, pb.Job.SOLUTION_FIELD_NUMBER, bare.SCHEDULE_FIELD_NUMBER):
        (data,) = (each.data for each in UnknownFieldSet(Empty.FromString(data)) if each.field_number == field)
