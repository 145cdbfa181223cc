"""Two one-CPU Ray nodes beside two local workers on the same cores, and what the front spends on each worker.

python -m benchmarks.ray_scaling
"""

import argparse
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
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
    costs: dict[str, dict[str, float]]
    """By kind of work and by process: CPU milliseconds, above what the process spends when idle."""


def _spent(server: Server, work: Callable[[], object]) -> tuple[float, dict[str, float]]:
    """The seconds that the work took, and the CPU milliseconds of the processes that do not search."""
    groups = {"server": [psutil.Process(server.process.pid)]}
    groups |= {name: server.children(name) for name in ("checker", "driver")}

    def clocks() -> dict[str, float]:
        return {name: 1000 * sum(sum(each.cpu_times()[:2]) for each in group) for name, group in groups.items()}

    began, before = time.perf_counter(), clocks()
    work()
    return time.perf_counter() - began, {name: used - before[name] for name, used in clocks().items()}


def _batch(server: Server, jobs: int, seconds: float, *, watched: bool = True) -> None:
    submitted = [kit.submit(server, request("grid-200", "anneal", seconds, seed=seed)) for seed in range(jobs)]
    if not watched:
        time.sleep(seconds)
    with ThreadPoolExecutor(_WORKERS) as pool:
        for job in pool.map(partial(kit.outcome, server), submitted):
            if job.error or not job.solution.HasField("plan"):
                raise RuntimeError(f"a job failed: {job.error}")


def _measure(server: Server, jobs: int, seeds: int, seconds: float) -> Figures:
    _batch(server, 2 * _WORKERS, 0.2)
    idle_time, idle = _spent(server, lambda: time.sleep(seconds))

    def above_idle(work: Callable[[], object], units: float) -> tuple[float, dict[str, float]]:
        took, used = _spent(server, work)
        return took, {name: max(0, used[name] - idle[name] * took / idle_time) / units for name in used}

    took, per_job = above_idle(lambda: _batch(server, jobs, 1), jobs)
    costs, long = {"A watched job of 1 s, in all": per_job}, 6 * seconds
    for name, watched in (("A second of a watched job", True), ("A second of an unwatched job", False)):
        costs[name] = above_idle(partial(_batch, server, _WORKERS, long, watched=watched), _WORKERS * long)[1]
    solutions = [
        kit.solve(server, request(name, "auto", seconds, seed=100 * seed, threads=_WORKERS))
        for name in _CELLS
        for seed in range(seeds)
    ]
    if {solution.stats.threads for solution in solutions} != {_WORKERS}:
        raise RuntimeError("a search did not get both cores")
    return Figures(jobs / took, statistics.geometric_mean(each.max_load for each in solutions), costs)


def _report(local: Figures, ray: Figures) -> str:
    rate, load = ray.jobs_a_second / local.jobs_a_second, ray.max_load / local.max_load
    rates = [f"{each.jobs_a_second:.2f}" for each in (local, ray)]
    loads = [f"{each.max_load:,.0f}" for each in (local, ray)]
    comparison = [
        ("1 s jobs a second", *rates, f"{rate:.3f}", "at least 0.9", verdict(rate >= 0.9)),
        ("Max load with two threads, geometric mean", *loads, f"{load:.4f}", "at most 1.005", verdict(load <= 1.005)),
    ]
    costs = [
        (work, f"{local.costs[work]['server']:.1f}", *(f"{used[name]:.1f}" for name in ("server", "driver", "checker")))
        for work, used in ray.costs.items()
    ]
    header = ("CPU ms for", "Server, local", "Server, Ray", "Ray driver", "Checkers")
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
