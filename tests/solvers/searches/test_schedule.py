"""The searches for a schedule give true schedules and bounds on mid-sized cells. The benchmarks judge how good."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import cases, floors
from benchmarks.cases import Case
from benchmarks.checking import check_answer
from benchmarks.runs import Answer, Run
from fas_solvers import Objective
from fas_solvers.plugins.auto import AUTO
from fas_solvers.running.outcome import Status
from fas_solvers.testing.searches import solve
from tests.support import require_data


def scheduled(case, iterations, problem=None, **settings):
    outcome = solve(problem or case.problem, AUTO, iterations=iterations, **settings)
    assert outcome.plan is not None, case.name
    check_answer(case, Answer(Run(outcome.value, outcome.value_bound), outcome.plan))
    return outcome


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
def test_a_job_shop_is_proved_optimal_just_when_its_planted_makespan_is_reached(seed, flexible):
    outcome = scheduled(floors.shop_without_gaps(seed, 14, 6, flexible=flexible), 600_000)
    assert outcome.value_bound == 300
    assert (outcome.status is Status.OPTIMAL) == (outcome.value == 300)


@pytest.mark.parametrize(("kind", "name"), [("job", "ft10"), ("flexible", "mk04"), ("blocking", "la01")])
def test_the_optimum_of_a_published_shop_lies_between_the_bound_and_the_makespan(kind, name):
    (case,) = (each for each in floors.shops(require_data("shops").parent, kind) if each.name == f"{kind} {name}")
    outcome = scheduled(case, 150_000)
    assert outcome.value_bound <= case.best_known <= outcome.value


def test_feedback_never_loses_to_the_plan_of_least_load():
    outcome = scheduled(floors.limited(cases.example("paper"), "pallets"), 600_000)
    assert outcome.value <= outcome.without_feedback.value
    assert 680 <= outcome.without_feedback.max_load <= outcome.max_load


def test_a_large_demand_gets_a_true_schedule():
    outcome = scheduled(floors.limited(floors.with_units(cases.example("ring-40"), 3000), "roomy"), 200_000)
    assert outcome.max_load <= outcome.value


@pytest.mark.parametrize("limit", [*floors.LIMITS, "blocking shop"])
def test_due_times_that_one_schedule_keeps_have_a_bound_of_no_lateness(limit):
    cell = floors.shop_without_gaps(3, 20, 6) if limit == "blocking shop" else cases.example("line-24")
    case = floors.with_orders(floors.limited(cell, limit.split()[0]))
    ends = floors.order_ends(case, scheduled(case, 100_000, seed=99).plan.schedule)
    outcome = scheduled(floors.with_dues(case, [1.08 * end for end in ends], "due"), 300_000)
    assert outcome.value_bound == 0
    assert (outcome.status is Status.OPTIMAL) == (outcome.value == 0)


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
