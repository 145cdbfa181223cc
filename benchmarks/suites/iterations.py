"""Targets for a set number of iterations, which give the same figures on any machine, however busy it is.

One seed may miss a target by chance, so each is held against the median of the seeds.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from benchmarks import cases, floors, hard_kinds, ours
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.figures import median_load, show
from benchmarks.runs import Contender, at_most
from benchmarks.tables import table, verdict
from fas_solvers import Objective
from tests.support import lines, objectives


class _Target(NamedTuple):
    case: Case
    solver: str
    iterations: int
    most: Callable[[float], float]
    """Gives the largest value that meets the target, from the best bound of the runs."""


def iterations(bench: Bench) -> Iterator[str]:
    """What one thread reaches in a set number of iterations, on cells that each need one part of a search."""
    rows = []
    for group in (_layouts, _lines, _objectives, _schedules):
        for case, solver, count, most in (each for each in group(bench) if bench.wants(each.case.name)):
            contender = _contender(bench, solver, count)
            runs = bench.runs(case, contender)
            value, limit = median_load(runs), most(max(run.lower_bound for run in runs))
            met = f"{sum(at_most(run.load, limit) for run in runs)} of {len(runs)}"
            rows.append([case.name, contender, show(value), show(limit), met, verdict(at_most(value, limit))])
    yield table(["Case", "Search", "Median", "At most", "Seeds within it", "Target"], rows)


def _contender(bench: Bench, solver: str, count: int) -> Contender:
    return Contender(solver, 0, iterations=max(1, round(count * bench.time_scale)))


def _value(most: float) -> Callable[[float], float]:
    return lambda _: most


def _bound_times(factor: float) -> Callable[[float], float]:
    return lambda bound: factor * bound


def _layouts(bench: Bench) -> Iterator[_Target]:
    for case in map(cases.example, ("loop-60", "grid-200", "grid-500")):
        yield _Target(case, "anneal", 2_000_000, _value(1.025 * case.best_known))
    listed = cases.example("ring-40")
    products = [product | {"sequences": []} for product in listed.instance["products"]]
    free = Case("ring-40 in any sequence", listed.instance | {"products": products}, listed.best_known)
    yield _Target(free, "auto", 300_000, _value(listed.best_known - 1))

    dealt = cases.example("ring-120").instance
    today = [number % len(dealt["stations"]) for number in range(len(dealt["parts"]))]
    parts = [
        part | {"currentStation": dealt["stations"][at]["id"]} for part, at in zip(dealt["parts"], today, strict=True)
    ]
    fixed, moving = (Case(f"ring-120 with {n} moves", dealt | {"parts": parts, "maxFeederMoves": n}) for n in (0, 6))
    if bench.wants(moving.name):
        load = ours.solve(fixed, Contender("auto", 0, iterations=200_000), seed=1).run.load
        yield _Target(moving, "auto", 200_000, _value(0.9 * load))
        yield _Target(moving, "tabu", 200, _value(0.9 * load))


def _lines(_: Bench) -> Iterator[_Target]:
    for rules in lines.MIXES:
        for seed in range(3):
            cell, planted = lines.with_rules(lines.random_line(seed, 90, 9, spare_slots=seed), seed, rules.split())
            yield _Target(Case(f"line {seed} with {rules}", cell, planted), "auto", 4_000_000, _value(planted))
    for parts in (1600, 3200):
        long = Case(f"line of {parts:,} parts", lines.random_line(0, parts, 50))
        yield _Target(long, "greedy", 10_000_000, _bound_times(1.01))
    branched = Case("line with two branches", lines.branched_line())
    yield _Target(branched, "auto", 2_000_000, _value(1.01 * branched.problem.work[:, 0].sum() / 7))
    yield _Target(Case("line of robots", hard_kinds.cell("robot-line", 1)), "auto", 6_000_000, _bound_times(1.045))
    for travel in (0, 2):
        cell = lines.random_line(1, 120, 8, products=4, spare_slots=0, travel=travel)
        yield _Target(Case(f"line with full slots, trips of {travel}", cell), "auto", 500_000, _bound_times(1.1))


def _objectives(_: Bench) -> Iterator[_Target]:
    for objective, spares in objectives.KINDS:
        for seed in range(9):
            cell, problem, planted = objectives.mid_sized(seed, objective, spares)
            name = f"planted {seed}, {objective}{' with spares' * spares}"
            case = Case(name, cell, planted, objective=Objective(objective), load_limit=problem.load_limit)
            yield _Target(case, "auto", 6_000_000, _value(planted))


def _schedules(bench: Bench) -> Iterator[_Target]:
    for seed, flexible in ((0, False), (0, True), (1, False), (1, True)):
        yield _Target(floors.shop_without_gaps(seed, 14, 6, flexible=flexible), "auto", 6_000_000, _value(300))
    # The plan of least max load has no schedule below 838 that a long search finds. Another plan reaches 786.
    yield _Target(floors.limited(cases.example("paper"), "pallets"), "auto", 6_000_000, _value(800))
    shop = floors.with_orders(floors.limited(floors.shop_without_gaps(3, 20, 6), "blocking"))
    if bench.wants(shop.name):
        plan = ours.solve(shop, Contender("auto", 0, iterations=1_000_000), seed=99).plan
        assert plan is not None and plan.schedule is not None
        due = floors.with_dues(shop, [1.08 * end for end in floors.order_ends(shop, plan.schedule)], "due")
        yield _Target(replace(due, name=shop.name), "auto", 6_000_000, _value(0))
