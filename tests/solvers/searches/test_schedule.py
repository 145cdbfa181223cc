"""What the searches for a schedule reach on mid-sized cells, in iterations rather than time."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import cases, floors
from benchmarks.cases import Case
from benchmarks.checking import Checker
from benchmarks.runs import Answer, Run
from fas_solvers import Objective
from fas_solvers.plugins.auto import AUTO
from fas_solvers.running.outcome import Status
from fas_solvers.testing.searches import solve
from tests.support import DATA, require_data

CHECKER = Checker(DATA)


def scheduled(case, iterations, problem=None, **settings):
    outcome = solve(problem or case.problem, AUTO, iterations=iterations, **settings)
    assert outcome.plan is not None, case.name
    CHECKER.check(case, Answer(Run(outcome.value, outcome.value_bound), outcome.plan))
    return outcome


def shop_without_gaps(seed, jobs, machines, *, flexible=False):
    """Each machine's 300 time units are cut into pieces, which go to jobs that are free. So 300 is the optimum."""
    draw, free, routes, pieces = random.Random(seed), [0] * jobs, [[] for _ in range(jobs)], []
    for machine in range(machines):
        cuts = [0, *sorted(draw.sample(range(1, 300), jobs - 1)), 300]
        pieces += [(cuts[at], cuts[at + 1], machine) for at in range(jobs)]
    for start, end, machine in sorted(pieces):
        job = draw.choice([job for job in range(jobs) if free[job] <= start])
        slower = {f"M{other}": end - start + draw.randint(1, 9) for other in draw.sample(range(machines), 2 * flexible)}
        free[job] = end
        routes[job].append(slower | {f"M{machine}": end - start})
    instance = {"stations": [{"id": f"M{machine}"} for machine in range(machines)], "parts": [], "products": []}
    for job, route in enumerate(filter(None, routes)):
        operations = [{"part": f"J{job}.{step}", "stationTimes": times} for step, times in enumerate(route)]
        instance["parts"] += [{"id": op["part"], "allowedStations": list(op["stationTimes"])} for op in operations]
        sequences = [{"operations": [op["part"] for op in operations]}]
        instance["products"].append({"id": f"J{job}", "demand": 1, "operations": operations, "sequences": sequences})
    return Case(f"shop {seed}", instance, 300, 300, objective=Objective.MAKESPAN)


def test_every_mix_of_rules_gets_a_true_schedule_and_a_kept_plan_stays():
    for seed in range(36):
        case = floors.mixed(seed)
        found = scheduled(case, 30_000, seed=seed, threads=1 + seed % 2)
        if seed % 3 == 0:
            plan = found.plan.with_schedule(None)
            kept = scheduled(case, 30_000, replace(case.problem, kept_plan=plan), starting_plan=plan)
            assert kept.value_bound <= found.value * (1 + 1e-9), seed
            assert np.array_equal(kept.plan.stations, plan.stations) and np.array_equal(kept.plan.order, plan.order)


@pytest.mark.parametrize("flexible", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_planted_schedule_of_a_job_shop_is_found_and_ends_the_search(seed, flexible):
    outcome = scheduled(shop_without_gaps(seed, 14, 6, flexible=flexible), 6_000_000)
    assert (outcome.value, outcome.status) == (300, Status.OPTIMAL)


@pytest.mark.parametrize(("kind", "name"), [("job", "ft10"), ("flexible", "mk04"), ("blocking", "la01")])
def test_published_shops_come_close_to_their_optimum(kind, name):
    (case,) = (each for each in floors.shops(require_data("shops").parent, kind) if each.name == f"{kind} {name}")
    assert scheduled(case, 1_500_000).value <= 1.01 * case.best_known


def test_feedback_beats_any_order_found_for_the_plan_of_least_load():
    """The paper's example with five pallets. A long search has that plan at 838, and another at 786."""
    outcome = scheduled(floors.limited(cases.example("paper"), "pallets"), 6_000_000)
    assert outcome.value <= 800 and outcome.max_load > 680
    assert outcome.without_feedback.value > outcome.value


def test_a_large_demand_ends_close_to_its_max_load():
    case = floors.limited(floors.with_units(cases.example("ring-40"), 3000), "roomy")
    least_load = solve(replace(case.problem, objective=Objective.MAX_LOAD), AUTO, iterations=1_000_000).max_load
    assert scheduled(case, 2_000_000).value <= 1.02 * least_load


@pytest.mark.parametrize("limit", floors.LIMITS)
def test_due_times_that_one_schedule_keeps_are_kept_from_scratch(limit):
    case = floors.with_orders(floors.limited(cases.example("line-24"), limit))
    ends = floors.order_ends(case, scheduled(case, 500_000, seed=99).plan.schedule)
    outcome = scheduled(floors.with_dues(case, [1.08 * end for end in ends], "due"), 6_000_000, target_load=0)
    assert outcome.value == 0


def test_due_times_are_kept_in_a_blocking_shop():
    shop = floors.limited(shop_without_gaps(3, 20, 6), "blocking")
    case = floors.with_orders(shop)
    ends = floors.order_ends(case, scheduled(case, 1_000_000, seed=99).plan.schedule)
    outcome = scheduled(floors.with_dues(case, [1.08 * end for end in ends], "due"), 6_000_000, target_load=0)
    assert outcome.value == 0


@pytest.mark.parametrize("limit", floors.LIMITS)
def test_a_seeded_search_repeats(limit):
    case = floors.limited(cases.example("ring-16"), limit)
    one, other = (scheduled(case, 100_000, seed=5).plan.schedule for _ in range(2))
    assert np.array_equal(one.start, other.start) and np.array_equal(one.product, other.product)


@pytest.mark.parametrize("never", [1e9, 1e30])
def test_a_time_that_means_never_does_not_blur_the_others(never):
    operations = [{"part": "a", "time": 1 / 3, "stationTimes": {"B": never}}, {"part": "b", "time": 2 / 3}]
    instance = {
        "stations": [{"id": "A"}, {"id": "B"}],
        "parts": [{"id": "a"}, {"id": "b"}],
        "products": [{"id": "K", "demand": 500, "operations": operations}],
    }
    outcome = scheduled(Case("never", instance, objective=Objective.MAKESPAN), 20_000)
    assert outcome.value == pytest.approx(500 * 2 / 3, abs=0.34)
