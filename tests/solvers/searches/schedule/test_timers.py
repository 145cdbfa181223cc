"""Every timer against the evaluator on random floors: its schedules keep the rules, and are not needlessly late."""

from dataclasses import replace

import pytest

from fas_solvers import abilities, evaluate
from fas_solvers.jit.cache import load_kernels
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.problem.features import Rule
from fas_solvers.problem.floor_rules import FLOOR_RULES, floor_rules
from fas_solvers.searches import kernels
from fas_solvers.searches.schedule.critical_path.path_relinking import PathRelinking
from fas_solvers.searches.schedule.critical_path.tabu_search import search_critical_path
from fas_solvers.searches.schedule.ruin_and_repair.annealing import anneal_units
from fas_solvers.searches.schedule.ruin_and_repair.setting_up import best_timetable, new_search
from tests.solvers.searches.schedule.kit import RandomFloor


@pytest.fixture(scope="module")
def floors():
    load_kernels((kernels.GREEDY, *kernels.SCHEDULERS))
    return [RandomFloor(seed, instant_steps=seed % 2 == 0) for seed in range(500)]


def covered(floors, ability):
    """The floors that a timer claims. Each rule of the floor that it names must be tried on many of them."""
    chosen = [floor for floor in floors if ability.covers(floor.problem)]
    for rule in ability.keeps & FLOOR_RULES.keys():
        assert sum(rule in floor_rules(floor.problem) for floor in chosen) >= 20, f"RandomFloor seldom has {rule}"
    return chosen


def on_critical_path(floor, table, moves):
    search = PathRelinking(floor.ticked, table, floor.seed)
    if moves:
        search_critical_path(search._graph, moves)
    return search._graph.card.best, search._best_timetable()


def ruined_and_repaired(floor, table, effort):
    search = new_search(floor.ticked, table, new_rng(floor.seed))
    assert anneal_units(search, 0), f"the valid schedule of floor {floor.seed} was taken for a deadlock"
    if effort:
        anneal_units(search, effort)
    return search.card.best, best_timetable(search, table)


def test_booking_serves_every_floor(floors):
    assert len(covered(floors, abilities.BOOKING)) == len(floors)
    for floor in floors:
        assert floor.needless_delay(floor.checked(*floor.timed()), launched=True) == 0, floor.seed


def test_dispatching(floors):
    deadlocks = 0
    for floor in covered(floors, abilities.DISPATCHING):
        if timed := floor.timed(dispatches=True, lead=floor.draw.choice([0, 0.3, 5])):
            assert floor.needless_delay(floor.checked(*timed), launched=True, reserves=True) == 0, floor.seed
        else:
            assert Rule.LIMITED_BUFFERS in floor_rules(floor.problem), floor.seed
            deadlocks += 1
    assert deadlocks < 0.1 * len(floors)


@pytest.mark.parametrize("dispatches", [False, True])
def test_a_lower_limit_on_the_units_inside_is_kept_like_pallets(floors, dispatches):
    for floor in covered(floors, abilities.CRITICAL_PATH):
        plan = floor.checked(*floor.timed(dispatches=dispatches, most_inside=2))
        tighter = replace(floor.problem, floor=replace(floor.problem.floor, pallets=2))
        assert not evaluate(tighter, plan).broken_rules, floor.seed


@pytest.mark.parametrize("moves", [0, 40])
def test_the_graph_of_the_stations(floors, moves):
    for floor in covered(floors, abilities.CRITICAL_PATH):
        booked, table = floor.timed()
        score, table = on_critical_path(floor, table, moves)
        assert score <= booked and floor.needless_delay(floor.checked(score, table)) == 0, floor.seed


@pytest.mark.parametrize("effort", [0, 20_000])
def test_the_graph_of_all_resources(floors, effort):
    """Which buffer place or pallet a unit takes is this search's choice. With no such choice, nothing may be late.

    The times do not show the turns that it has chosen among visits that take no time, so those floors are left out too.
    """
    exact = 0
    for floor in covered(floors, abilities.RUIN_AND_REPAIR):
        booked, table = floor.timed()
        score, table = ruined_and_repaired(floor, table, effort)
        delay = floor.needless_delay(floor.checked(score, table))
        assert score <= booked, floor.seed
        has_choice = Rule.LIMITED_BUFFERS in floor_rules(floor.problem) or floor.cell.get("pallets", 1) > 1
        if not (has_choice or floor.instant_steps):
            assert delay == 0, floor.seed
            exact += 1
    assert exact > 100


def test_a_needless_delay_is_found(floors):
    for floor in floors[:20]:
        _, table = floor.timed()
        later = replace(table, start=table.start + 3, depart=table.depart + 3)
        assert floor.needless_delay(floor.ticked.scheduled(later), launched=True) == 3


@pytest.mark.parametrize("rule", sorted(FLOOR_RULES.keys() - abilities.CRITICAL_PATH.keeps))
def test_the_graph_of_the_stations_does_break_the_rules_that_it_does_not_name(floors, rule):
    ruled = [each for each in floors if abilities.CRITICAL_PATH.lacks(each.problem) == {rule}]
    plans = ((each, each.ticked.scheduled(on_critical_path(each, each.timed()[1], 0)[1])) for each in ruled)
    assert any(evaluate(each.problem, plan).broken_rules for each, plan in plans)
