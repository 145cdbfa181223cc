"""Runs this checkout and a release in turns, and compares their answers for a seed, their speed and first compile.

python -m benchmarks.release CHECKOUT [--data FOLDER]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.cases import CELLS
from benchmarks.peers.released import environment
from benchmarks.tables import machine, table

_ROOT = Path(__file__).resolve().parents[1]
_ITERATIONS = {"greedy": 1000, "tabu": 60, "anneal": 400_000, "exact": 400_000, "auto": 400_000, "milp": 5}
_SMALL_CELLS = ("paper", "paper-chosen", "ring-16")
"""The cells on which `milp` ends within seconds."""
_FLOOR_ITERATIONS = 400_000
# This script runs in both checkouts, so it keeps to what both have.
_WORKER = """
import dataclasses, json, sys, time
from google.protobuf.json_format import Parse
from fas.v1.instance_pb2 import Instance
from fas_solvers import contract
try:
    from fas_solvers.interface import registry
    from fas_solvers.running import outcome, runner
except ImportError:
    from fas_solvers import outcome, registry, runner
solvers = registry.discover().solvers
for line in sys.stdin:
    path, solver, objective, iterations, seed, on_processor = json.loads(line)
    problem = contract.read_instance(Parse(open(path).read(), Instance()))[0]
    if objective:
        problem = dataclasses.replace(problem, objective=type(problem.objective)(objective))
    settings = outcome.Settings(time_limit=None, iterations=iterations, seed=seed, threads=1)
    clock = time.thread_time if on_processor else time.monotonic
    result = runner.Search(problem, solvers[solver], settings, clock=clock).run()
    if result.error:
        raise result.error
    arrays = [result.plan.stations, result.plan.order]
    if objective:
        names = "product", "order", "first_visit", "steps", "start", "leave"
        arrays += [getattr(result.plan.schedule, name) for name in names]
    print(json.dumps([result.iterations, [each.tolist() for each in arrays], result.solve_time]), flush=True)
"""


class _Row(NamedTuple):
    """One row of the table: a solver, and the cells that it is run on."""

    label: str
    cells: Sequence[Path]
    solver: str
    iterations: int
    objective: str = ""

    def iterations_on(self, cell: Path) -> int:
        """An iteration of `tabu` values every move. A small cell gets more, or its run would be mostly setting up."""
        parts = len(json.loads(cell.read_text())["parts"])
        return self.iterations * (max(1, 200**2 // parts**2) if self.solver == "tabu" else 1)


class _Answer(NamedTuple):
    iterations: int
    plan: list[list[float]]
    """The plan's arrays, followed by the schedule's if there is one."""
    seconds: float

    @property
    def rate(self) -> float:
        """Iterations a second. A solver that counts none is taken to have made one."""
        return max(1, self.iterations) / self.seconds


def _rows(data: Path | None) -> Iterator[_Row]:
    cells = [path for path in sorted(CELLS.glob("*.json")) if path.stem != "paper-misprinted"]
    for solver, iterations in _ITERATIONS.items():
        yield _Row(
            solver, [cell for cell in cells if solver != "milp" or cell.stem in _SMALL_CELLS], solver, iterations
        )
    if data is not None:
        yield _Row("floors", sorted((data / "floors").glob("*.json")), "auto", _FLOOR_ITERATIONS, "makespan")


def _ask(worker: subprocess.Popen[str], *question: object) -> _Answer:
    assert worker.stdin and worker.stdout
    print(json.dumps(question), file=worker.stdin, flush=True)
    if not (line := worker.stdout.readline()):
        raise SystemExit(f"a checkout failed on {question}")
    return _Answer(*json.loads(line))


def _compared(release: Path, rows: Sequence[_Row], seeds: int, *, on_processor: bool) -> Iterator[list[str]]:
    with ExitStack() as stack:
        words, pipe = [sys.executable, "-c", _WORKER], subprocess.PIPE
        ours, theirs = (
            stack.enter_context(subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True, env=environment(each)))
            for each in (_ROOT, release)
        )
        for row in rows:
            same, speeds = 0, []
            for cell in row.cells:
                ratios, differing, iterations = [], [], row.iterations_on(cell)
                for seed in range(seeds):
                    question = str(cell), row.solver, row.objective, iterations, seed, on_processor
                    answers = {each: _ask(each, *question) for each in ((ours, theirs) if seed % 2 else (theirs, ours))}
                    ratios.append(answers[ours].rate / answers[theirs].rate)
                    if answers[ours][:2] != answers[theirs][:2]:
                        differing.append(seed)
                same += seeds - len(differing)
                speeds.append(median(ratios))
                verdict = f"another answer for the seeds {differing}" if differing else "the same answers"
                print(f"{row.label}, {cell.stem}: speed {speeds[-1]:.2f}, {verdict}", file=sys.stderr)
            spread = f"{min(speeds):.2f} to {max(speeds):.2f}"
            yield [row.label, f"{same} of {len(row.cells) * seeds}", f"{geometric_mean(speeds):.3f}", spread]


def _first_run(checkout: Path) -> float:
    words = [sys.executable, "-c", "from fas_cli.main import main; main()", "solve", str(CELLS / "paper.json")]
    with tempfile.TemporaryDirectory() as empty:
        began = time.monotonic()
        subprocess.run(words, env=environment(checkout, NUMBA_CACHE_DIR=empty), capture_output=True, check=True)
        return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("release", type=Path, help="a checkout of the release")
    add("--data", type=Path, help="the folder that holds floors/, whose schedules are then compared too")
    add("--only", nargs="+", choices=[*_ITERATIONS, "floors"], help="the rows to run (all)")
    add("--seeds", type=int, default=5, help="seeds for each cell (%(default)s)")
    add("--compiles", type=int, default=3, help="how often the first compile is timed (%(default)s)")
    add("--stretch", type=int, default=1, help="multiplies the iterations, so that setting up counts for less")
    add("--processor-time", action="store_true", help="time the search's thread, as suits a busy machine")
    arguments = parser.parse_args()
    if arguments.data is None and "floors" in (arguments.only or ()):
        parser.error("the floors need --data")
    release = arguments.release.resolve()
    rows = [row for row in _rows(arguments.data) if not arguments.only or row.label in arguments.only]
    rows = [row._replace(iterations=row.iterations * arguments.stretch) for row in rows]
    header = ["Solver", "Runs with the same answer", "Iterations a second, as a share of the release's", "By cell"]
    print(table(header, list(_compared(release, rows, arguments.seeds, on_processor=arguments.processor_time))))
    pairs = [(_first_run(_ROOT), _first_run(release)) for _ in range(arguments.compiles)]
    if pairs:
        ours, theirs = (median(each) for each in zip(*pairs, strict=True))
        ratio = median(own / other for own, other in pairs)
        print(f"\nThe first `fas solve paper.json` takes {ours:.1f} s, against {theirs:.1f} s: {ratio:.2f}.")
    print(f"\n{machine()}.")


if __name__ == "__main__":
    main()
