import asyncio
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc import StatusCode

from fas.v1 import planner_pb2 as pb
from fas.v1 import solution_pb2 as answers
from fas.v1.planner_pb2_grpc import PlannerServiceStub
from tests.service.kit import (
    PARTS,
    cancel,
    first_plan,
    get,
    ladder,
    outcome,
    quick,
    refusal,
    solve,
    submit,
    until,
    violations,
    watch,
)


def listed(server, **request):
    return server.stub.ListJobs(pb.ListJobsRequest(**request))


def test_a_job_runs_to_its_end_and_can_be_read_again(server):
    job = submit(server, quick(), request_id="whole life")
    assert (job.name, job.solver, job.request_id) == ("ladder", "ladder", "whole life")
    ended = outcome(server, job)
    assert (ended.state, ended.max_load, ended.attempts) == (pb.JOB_STATE_SUCCEEDED, PARTS - 3, 1)
    assert 0 < ended.create_time.ToNanoseconds() <= ended.start_time.ToNanoseconds() <= ended.end_time.ToNanoseconds()
    assert get(server, job) == outcome(server, job) == cancel(server, job) == ended


def test_an_unfinished_job_shows_its_best_plan_to_a_late_watcher(server):
    job = submit(server, ladder(top=4))
    until(watch(server, job), lambda progress: progress.best_load == PARTS - 4)
    running = get(server, job)
    assert (running.state, running.solution.stop_reason) == (pb.JOB_STATE_RUNNING, answers.STOP_REASON_UNSPECIFIED)
    assert next(watch(server, job)).progress.plan == running.solution.plan
    assert cancel(server, job) == cancel(server, job)


def test_a_repeated_request_id_gives_the_same_job_even_at_the_same_moment(server):
    with ThreadPoolExecutor(8) as pool:
        jobs = list(pool.map(lambda _: submit(server, quick(), request_id="retried"), range(8)))
    assert len({job.id for job in jobs}) == 1
    assert outcome(server, jobs[0]).attempts == 1


def test_a_retry_need_not_have_the_same_bytes(server):
    request = quick()
    job = submit(server, request, request_id="reordered")
    pieces = [pb.SubmitJobRequest(request_id="reordered"), pb.SubmitJobRequest(**request)]
    call = server.channel.unary_unary("/fas.v1.PlannerService/SubmitJob")
    assert pb.SubmitJobResponse.FromString(call(b"".join(each.SerializeToString() for each in pieces))).job.id == job.id
    error = refusal(StatusCode.ALREADY_EXISTS, submit, server, quick(seed=1), request_id="reordered")
    assert job.id in error.details()


def test_a_job_cancelled_before_its_start_has_no_plan(server):
    blocker, job = submit(server, ladder(threads=2)), submit(server, quick(seed=9))
    assert next(watch(server, job)).progress.phase == pb.PHASE_QUEUED
    assert not get(server, job).HasField("solution")
    ended = cancel(server, job)
    assert (ended.state, ended.attempts, ended.HasField("start_time")) == (pb.JOB_STATE_CANCELLED, 0, False)
    assert (ended.solution.status, ended.solution.seed) == (answers.STATUS_UNKNOWN, 9)
    cancel(server, blocker)


def test_many_watchers_all_get_the_outcome(server):
    job = submit(server, ladder(top=5))

    async def watch_all():
        async with grpc.aio.insecure_channel(server.address) as channel:
            calls = [PlannerServiceStub(channel).WatchJob(pb.WatchJobRequest(job_id=job.id)) for _ in range(50)]
            for call in calls:
                while not (await call.read()).progress.HasField("plan"):
                    pass
            ended = await asyncio.to_thread(cancel, server, job)
            for call in calls:
                while (update := await call.read()).HasField("progress"):
                    pass
                assert (update.solution, update.job.state) == (ended.solution, pb.JOB_STATE_CANCELLED)
                assert await call.read() is grpc.aio.EOF

    asyncio.run(watch_all())


def test_jobs_are_listed_newest_first_in_pages_and_filtered(server):
    done = [outcome(server, submit(server, quick())) for _ in range(4)]
    running = submit(server, ladder())
    first_plan(watch(server, running))
    first = listed(server, page_size=3)
    submitted_meanwhile = outcome(server, submit(server, quick()))
    second = listed(server, page_size=2, page_token=first.next_page_token)
    assert [job.id for job in [*first.jobs, *second.jobs]] == [job.id for job in [running, *reversed(done)]]
    assert not any(job.HasField("solution") for job in first.jobs)
    assert [job.id for job in listed(server, states=[pb.JOB_STATE_RUNNING, pb.JOB_STATE_QUEUED]).jobs] == [running.id]
    everything = listed(server, solver="ladder", page_size=5000)
    assert (everything.jobs[0].id, everything.next_page_token) == (submitted_meanwhile.id, "")
    assert not listed(server, solver="nobody").jobs
    cancel(server, running)


def test_a_bad_page_request_names_each_field(server):
    request = pb.ListJobsRequest(page_size=-1, page_token="²", states=[pb.JOB_STATE_FAILED, 77])
    assert [field for field, _ in violations(server.stub.ListJobs, request)] == ["page_size", "page_token", "states[1]"]


def test_only_a_finished_job_can_be_deleted(server):
    job = submit(server, ladder(), request_id="deleted")
    delete = pb.DeleteJobRequest(job_id=job.id)
    refusal(StatusCode.FAILED_PRECONDITION, server.stub.DeleteJob, delete)
    cancel(server, job)
    server.stub.DeleteJob(delete)
    refusal(StatusCode.NOT_FOUND, server.stub.DeleteJob, delete)
    assert outcome(server, submit(server, quick(), request_id="deleted")).id != job.id


@pytest.mark.parametrize("call", [get, cancel, outcome])
def test_an_unknown_job_is_not_found(server, call):
    assert '"nope"' in refusal(StatusCode.NOT_FOUND, call, server, pb.Job(id="nope")).details()


def test_a_call_writes_nothing_to_disk(server):
    def files():
        return {path.name: path.read_bytes() for path in server.data.iterdir() if not path.name.endswith("shm")}

    listed(server)  # Whatever earlier jobs left to save is saved.
    before = files()
    solve(server, quick())
    listed(server)
    assert files() == before


def test_the_log_ties_a_job_to_the_callers_trace(server):
    trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
    job = server.stub.SubmitJob(pb.SubmitJobRequest(**quick()), metadata=[("traceparent", trace)]).job
    for event in ("job accepted", "solve started", "solve ended"):
        assert server.wait_for(event, job_id=job.id)["traceparent"] == trace
