"""`auto` beside CP-SAT on published data, with the same time and threads."""

import math
from collections.abc import Iterator, Sequence

from benchmarks import cases, ruled_lines
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.figures import mean_gap, median_load, show, show_load
from benchmarks.runs import Contender, Run, at_most
from benchmarks.tables import table, verdict


def lines(bench: Bench) -> Iterator[str]:
    """Scholl's SALBP-2 cases, as given, and with the graphs reversed and the tasks shuffled."""
    given, rows = bench.chosen(cases.lines(bench.data)), []
    ours, peer = bench.contender("auto", 2, 2), bench.contender("CP-SAT", 2, 2)
    for form, all_cases in (("As given", given), ("Reversed", list(map(cases.reversed_and_shuffled, given)))):
        count = min(bench.peer_sample, len(all_cases))
        sample = [all_cases[index * len(all_cases) // count] for index in range(count)]
        results = _once_each(bench, all_cases, ours)
        met = _share_at_best(results) >= 0.8 and mean_gap(results) <= 0.0015 and not _without_plan(results)
        rows.append([f"{form}, all: {ours}", *_summary(results), verdict(met)])
        rows += [[f"{form}, sample: {who}", *_summary(_once_each(bench, sample, who)), ""] for who in (ours, peer)]
    yield "One seed for each case. The sample is evenly spaced through the list. The mean gap is over runs with a plan."
    yield table(["Cases", "Runs", "At best known", "Below it", "Proved", "No plan", "Mean gap", "80%, 0.15%"], rows)


def ruled(bench: Bench) -> Iterator[str]:
    """Ten of those lines, each with zones, with a time for each station, and with a limit on moves."""
    fresh = [case for seed in bench.fresh for case in ruled_lines.fresh(bench.data, seed)]
    given, rows = bench.chosen(fresh or cases.ruled_lines(bench.data)), []
    others = ["release"] * (bench.places.release is not None) + ["CP-SAT"] * (bench.peer_seeds > 0)
    for contender in (bench.contender(who, 2, 2) for who in ("auto", *others)):
        rows.append([contender, *_summary(_once_each(bench, given, contender))])
    yield "One seed for each case. The mean gap is over runs with a plan."
    yield table(["Solver", "Runs", "At the optimum", "Below it", "Proved", "No plan", "Mean gap"], rows)


def _once_each(bench: Bench, some: Sequence[Case], contender: Contender) -> list[tuple[Run, float]]:
    return [(run, case.best_known) for case in some for run in bench.runs(case, contender, seeds=1)]


def _share_at_best(results: Sequence[tuple[Run, float]]) -> float:
    return sum(at_most(run.load, best) for run, best in results) / len(results) if results else math.nan


def _without_plan(results: Sequence[tuple[Run, float]]) -> int:
    return sum(math.isinf(run.load) for run, _ in results)


def _summary(results: Sequence[tuple[Run, float]]) -> list[object]:
    return [
        len(results),
        show(_share_at_best(results), ".1%"),
        sum(not at_most(best, run.load) for run, best in results),
        sum(run.proved for run, _ in results),
        _without_plan(results),
        "none" if _without_plan(results) == len(results) else f"{mean_gap(results):.3%}",
    ]


def machines(bench: Bench) -> Iterator[str]:
    """Unrelated parallel machines (R||Cmax), with proved optima."""
    chosen, contenders = bench.chosen(cases.machines(bench.data)), _five_seconds(bench)
    results = [[(run, case.best_known) for case in chosen for run in bench.runs(case, who)] for who in contenders]
    rows = [
        [case.name, show(case.best_known), *(show_load(bench.runs(case, who), case.best_known) for who in contenders)]
        for case in chosen
    ]
    rows.append(["Mean gap of all runs", "", *(show(mean_gap(some), ".2%") for some in results)])
    yield table(["Case", "Optimum", *map(str, contenders)], rows)
    yield f"A mean gap of at most 0.5%: {verdict(mean_gap(results[0]) <= 0.005 and not _without_plan(results[0]))}."


def boards(bench: Bench) -> Iterator[str]:
    """Real circuit boards, assembled in any order."""
    contenders, rows = _five_seconds(bench), []
    for case in bench.chosen(cases.boards(bench.data)):
        runs, best = [bench.runs(case, contender) for contender in contenders], case.best_known
        worst, met = max(run.load for run in runs[0]), verdict(at_most(median_load(runs[0]), best))
        rows.append([case.name, show(best), *(show_load(some, best) for some in runs), show(worst), met])
    yield table(["Case", "Best known", *map(str, contenders), "auto's worst seed", "At most the best known"], rows)


def _five_seconds(bench: Bench) -> list[Contender]:
    return [bench.contender(solver, 5, 2) for solver in ("auto", "CP-SAT")]
