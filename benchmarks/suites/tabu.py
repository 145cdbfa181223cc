"""The paper's tabu search."""

import math
from collections.abc import Iterator

from benchmarks import cases
from benchmarks.bench import Bench
from benchmarks.figures import best_known, geometric_mean, median_load, median_of, show, show_load
from benchmarks.runs import at_most
from benchmarks.tables import table, verdict

_OFF = 10**9
"""A limit above `max_iteration`, so that its mechanism never fires."""


def tabu(bench: Bench) -> Iterator[str]:
    """`tabu` on the paper's example, beside a plain compiled tabu search, and beside `greedy`."""
    yield _on_the_paper(bench)
    yield _beside_plain(bench)
    yield _beside_greedy(bench)


def _on_the_paper(bench: Bench) -> str:
    ours, rows = bench.contender("tabu", 1), []
    for case in bench.chosen(map(cases.example, ("paper-chosen", "paper"))):
        runs = bench.runs(case, ours, seeds=10)
        hits = sum(at_most(run.load, case.best_known) for run in runs)
        slowest = show(max(run.time_to(case.best_known) for run in runs), ".3g", infinite="never")
        rows.append([case.name, show(case.best_known), f"{hits} of {len(runs)}", slowest, verdict(hits == len(runs))])
    return table(["Cell", "Optimum", f"Seeds on which {ours} finds it", "Slowest, s", "Every seed"], rows)


def _beside_plain(bench: Bench) -> str:
    contenders, rows = (bench.contender("tabu", 1), bench.contender("plain tabu", 1)), []
    for case in bench.generated_cells(most_parts=200):
        both = [bench.runs(case, contender) for contender in contenders]
        fast, slow = (median_of(run.iterations / run.seconds for run in runs) for runs in both)
        loads = [show_load(runs, best_known(case, *both)) for runs in both]
        column = float(case.reference.get("plain_tabu_1s") or math.nan)
        against = "" if math.isnan(column) else f"{show(column)}: {verdict(at_most(median_load(both[0]), column))}"
        ratio = f"{fast / slow:.1f}"
        if case.name == "grid-200":
            ratio += f" (at least 10: {verdict(fast >= 10 * slow)})"
        rows.append([case.name, *loads, against, f"{fast:,.0f}", f"{slow:,.0f}", ratio])
    speeds = ["tabu, iterations/s", "plain tabu, iterations/s", "Ratio"]
    return table(["Cell", *map(str, contenders), "At most `plain_tabu_1s`", *speeds], rows)


def _beside_greedy(bench: Bench) -> str:
    tight = bench.generated_cells(80, 80) + list(map(cases.with_every_slot_full, bench.generated_cells(200, 200)))
    contenders, rows = (bench.contender("greedy", 1), bench.contender("tabu", 1)), []
    for case in tight:
        greedy, ours = (median_load(bench.runs(case, contender)) for contender in contenders)
        slots = f"{case.parts} of {case.problem.feeder_slots.sum()}"
        rows.append([case.name, slots, show(greedy), show(ours), f"{ours / greedy - 1:+.1%}", verdict(ours < greedy)])
    return table(["Cell", "Slots used", "greedy", str(contenders[1]), "Change", "Improves"], rows)


def memory(bench: Bench) -> Iterator[str]:
    """What aspiration and long-term memory each add to `tabu`."""
    variants = {
        "Both": bench.contender("tabu", 1),
        "No aspiration": bench.contender("tabu", 1, fk_iteration=_OFF),
        "No long-term memory": bench.contender("tabu", 1, lt_iteration=_OFF),
        "Neither": bench.contender("tabu", 1, fk_iteration=_OFF, lt_iteration=_OFF),
    }
    rows, ratios = [], []
    for case in bench.generated_cells(most_parts=200):
        runs = [bench.runs(case, contender) for contender in variants.values()]
        best = best_known(case, *runs)
        rows.append([case.name, *(show_load(some, best) for some in runs)])
        ratios.append([geometric_mean([run.load / best for run in some]) for some in runs])
    means = [f"{geometric_mean(column) - 1:+.2%}" for column in zip(*ratios, strict=True)]
    yield f"Median load of {variants['Both']}, and its gap to the best known."
    yield table(["Cell", *variants], [*rows, ["Geometric mean of all runs", *means]])
