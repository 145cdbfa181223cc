"""This checkout beside a release, in turns: the plan for a seed, the iterations a second, and the first compile.

python -m benchmarks.release CHECKOUT
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from benchmarks.cases import CELLS
from benchmarks.peers.released import environment
from benchmarks.tables import machine, table

_ROOT = Path(__file__).resolve().parents[1]
_ITERATIONS = {"greedy": 1000, "tabu": 60, "anneal": 400_000, "exact": 400_000, "auto": 400_000}
# It runs in both checkouts, so it keeps to what both have.
_WORKER = """
import json, sys
from fas.v1.planner_pb2 import Options
from fas_client import read_instance
from fas_solvers import contract
try:
    from fas_solvers.interface import registry
    from fas_solvers.running import outcome, runner
except ImportError:
    from fas_solvers import outcome, registry, runner
found = registry.discover()
for line in sys.stdin:
    path, solver, seed, iterations = json.loads(line)
    problem = contract.read_request(read_instance(path), Options(), found).problem
    settings = outcome.Settings(time_limit=None, iterations=iterations, seed=seed, threads=1)
    result = runner.Search(problem, found.solvers[solver], settings).run()
    plan = [result.iterations, result.plan.stations.tolist(), result.plan.order.tolist()]
    print(json.dumps([plan, result.solve_time]), flush=True)
"""


def _ask(worker: subprocess.Popen[str], *question: object) -> Any:
    assert worker.stdin and worker.stdout
    print(json.dumps(question), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def _solver_rows(release: Path, seeds: int) -> Iterator[list[str]]:
    cells = [str(path) for path in sorted(CELLS.glob("*.json")) if path.stem != "paper-misprinted"]
    with ExitStack() as stack:
        words, pipe = [sys.executable, "-c", _WORKER], subprocess.PIPE
        ours, theirs = (
            stack.enter_context(subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True, env=environment(each)))
            for each in (_ROOT, release)
        )
        for solver, iterations in _ITERATIONS.items():
            same, speeds = 0, []
            for cell in cells:
                ratios = []
                for seed in range(seeds):
                    turns = (ours, theirs) if seed % 2 else (theirs, ours)
                    answers = {worker: _ask(worker, cell, solver, seed, iterations) for worker in turns}
                    same += answers[ours][0] == answers[theirs][0]
                    ratios.append(answers[theirs][1] / answers[ours][1])
                speeds.append(median(ratios))
            spread = f"{min(speeds):.2f} to {max(speeds):.2f}"
            yield [solver, f"{same} of {len(cells) * seeds}", f"{geometric_mean(speeds):.3f}", spread]


def _first_run(checkout: Path) -> float:
    words = [sys.executable, "-c", "from fas_cli.main import main; main()", "solve", str(CELLS / "paper.json")]
    with tempfile.TemporaryDirectory() as empty:
        began = time.monotonic()
        subprocess.run(words, env=environment(checkout, NUMBA_CACHE_DIR=empty), capture_output=True, check=True)
        return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("release", type=Path, help="a checkout of the release")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--compiles", type=int, default=3)
    arguments = parser.parse_args()
    release = arguments.release.resolve()
    header = ["Solver", "Runs with the same plan", "Speed, as a share of the release's", "By cell"]
    print(table(header, list(_solver_rows(release, arguments.seeds))))
    pairs = [(_first_run(_ROOT), _first_run(release)) for _ in range(arguments.compiles)]
    if pairs:
        ours, theirs = (median(each) for each in zip(*pairs, strict=True))
        ratio = median(own / other for own, other in pairs)
        print(f"\nThe first `fas solve paper.json` takes {ours:.1f} s, against {theirs:.1f} s: {ratio:.2f}.")
    print(f"\n{machine()}.")


if __name__ == "__main__":
    main()
