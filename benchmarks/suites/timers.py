"""What each timer and search of schedules gains, beside the same solver without it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from benchmarks import cases, floors
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.figures import geometric_mean, median_load
from benchmarks.tables import table
from fas_solvers import abilities

_PARTS = {
    "Dispatching": abilities.DISPATCHING,
    "The critical path": abilities.CRITICAL_PATH,
    "Ruin and repair": abilities.RUIN_AND_REPAIR,
}
_SHOPS = {"job": ("ft10", "ta01"), "flexible": ("mk04", "mk06"), "blocking": ("la01", "la16")}


def timers(bench: Bench) -> Iterator[str]:
    """Each faster timer is taken away in turn, on the floors where it is used. Booking then does its work."""
    auto, rows = bench.contender("auto", 1), []
    for kind, group in _groups(bench).items():
        chosen = bench.chosen(group)
        values = [median_load(bench.runs(case, auto)) for case in chosen]
        row = [kind, len(chosen)]
        for name, ability in _PARTS.items():
            used = [(case, value) for case, value in zip(chosen, values, strict=True) if ability.covers(case.problem)]
            with _without(ability):
                ratios = [
                    median_load(bench.runs(replace(case, name=f"{case.name} without {name}"), auto)) / value
                    for case, value in used
                    if 0 < value < math.inf
                ]
            row.append(f"{geometric_mean(ratios) - 1:+.1%}" if ratios else "not used")
        if chosen:
            rows.append(row)
    yield f"How much worse {auto} does without each part."
    yield table(["Floors", "Cases", *_PARTS], rows)


def _groups(bench: Bench) -> dict[str, list[Case]]:
    groups = {
        f"A cell, {limit}": [floors.limited(cases.example(name), limit) for name in ("line-24", "ring-40")]
        for limit in floors.LIMITS
    }
    groups["3,000 units, roomy"] = [floors.limited(floors.with_units(cases.example("grid-200"), 3000), "roomy")]
    for kind, names in _SHOPS.items():
        groups[f"Shops, {kind}"] = [case for case in floors.shops(bench.data, kind) if case.name.endswith(names)]
    return groups


@contextmanager
def _without(ability: abilities.Ability) -> Iterator[None]:
    """It then lacks a rule that every problem has."""
    ability.lacks = lambda problem: frozenset({"any"})  # type: ignore[method-assign]
    try:
        yield
    finally:
        del ability.lacks
