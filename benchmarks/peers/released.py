"""`auto` as a release had it, in a warm process of its own."""

import atexit
import json
import math
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.peers.process import Places, UnavailableError
from benchmarks.runs import Answer, Contender, Run
from fas_solvers import Plan

_SOURCES = ("proto", "solvers", "service", "clients/python", "clients/report", "clients/web", "clients/cli")
# It runs in the release's checkout, so it keeps to what that has.
_WORKER = """
import json, sys
from google.protobuf.json_format import ParseDict
from fas.v1.instance_pb2 import Instance
from fas_solvers import contract
try:
    from fas_solvers.interface import registry
    from fas_solvers.running import outcome, runner
except ImportError:
    from fas_solvers import outcome, registry, runner
auto = registry.discover().solvers["auto"]
for line in sys.stdin:
    instance, settings = json.loads(line)
    problem = contract.read_instance(ParseDict(instance, Instance()))[0]
    result = runner.Search(problem, auto, outcome.Settings(**settings)).run()
    plan = result.plan and [result.plan.stations.tolist(), result.plan.order.tolist()]
    history = [step[:2] for step in result.history]
    print(json.dumps([plan, result.max_load, result.lower_bound, result.solve_time, history]), flush=True)
"""


def environment(checkout: Path, **settings: str) -> dict[str, str]:
    """One in which Python imports this checkout's packages."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(checkout / each) for each in _SOURCES)} | settings


@cache
def _worker(checkout: Path) -> subprocess.Popen[str]:
    words, pipe = [sys.executable, "-c", _WORKER], subprocess.PIPE
    worker = subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True, env=environment(checkout))
    atexit.register(worker.communicate)
    return worker


def solve(case: Case, contender: Contender, seed: int, places: Places) -> Answer:
    if places.release is None or not (places.release / "solvers").is_dir():
        raise UnavailableError("it needs a checkout of the release: give its path with --release")
    worker = _worker(places.release.resolve())
    assert worker.stdin and worker.stdout
    settings = {"time_limit": contender.seconds, "seed": seed, "threads": contender.threads}
    settings |= {"target_load": math.inf} if contender.until_plan else {}
    print(json.dumps([case.instance, settings]), file=worker.stdin, flush=True)
    plan, load, bound, seconds, history = json.loads(worker.stdout.readline())
    load, bound = (math.inf if each is None else each for each in (load, bound))
    return Answer(Run(load, bound, plan is not None and load == bound, seconds, history=history), plan and Plan(*plan))
