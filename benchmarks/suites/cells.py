"""`auto` on the generated cells."""

import math
from collections.abc import Iterator, Sequence

from benchmarks import cases
from benchmarks.bench import Bench
from benchmarks.figures import best_known, geometric_mean, median_load, show, show_load, show_peak, show_time_to
from benchmarks.runs import Contender, Run, at_most
from benchmarks.tables import table, verdict

_NEAR = 1.05
"""The target for time to target, as a multiple of the best known load."""


def quality_contenders(bench: Bench) -> list[Contender]:
    return [bench.contender("auto", 0.3, 2), bench.contender("CP-SAT", 30, 2), bench.contender("HiGHS", 30, 2)]


def annealer_contenders(bench: Bench) -> list[Contender]:
    return [bench.contender("C++ annealer", 5), bench.contender("auto", 5), bench.contender("auto", 2.5, 2)]


def quality(bench: Bench) -> Iterator[str]:
    """`auto` at 0.3 s beside CP-SAT and HiGHS at 30 s."""
    contenders, loads, costs = quality_contenders(bench), [], []
    for case in bench.generated_cells():
        ours, *peers = runs = [bench.runs(case, contender) for contender in contenders]
        best, rivals = best_known(case, *runs), [run.load for some in peers for run in some]
        met = verdict(at_most(max(run.load for run in ours), min(rivals))) if rivals else "not run"
        loads.append([case.name, show(best), *(show_load(some, best) for some in runs), met])
        costs.append([case.name, *(show_time_to(some, _NEAR * best) for some in runs), *map(show_peak, runs)])
    yield "Median load, and its gap to the best known."
    yield table(["Cell", "Best known", *map(str, contenders), "As good on every seed"], loads)
    yield f"Median seconds to come within {_NEAR - 1:.0%} of the best known, and the process's peak memory."
    yield "`auto` runs in the benchmark's own process, which that figure includes; `scale` measures a worker alone."
    yield table(["Cell", *(f"{each.solver}, {unit}" for unit in ("s", "MB") for each in contenders)], costs)


def annealer(bench: Bench) -> Iterator[str]:
    """`auto` beside the C++ annealer, and two threads beside one for twice as long."""
    contenders, rows, ratios, speedups = annealer_contenders(bench), [], [], []
    for case in bench.generated_cells():
        runs = [bench.runs(case, contender) for contender in contenders]
        (native, one, two), best = map(median_load, runs), best_known(case, *runs)
        ratios.append(one / native)
        speedups.append(two / one)
        loads = [show_load(some, best) for some in runs]
        rows.append([case.name, show(best), *loads, f"{ratios[-1]:.4f}", show_time_to(runs[1], native)])
    yield "Median load, and its gap to the best known."
    yield table(["Cell", "Best known", *map(str, contenders), "auto / annealer", "auto matches it after, s"], rows)
    yield _targets(
        ("auto / annealer, geometric mean", geometric_mean(ratios), 0.997),
        ("auto / annealer, worst cell", max(ratios, default=math.nan), 1.01),
        ("Two threads / one for twice as long, geometric mean", geometric_mean(speedups), 1.002),
    )


def proofs(bench: Bench) -> Iterator[str]:
    """Time to prove the optimum, beside CP-SAT with the same limit."""
    rows = []
    for name, solver, seconds in (
        ("paper", "auto", 2),
        ("ring-16", "auto", 2),
        ("line-24", "auto", 15),
        ("paper-chosen", "milp", 30),
    ):
        if bench.wants(name):
            case, contender = cases.example(name), bench.contender(solver, seconds, 2)
            ours, peer = bench.runs(case, contender), bench.runs(case, contender._replace(solver="CP-SAT"))
            met = verdict(all(run.proved for run in ours))
            rows.append([name, show(case.best_known), str(contender), _show_proof(ours), _show_proof(peer), met])
    yield "Seconds to a proof, on the slowest seed."
    yield table(["Cell", "Optimum", "Solver and limit", "Ours", "CP-SAT", "Proved on every seed"], rows)


def _show_proof(runs: Sequence[Run]) -> str:
    if unproved := [run for run in runs if not run.proved]:
        return f"not proved: {show(unproved[0].lower_bound)} to {show(unproved[0].load)}"
    return show(max((run.seconds for run in runs), default=math.nan), ".2f")


def precedences(bench: Bench) -> Iterator[str]:
    """The cells with their sequences replaced by the precedences that those all share."""
    contenders, rows, ratios = (bench.contender("auto", 5, 2), bench.contender("CP-SAT", 5, 2)), [], []
    for listed in bench.generated_cells(40, 300):
        best = best_known(listed, bench.runs(listed, contenders[0]) if bench.fresh else [])
        runs = [bench.runs(cases.with_shared_precedences(listed), contender) for contender in contenders]
        ratios.append(median_load(runs[0]) / best)
        rows.append([listed.name, show(best), *(show_load(some, best) for some in runs)])
    yield table(["Cell", "Best known with listed sequences", *map(str, contenders)], rows)
    yield _targets(("auto / best known with listed sequences, geometric mean", geometric_mean(ratios), 1))


def _targets(*ratios: tuple[str, float, float]) -> str:
    rows = [[name, show(value, ".4f"), f"at most {most}: {verdict(value <= most)}"] for name, value, most in ratios]
    return table(["Ratio of loads", "Measured", "Target"], rows)
