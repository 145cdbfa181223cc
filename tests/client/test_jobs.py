"""Job handles, retries and reconnection."""

import pickle
import threading

import grpc
import pytest

from fas.v1 import planner_pb2 as pb
from fas.v1.solution_pb2 import STOP_REASON_CANCELLED
from fas_client import Client, FasError, InvalidInputError, ServiceError
from fas_client.failures import Backoff
from tests.service.kit import ladder_cell, ladder_server
from tests.support.planning import ENDLESS, LAST_LOAD, QUICK
from tests.support.relay import Relay


def code_of(call, *arguments, **keywords):
    with pytest.raises(ServiceError) as caught:
        call(*arguments, **keywords)
    return caught.value.code


def test_a_job_from_submit_to_delete(client):
    job = client.submit(ladder_cell(), **ENDLESS)
    with job.watch() as stream:
        next(progress for progress in stream if progress.best_load == LAST_LOAD)
    assert job.get().state == pb.JOB_STATE_RUNNING
    assert [each.id for each in client.jobs(states=["running"], solver="ladder")] == [job.id]
    assert code_of(job.delete) == "FAILED_PRECONDITION"
    assert job.cancel().state == pb.JOB_STATE_CANCELLED
    solution = client.job(job.id).result()
    assert (solution.max_load, solution.stop_reason) == (LAST_LOAD, STOP_REASON_CANCELLED)
    job.delete()
    assert code_of(job.get) == code_of(job.result) == "NOT_FOUND"


def test_jobs_are_listed_across_pages(client):
    ids = [client.submit(ladder_cell(4), **QUICK).id for _ in range(103)]
    assert [job.id for job in client.jobs()][:103] == ids[::-1]
    for job_id in ids:
        client.job(job_id).result()
    with pytest.raises(InvalidInputError, match=r'"done" is not a job state.*succeeded'):
        list(client.jobs(states=["done"]))


def test_a_submit_whose_answer_is_lost_makes_one_job(connect, server):
    cell = ladder_cell()
    with Relay(server, SubmitJob=2) as relay:
        cell.name = relay.address
        job = connect(relay.address, retry_time=100).submit(cell, **QUICK)
    assert relay.calls["SubmitJob"] == 3
    assert [each.id for each in connect(server.address).jobs() if each.name == cell.name] == [job.id]


def test_what_is_not_safe_is_not_repeated(connect, server):
    with Relay(server, Solve=1, DeleteJob=1) as relay:
        (job := connect(server.address).submit(ladder_cell(), **QUICK)).result()
        client = connect(relay.address, retry_time=100)
        assert code_of(client.solve, ladder_cell(), **QUICK) == code_of(client.job(job.id).delete) == "UNAVAILABLE"
    assert relay.calls == {"Solve": 1, "DeleteJob": 1}


def test_only_an_outage_is_retried(connect, server):
    with Relay(server, grpc.StatusCode.RESOURCE_EXHAUSTED, ListSolvers=1) as relay:
        assert code_of(connect(relay.address, retry_time=100).solvers) == "RESOURCE_EXHAUSTED"
    assert relay.calls == {"ListSolvers": 1}


def test_a_watch_does_not_wait_for_a_server_that_never_answered(connect, no_server):
    with pytest.raises(ServiceError, match=f"the server at {no_server} is not available"):
        connect(no_server, retry_time=0.05).job("any").result()


@pytest.mark.parametrize(("connect", "stop"), [("sync", "terminate"), ("async", "kill")], indirect=["connect"])
def test_a_watch_goes_on_across_a_restart(connect, tmp_path, stop, caplog):
    caplog.set_level("INFO", "fas_client")
    with ladder_server(tmp_path, "--workers", 1) as server:
        job = connect(server.address, retry_time=0).submit(ladder_cell(), **ENDLESS)
        stream = job.watch()
        next(progress for progress in stream if progress.best_load == LAST_LOAD)
        getattr(server, stop)()
        server.command += ["--listen", server.address]

        def restart_and_cancel():
            with Client(server.start().address) as other:
                with other.job(job.id).watch() as resumed:
                    next(progress for progress in resumed if progress.best_load == LAST_LOAD)
                other.job(job.id).cancel()

        (restarter := threading.Thread(target=restart_and_cancel)).start()
        solution = stream.result()
        restarter.join()
        assert (solution.max_load, solution.stop_reason, job.get().attempts) == (LAST_LOAD, STOP_REASON_CANCELLED, 2)
    assert caplog.messages == [f"Lost the server at {server.address}; reconnecting."]


def test_pauses_grow_and_end_with_the_patience():
    now, pauses = 0.0, []
    backoff = Backoff(lambda: now)
    while (pause := backoff.pause(30)) is not None:
        pauses.append(pause)
        now += pause
    assert now == pytest.approx(30)
    assert pauses[0] <= 0.1 < 1 <= max(pauses) <= 2
    backoff.reset()
    assert backoff.pause(30) <= 0.1


def test_a_closed_client_says_so(client):
    client.close()
    with pytest.raises(FasError, match="closed"):
        client.solvers()


@pytest.mark.parametrize("error", [InvalidInputError.at("parts", "is empty"), ServiceError("NOT_FOUND", "no job")])
def test_errors_cross_processes(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), vars(copy)) == (str(error), vars(error))
