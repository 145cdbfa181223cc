"""Two one-CPU Ray nodes beside two local workers on the same cores, and what the front spends on each worker.

python -m benchmarks.ray_scaling
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

import psutil

from benchmarks.serving import fresh_server, request
from benchmarks.tables import machine, table, verdict
from tests.service import kit
from tests.support.ray_cluster import Cluster
from tests.support.server import Server

_CELLS = ("ring-120", "grid-200", "line-300")
_WORKERS = 2


class Figures(NamedTuple):
    jobs_a_second: float
    max_load: float
    """The geometric mean over the cells and seeds."""
    per_job: dict[str, float]
    """By process: CPU milliseconds for each job of 1 s."""
    per_second: dict[str, float]
    """By process: CPU milliseconds for each second of a long search, above what it spends when idle."""


def _spent(server: Server, work: Callable[[], object]) -> tuple[float, dict[str, float]]:
    """The seconds that the work took, and the CPU milliseconds of the processes that do not search."""
    groups = {"server": [psutil.Process(server.process.pid)]}
    groups |= {"checkers": server.children("checker"), "Ray driver": server.children("driver")}

    def clocks() -> dict[str, float]:
        return {name: 1000 * sum(sum(each.cpu_times()[:2]) for each in group) for name, group in groups.items()}

    began, before = time.perf_counter(), clocks()
    work()
    return time.perf_counter() - began, {name: used - before[name] for name, used in clocks().items()}


def _batch(server: Server, jobs: int, seconds: float) -> None:
    submitted = [kit.submit(server, request("grid-200", "anneal", seconds, seed=seed)) for seed in range(jobs)]
    for job in submitted:
        if (ended := kit.outcome(server, job)).error or not ended.solution.HasField("plan"):
            raise RuntimeError(f"a job failed: {ended.error}")


def _measure(server: Server, jobs: int, seeds: int, seconds: float) -> Figures:
    _batch(server, 2 * _WORKERS, 0.2)
    idle_time, idle = _spent(server, lambda: time.sleep(seconds))

    def above_idle(work: Callable[[], object], units: float) -> tuple[float, dict[str, float]]:
        took, used = _spent(server, work)
        return took, {name: max(0, used[name] - idle[name] * took / idle_time) / units for name in used}

    took, per_job = above_idle(lambda: _batch(server, jobs, 1), jobs)
    _, per_second = above_idle(lambda: _batch(server, _WORKERS, 4 * seconds), _WORKERS * 4 * seconds)
    solutions = [
        kit.solve(server, request(name, "auto", seconds, seed=100 * seed, threads=_WORKERS))
        for name in _CELLS
        for seed in range(seeds)
    ]
    if {solution.stats.threads for solution in solutions} != {_WORKERS}:
        raise RuntimeError("a search did not get both cores")
    return Figures(jobs / took, statistics.geometric_mean(each.max_load for each in solutions), per_job, per_second)


def _report(local: Figures, ray: Figures) -> str:
    rate, load = ray.jobs_a_second / local.jobs_a_second, ray.max_load / local.max_load
    rates = [f"{each.jobs_a_second:.2f}" for each in (local, ray)]
    loads = [f"{each.max_load:,.0f}" for each in (local, ray)]
    comparison = [
        ("1 s jobs a second", *rates, f"{rate:.3f}", "at least 0.9", verdict(rate >= 0.9)),
        ("Max load with two threads, geometric mean", *loads, f"{load:.4f}", "at most 1.005", verdict(load <= 1.005)),
    ]
    costs = [
        (name, *(f"{cost[name]:.1f}" for cost in (local.per_job, ray.per_job, local.per_second, ray.per_second)))
        for name in ray.per_job
    ]
    header = ("CPU ms", "A 1 s job, local", "A 1 s job, Ray", "A second of search, local", "A second of search, Ray")
    return f"{table(('Measure', 'Local', 'Ray', 'Ratio', 'Target', 'Verdict'), comparison)}\n\n{table(header, costs)}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ray_scaling", description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=40, help="in the batch")
    parser.add_argument("--seeds", type=int, default=5, help=f"for each of {', '.join(_CELLS)}")
    parser.add_argument("--seconds", type=float, default=3, help="for each search with two threads")
    asked = vars(parser.parse_args())
    with fresh_server("--cores", _WORKERS) as server:
        local = _measure(server, **asked)
    with Cluster() as cluster:
        cluster.ensure(head=None, second=None)
        with fresh_server("--ray", cluster.address, env=cluster.env) as server:
            ray = _measure(server, **asked)
    print(_report(local, ray), "", machine(), sep="\n")


if __name__ == "__main__":
    main()
