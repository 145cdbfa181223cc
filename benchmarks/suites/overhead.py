"""What the `fas` command costs beyond its search."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench
from benchmarks.cases import CELLS
from benchmarks.tables import table, verdict

_FAS = Path(sys.executable).with_name("fas")


def overhead(bench: Bench) -> Iterator[str]:
    """`fas --help`, `fas solve` beyond its search, and the first compile, beside starting Python with gRPC."""

    def typical(name: str, measure: Callable[[], float], repeats: int) -> float:
        figures = bench.journal.figures(name, lambda: {"seconds": [measure() for _ in range(repeats)]})
        return float(median(figures["seconds"]))

    repeats = 2 * bench.seeds - 1
    floor = typical("import grpc", lambda: _timed([sys.executable, "-c", "import grpc"])[0], repeats)
    rows = [['`python -c "import grpc"`', f"{floor:.2f}", "1.0", ""]]
    for name, measure, count, most in (
        ("`fas --help`", lambda: _timed([_FAS, "--help"])[0], repeats, 0.5),
        ("`fas solve paper.json`, beyond the search", lambda: _beyond_search("paper"), repeats, 2),
        ("`fas solve grid-1000.json`, beyond the search", lambda: _beyond_search("grid-1000"), repeats, 2),
        ("Compiling, on the first run ever", lambda: _first_run() - _beyond_search("paper"), 1, 30),
    ):
        seconds = typical(name, measure, count)
        rows.append([name, f"{seconds:.2f}", f"{seconds / floor:.1f}", f"at most {most} s: {verdict(seconds <= most)}"])
    yield f"Whole processes: the median of {repeats} runs, and one compile."
    yield table(["What", "Seconds", "Ratio to the first", "Target"], rows)


def _timed(command: Sequence[str | Path], settings: Mapping[str, str] | None = None) -> tuple[float, str]:
    began = time.monotonic()
    done = subprocess.run(command, env={**os.environ, **(settings or {})}, capture_output=True, text=True, check=True)
    return time.monotonic() - began, done.stdout


def _beyond_search(cell: str, **settings: str) -> float:
    seconds, output = _timed([_FAS, "solve", CELLS / f"{cell}.json", "--time-limit", "0.5", "--json"], settings)
    return seconds - float(json.loads(output)["stats"]["solveTime"].removesuffix("s"))


def _first_run() -> float:
    with tempfile.TemporaryDirectory() as empty:
        return _beyond_search("paper", NUMBA_CACHE_DIR=empty)
