"""Cells beside those that the searches were first made for: mixed rules, harder kinds, and long lines."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks import cases, hard_kinds, planted
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.figures import geometric_mean, median_load, median_of, show, show_load
from benchmarks.runs import Run, at_most
from benchmarks.tables import table, target_rows, verdict

_PLANTED = 200


def reach(bench: Bench) -> Iterator[str]:
    """Whether a plan is found in 2 s, where one is known to exist."""
    seeds = [_PLANTED * fresh + number for fresh in bench.fresh or [0] for number in range(_PLANTED)]
    made = bench.chosen(Case(f"planted/{seed}", planted.cell(seed).instance, model="any") for seed in seeds)
    contenders, rows = (
        [bench.contender(who, 2, 2)._replace(until_plan=True) for who in ("auto", "release", "CP-SAT")],
        [],
    )
    for name, some in (("`no-plan/`", bench.chosen(cases.without_plan(bench.data))), ("Planted", made)):
        for contender in contenders:
            sample = some[: bench.peer_sample] if contender.solver == "CP-SAT" else some
            runs = [run for case in sample for run in bench.runs(case, contender, seeds=1)]
            times = sorted(run.history[0][0] for run in runs if run.history)
            figures = [f"{median_of(times):.3f}", f"{max(times):.3f}"] if times else ["", ""]
            rows.append([name, contender, len(runs), len(times), *figures])
    yield "One seed for each cell. CP-SAT runs on the first few, which take the layouts in turn."
    yield table(["Cells", "Solver", "Runs", "With a plan", "Median time to it, s", "Longest, s"], rows)


def plants(bench: Bench) -> Iterator[str]:
    """The harder kinds in 1 s, beside the release and CP-SAT in 5 s."""
    fresh = [
        Case(f"{kind}/{n}", hard_kinds.cell(kind, n), model="any") for n in bench.fresh for kind in hard_kinds.KINDS
    ]
    contenders = [bench.contender(*each, 2) for each in (("auto", 1), ("release", 5), ("CP-SAT", 5))]
    rows, gaps, by_kind = [], [], defaultdict[str, list[float]](list)
    for case in bench.chosen(fresh or cases.plants(bench.data)):
        ours, theirs, peer = (bench.runs(case, contender) for contender in contenders)
        before = median_load(theirs)
        base = before if math.isfinite(before) else median_load(ours)
        if math.isfinite(before):
            by_kind[case.name.partition("/")[0]].append(median_load(ours) / before)
            gaps.append((_gap(ours), _gap(theirs)))
        shown = [show(_gap(runs), ".1%") for runs in (ours, theirs)]
        rows.append([case.name, show(before), show_load(ours, base), show_load(peer, base), *shown])
    yield table(["Cell", *map(str, [contenders[1], *contenders[::2]]), "Gap: auto", "Release"], rows)
    means = {kind: geometric_mean(ratios) for kind, ratios in by_kind.items()}
    if fresh:
        shares = [[kind, len(ratios), f"{means[kind]:.4f}", f"{max(ratios):.4f}"] for kind, ratios in by_kind.items()]
        yield table(["Kind", "Cells", "Load / the release's, geometric mean", "Worst cell"], shares)
    own_gap, old_gap = map(fmean, zip(*gaps, strict=True))
    targets = [
        ("Load / the release's, geometric mean", geometric_mean(list(means.values())), 1.0),
        ("The same, worst kind", max(means.values()), 1.01),
        (f"Mean gap / the release's ({own_gap:.1%} / {old_gap:.1%})", own_gap / old_gap, 0.7),
    ]
    summary = target_rows(targets)
    for case in [] if fresh else bench.chosen(case for case in cases.plants(bench.data) if case.name == "robot-line"):
        worst = max(run.load for run in bench.runs(case, bench.contender("auto", 5, 2)))
        summary.append(
            [f"{case.name} in 5 s, worst seed", show(worst), f"at most 4,080: {verdict(at_most(worst, 4080))}"]
        )
    yield table(["Where the release has a plan", "Measured", "Target"], summary)


def _gap(runs: Sequence[Run]) -> float:
    return median_of(1 - run.lower_bound / run.load if math.isfinite(run.load) else math.inf for run in runs)


def long_lines(bench: Bench) -> Iterator[str]:
    """One-way lines of thousands of parts on 50 stations, listed in three orders."""
    contenders, rows = [bench.contender(who, 5, 2) for who in ("auto", "release", "CP-SAT")], []
    for case in bench.chosen(cases.long_line(parts, order) for parts in (1400, 2200, 6000) for order in cases.ORDERS):
        # CP-SAT's model does not depend on the order.
        runs = [bench.runs(case, who, seeds=1) for who in contenders[: 3 if case.name.endswith("shuffled") else 2]]
        bound = runs[0][0].lower_bound
        shown = [show_load(some, bound) for some in (*runs, [])[:3]]
        rows.append(
            [case.name, show(bound), *shown, f"{runs[0][0].seconds:.2f}", verdict(runs[0][0].load <= 1.01 * bound)]
        )
    yield table(["Line", "Bound", *map(str, contenders), "auto took, s", "Within 1%"], rows)
