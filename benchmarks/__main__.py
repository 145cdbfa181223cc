"""Runs suites of the solver benchmarks, and prints their tables as Markdown: python -m benchmarks SUITE..."""

import argparse
import sys
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.journal import Journal
from benchmarks.peers.process import Places, UnavailableError
from benchmarks.suites import SUITES
from benchmarks.tables import machine


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Run our solvers beside their peers, check every plan, and print Markdown tables.",
        epilog="suites:\n" + "\n".join(f"  {name:12} {suite.__doc__}" for name, suite in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="+", choices=[*SUITES, "all"], metavar="SUITE", help="those below, or all")
    add("--data", type=Path, help="the folder of published data, plants and yardsticks")
    add("--peers", type=Path, default=Path(".venv-peers"), help='the environment from "make peers" (%(default)s)')
    add("--release", type=Path, help="a checkout of the release, for the suites that run it too")
    add("--results", type=Path, default=Path("benchmark-results"), help="for runs, tables and plot (%(default)s)")
    add("--seeds", type=int, default=3, help="seeds for each case (%(default)s)")
    add("--peer-seeds", type=int, default=1, help="seeds for CP-SAT and HiGHS; 0 leaves them out (%(default)s)")
    add(
        "--peer-sample",
        type=int,
        default=30,
        help="how many of the lines or planted cells CP-SAT runs on (%(default)s)",
    )
    add("--cases", nargs="+", default=["*"], metavar="PATTERN", help='only cases with these names, such as "grid-*"')
    add("--fresh", nargs="+", type=int, default=[], metavar="SEED", help="new cells in place of the generated examples")
    add("--time-scale", type=float, default=1.0, help="multiplies every time limit, for a quick trial")
    add("--reuse", choices=["none", "peers", "all"], default="none", help="which saved runs stand in for new ones")
    return parser


def _method(bench: Bench) -> str:
    notes = [
        f"{machine()}.",
        f"Seeds: {bench.seeds} unless stated, and {bench.peer_seeds} for CP-SAT and HiGHS.",
        "Every plan was checked by the evaluator and check_plan.py.",
    ]
    if bench.patterns != ("*",):
        notes.append(f"Only the cases {', '.join(bench.patterns)}.")
    if bench.time_scale != 1:
        notes.append(f"Time limits were multiplied by {bench.time_scale:g}, so the targets do not apply.")
    if bench.journal.reused:
        notes.append(f"{len(bench.journal.reused)} measurements come from an earlier run.")
    return " ".join(notes)


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    asked = parser.parse_args(arguments)
    if asked.seeds < 1:
        parser.error(f"--seeds must be at least 1, not {asked.seeds}")
    if asked.data and not asked.data.is_dir():
        parser.error(f"--data: there is no folder {asked.data}")
    asked.results.mkdir(parents=True, exist_ok=True)
    bench = Bench(
        Journal(asked.results / "runs.jsonl", asked.reuse),
        Places(asked.data, asked.peers, asked.results, asked.release),
        asked.seeds,
        asked.peer_seeds,
        asked.peer_sample,
        tuple(asked.cases),
        tuple(asked.fresh),
        asked.time_scale,
    )
    left_out = []
    for name in SUITES if "all" in asked.suites else asked.suites:
        try:
            report = "\n\n".join([f"## {name}", *SUITES[name](bench), _method(bench)]) + "\n"
        except UnavailableError as error:
            left_out.append(f"{name} was not run: {error}")
            continue
        print(report, flush=True)
        (asked.results / f"{name}{'-fresh' if asked.fresh else ''}.md").write_text(report, encoding="utf-8")
    if left_out:
        sys.exit("\n".join(left_out))


if __name__ == "__main__":
    main()
