"""Submits jobs while the server and its workers are killed with SIGKILL, and checks that each ends once, with a plan.

python -m benchmarks.faults
"""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import grpc
import psutil

from benchmarks.serving import fresh_server, request
from benchmarks.tables import machine, table, verdict
from fas.v1 import planner_pb2 as pb
from tests.service.kit import cell, outcome
from tests.support.server import PATIENCE, Server

_CELL = "loop-60"


@dataclass
class Result:
    acknowledged: int = 0
    server_kills: int = 0
    worker_kills: int = 0
    resumed: int = 0
    succeeded: int = 0
    problems: list[str] = field(default_factory=list)


def run(*, jobs: int, kills: int, seed: int, search_time: float) -> Result:
    draw, result = random.Random(seed), Result()
    acknowledged: list[pb.Job] = []
    told: dict[str, pb.Job] = {}
    with fresh_server() as server, ThreadPoolExecutor(1) as pool:
        submitting = pool.submit(_submit_all, server, jobs, search_time, acknowledged)
        for number in range(kills):
            while len(acknowledged) < (number + 0.5) * jobs / kills and not submitting.done():
                time.sleep(0.01)
            time.sleep(draw.uniform(0, search_time))
            told = {job.id: job for job in _listed(server) if job.HasField("end_time")} | told
            if number % 2:
                server.kill()
                server.start()
                result.server_kills += 1
            else:
                _kill_workers(server)
                result.worker_kills += 1
        submitting.result()
        _audit(server, acknowledged, told, result)
    return result


def _submit_all(server: Server, jobs: int, search_time: float, acknowledged: list[pb.Job]) -> None:
    for number in range(jobs):
        message = pb.SubmitJobRequest(**request(_CELL, "anneal", search_time, seed=number), request_id=str(number))
        give_up = time.monotonic() + PATIENCE
        while len(acknowledged) == number:
            if time.monotonic() > give_up:
                raise TimeoutError(f"job {number} was not accepted")
            with suppress(grpc.RpcError, ValueError):  # The second: the channel to a killed server was closed.
                acknowledged.append(server.stub.SubmitJob(message, timeout=PATIENCE).job)
            time.sleep(search_time / 3)  # A little faster than two workers finish them.


def _kill_workers(server: Server) -> None:
    for process in [*server.children("searcher"), *server.children("checker")]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _listed(server: Server) -> Iterator[pb.Job]:
    page = server.stub.ListJobs(pb.ListJobsRequest())
    yield from page.jobs
    while page.next_page_token:
        page = server.stub.ListJobs(pb.ListJobsRequest(page_token=page.next_page_token))
        yield from page.jobs


def _audit(server: Server, acknowledged: list[pb.Job], told: dict[str, pb.Job], result: Result) -> None:
    """`told` holds the ends that a caller saw before some kill. None of them may have changed since."""
    result.acknowledged = len(acknowledged)
    copies = Counter(job.request_id for job in _listed(server))
    for accepted in acknowledged:
        if copies[accepted.request_id] != 1:
            result.problems.append(f"request {accepted.request_id} has {copies[accepted.request_id]} jobs")
            continue
        job = outcome(server, accepted)
        result.resumed += job.attempts > 1
        result.succeeded += job.state == pb.JOB_STATE_SUCCEEDED
        if not _has_valid_plan(server, job):
            result.problems.append(f"job {job.id} has no valid plan: {job.error}")
        job.ClearField("solution")
        if told.get(job.id, job) != job:
            result.problems.append(f"job {job.id} ended twice")


def _has_valid_plan(server: Server, job: pb.Job) -> bool:
    if not job.solution.HasField("plan"):
        return False
    scored = server.stub.EvaluatePlan(pb.EvaluatePlanRequest(instance=cell(_CELL), plan=job.solution.plan))
    return not scored.broken_rules and scored.solution.max_load == job.solution.max_load


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--search-time", type=float, default=0.5, help="seconds for each job")
    result = run(**vars(parser.parse_args()))
    rows = [
        ("Jobs acknowledged", result.acknowledged),
        ("Kills of the server", result.server_kills),
        ("Kills of all its workers", result.worker_kills),
        ("Jobs that were resumed", result.resumed),
        ("Jobs that succeeded", result.succeeded),
        ("Jobs lost, doubled or without a valid plan", f"{len(result.problems)} ({verdict(not result.problems)})"),
    ]
    print(table(("Fault run", "Count"), rows), "", machine(), *result.problems, sep="\n")
    sys.exit(bool(result.problems))


if __name__ == "__main__":
    main()
