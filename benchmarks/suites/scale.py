"""Large cells, through the real service."""

import time
from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import grpc
import psutil

import fas_service
from benchmarks import cases, generate, memory
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.checking import check_answer
from benchmarks.figures import show
from benchmarks.generate import Json
from benchmarks.runs import Answer, Run
from benchmarks.tables import table, verdict
from fas.v1.planner_pb2 import Options, SolveStreamRequest
from fas.v1.planner_pb2_grpc import PlannerServiceStub
from fas_solvers import contract

_OVERRUN = 0.1
"""Seconds by which a search may pass its limit."""


def scale(bench: Bench) -> Iterator[str]:
    """Time to a first plan, the worker's memory and the time limit, on 1,000 and 10,000 parts."""
    huge = Case("grid-10000", generate.cell("grid", 10_000, 50, 1500))
    contender, rows = bench.contender("auto", 5, 2), []
    for case, most_seconds, most_mb in ((cases.example("grid-1000"), 0.2, 400), (huge, 3, 1000)):
        if not bench.wants(case.name):
            continue
        runs = [
            bench.journal.figures(
                f"{case.name} | {contender} | seed {seed} | service",
                partial(_through_service, case, contender.seconds, seed),
            )
            for seed in range(1, bench.seeds + 1)
        ]
        worst = {name: max(run[name] for run in runs) for name in runs[0]}
        rows.append(
            [
                case.name,
                f"{worst['first_plan']:.3f} (at most {most_seconds}: {verdict(worst['first_plan'] <= most_seconds)})",
                f"{worst['first_plan_seen']:.2f}",
                f"{worst['search']:.2f} ({verdict(worst['search'] <= contender.seconds + _OVERRUN)})",
                f"{worst['call']:.2f}",
                f"{worst['peak_mb']:.0f} (under {most_mb}: {verdict(worst['peak_mb'] < most_mb)})",
                show(worst["load"]),
            ]
        )
    yield f"The worst seed of {contender}. The caller's clock includes sending, checking and converting the cell."
    times = ["First plan, search s", "First plan, caller's s", "Whole search, s", "Whole call, s"]
    yield table(["Cell", *times, "Largest worker's peak, MB", "Load"], rows)


def _through_service(case: Case, seconds: float, seed: int) -> Json:
    def request(limit: float, cell: Case) -> SolveStreamRequest:
        options = Options(time_limit=timedelta(seconds=limit), seed=seed, threads=2)
        return SolveStreamRequest(instance=cell.message, options=options)

    with (
        fas_service.embedded() as address,
        grpc.insecure_channel(address, [("grpc.max_receive_message_length", -1)]) as channel,
    ):
        stub, large = PlannerServiceStub(channel), request(seconds, case)
        list(stub.SolveStream(request(0.01, cases.example("paper"))))  # a server's workers are warm
        began, plans_seen = time.monotonic(), []
        for update in stub.SolveStream(large):
            if update.progress.HasField("plan") or update.HasField("solution"):
                plans_seen.append(time.monotonic() - began)
        # The largest of the service's processes: the worker, unless the one that checks requests outgrows it.
        peak = max(memory.peak_mb(child.pid) for child in psutil.Process().children(recursive=True))
    solution = update.solution
    plan = contract.read_plan(case.problem, solution.plan)
    check_answer(case, Answer(Run(solution.max_load, solution.lower_bound), plan))
    return {
        "first_plan": solution.stats.history[0].elapsed.ToTimedelta().total_seconds(),
        "first_plan_seen": plans_seen[0],
        "search": solution.stats.solve_time.ToTimedelta().total_seconds(),
        "call": plans_seen[-1],
        "peak_mb": peak,
        "load": solution.max_load,
    }
