import asyncio
import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import psutil
import pytest

from fas.v1 import planner_pb2 as pb
from fas.v1.planner_pb2_grpc import PlannerServiceStub
from fas.v1.solution_pb2 import STOP_REASON_FAILED
from fas_service import embedded
from fas_service.children.spawning import CHECKER, SEARCHER, Nursery
from fas_service.cores import usable_cores
from tests.service.kit import PARTS, install_ladder, ladder, quick, refusal, warnings_of

SCRIPT = """
import signal, sys
import fas_service

print("top", flush=True)
with fas_service.embedded() as address:
    import grpc
    from fas.v1 import planner_pb2 as pb, planner_pb2_grpc

    stub = planner_pb2_grpc.PlannerServiceStub(grpc.insecure_channel(address))
    job = stub.SubmitJob(pb.SubmitJobRequest.FromString(sys.stdin.buffer.read())).job
    next(each for each in stub.WatchJob(pb.WatchJobRequest(job_id=job.id)) if each.progress.HasField("plan"))
    try:
        print("searching", flush=True)
        while True:
            signal.sigtimedwait([], 0.05)
    except KeyboardInterrupt:
        job = stub.CancelJob(pb.CancelJobRequest(job_id=job.id)).job
        print(pb.JobState.Name(job.state), job.attempts, job.solution.stats.threads)
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    env = install_ladder(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    return env


def test_in_an_unguarded_script_it_is_quiet_small_and_tidy_and_survives_ctrl_c(tmp_path, plugins):
    folder = tmp_path / "empty"
    folder.mkdir()
    (tmp_path / "script.py").write_text(SCRIPT)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    env = {**os.environ, **plugins, "TMPDIR": str(folder), "HOME": str(folder)}
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"], cwd=folder, env=env, process_group=0, **pipes
    ) as script:
        script.stdin.write(pb.SubmitJobRequest(**ladder()).SerializeToString())
        script.stdin.close()
        assert [script.stdout.readline() for _ in range(2)] == [b"top\n", b"searching\n"]
        process = psutil.Process(script.pid)
        children = process.children()
        assert len(children) == 2, "one worker and one checker"
        assert {child.environ()["OPENBLAS_NUM_THREADS"] for child in children} == {"1"}
        assert [each.status for each in process.net_connections()].count("LISTEN") == 1
        os.killpg(script.pid, signal.SIGINT)
        assert script.stdout.read().decode() == f"JOB_STATE_CANCELLED 1 {usable_cores()}\n"
        assert (script.stderr.read(), script.wait()) == (b"", 0)
    assert not any(child.is_running() for child in children)
    assert not list(folder.iterdir())


def test_it_works_inside_a_running_event_loop(plugins):
    async def notebook_cell():
        with embedded() as address:
            async with grpc.aio.insecure_channel(address) as channel:
                return await PlannerServiceStub(channel).Solve(pb.SolveRequest(**quick()))

    assert asyncio.run(notebook_cell()).solution.max_load == PARTS - 3


def test_a_solver_that_never_finishes_preparing_fails_its_solve(plugins, tmp_path, monkeypatch):
    monkeypatch.setenv("LADDER_GATE", str(tmp_path / "gate"))
    with embedded(prepare_timeout=1) as address, grpc.insecure_channel(address) as channel:
        solution = PlannerServiceStub(channel).Solve(pb.SolveRequest(**quick(solver="gated"))).solution
    assert solution.stop_reason == STOP_REASON_FAILED
    assert "was not ready to search within 1 s (--prepare-timeout)" in warnings_of(solution)


def test_it_outlives_the_thread_that_started_it_and_leaves_no_process(plugins):
    before = psutil.Process().children()
    with ExitStack() as stack:
        with ThreadPoolExecutor(1) as thread:
            address = thread.submit(stack.enter_context, embedded()).result()
        started = psutil.Process().children()
        stub = PlannerServiceStub(stack.enter_context(grpc.insecure_channel(address)))
        assert stub.Solve(pb.SolveRequest(**quick())).solution.max_load == PARTS - 3
        assert psutil.Process().children() == started
    assert psutil.Process().children() == before


def test_a_process_that_cannot_be_started_costs_a_try_and_no_core(plugins, monkeypatch):
    take, failures = Nursery.take, {CHECKER: 2, SEARCHER: 0}

    def take_or_fail(nursery, module):
        if failures[module]:
            failures[module] -= 1
            raise OSError(errno.EMFILE, "Too many open files")
        return take(nursery, module)

    monkeypatch.setattr(Nursery, "take", take_or_fail)
    with embedded(cores=2) as address, grpc.insecure_channel(address) as channel:
        stub = PlannerServiceStub(channel)
        error = refusal(grpc.StatusCode.UNAVAILABLE, stub.ListSolvers, pb.ListSolversRequest())
        assert "could not be started: Too many open files" in error.details()
        busy = stub.SubmitJob(pb.SubmitJobRequest(**ladder(threads=1))).job  # on the one worker that has started
        request = pb.SolveRequest(**quick(threads=1))
        failures[SEARCHER] = 3
        failed = stub.Solve(request).solution
        assert failed.stop_reason == STOP_REASON_FAILED
        assert "could not be started: Too many open files" in warnings_of(failed)
        failures[SEARCHER] = 1
        assert stub.Solve(request).solution.max_load == PARTS - 3
        stub.CancelJob(pb.CancelJobRequest(job_id=busy.id))
        assert stub.Solve(pb.SolveRequest(**quick(threads=2))).solution.stats.threads == 2
