"""The plans, bounds and proofs of `auto` and its parts are true. The benchmarks judge how good the plans are."""

import random

import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict

from fas_solvers import contract, evaluate
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.anneal import ANNEAL
from fas_solvers.plugins.auto import AUTO
from fas_solvers.plugins.exact import EXACT
from fas_solvers.plugins.greedy import GREEDY
from fas_solvers.running.outcome import Settings, Status, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.searches.anneal.coarsening import coarsen
from fas_solvers.searches.greedy.construction import construct
from fas_solvers.state.model import cell_of
from fas_solvers.state.search_state import to_plan
from fas_solvers.state.symmetry import symmetries
from fas_solvers.testing.cells import line, problem_of, simple_cell, solved_tiny
from fas_solvers.testing.enumeration import optimum
from fas_solvers.testing.searches import solve
from tests.support import check_plan
from tests.support.cells import example
from tests.support.states import assert_true_to_its_plan


@pytest.mark.parametrize(("name", "best"), [("paper-chosen", 700), ("paper", 680), ("ring-16", 2930)])
@pytest.mark.parametrize("threads", [1, 2])
def test_auto_returns_as_soon_as_it_has_proved_the_optimum(name, best, threads):
    outcome = solve(problem_of(example(name)), AUTO, iterations=10**9, threads=threads)
    assert (outcome.status, outcome.stop_reason) == (Status.OPTIMAL, StopReason.PROVED)
    assert outcome.max_load == outcome.lower_bound == best


def test_threads_that_share_a_proof_miss_no_plan():
    for seed in range(80):
        _, problem, best = solved_tiny(seed)
        assert solve(problem, EXACT, threads=3).max_load == pytest.approx(best), seed


def test_a_proof_holds_for_times_that_have_no_common_step():
    third, root = 1 / 3, 2**0.5
    outcome = solve(problem_of(simple_cell([third, root, 2 * third, 0.41421], [None, None])), AUTO)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, root)


@pytest.mark.parametrize(("name", "best_known"), [("loop-60", 2625), ("grid-200", 11470), ("grid-500", 34790)])
def test_the_annealer_improves_on_its_first_plan_and_its_bound_is_true(name, best_known):
    outcome = solve(problem_of(cell := example(name)), ANNEAL, iterations=200_000)
    check_plan.check(cell, MessageToDict(contract.write_solution(problem_of(cell), outcome)))
    assert outcome.max_load < outcome.history[0].max_load
    assert outcome.lower_bound <= best_known


def test_a_seeded_run_repeats_whether_or_not_it_is_watched():
    problem, settings = problem_of(example("ring-120")), Settings(time_limit=None, iterations=6000, seed=3)
    plain, watched = Search(problem, AUTO, settings).run(), Search(problem, AUTO, settings, on_iteration=id).run()
    assert plain.max_load < solve(problem, GREEDY).max_load
    assert plain.plan.stations.tolist() == watched.plan.stations.tolist()
    assert plain.plan.order.tolist() == watched.plan.order.tolist()


def test_freely_ordered_products_get_a_true_plan_and_no_bound_above_the_best_listed_one():
    instance = example("ring-40")
    for product in instance["products"]:
        del product["sequences"]
    outcome = solve(problem := problem_of(instance), AUTO, iterations=100_000)
    check_plan.check(instance, MessageToDict(contract.write_solution(problem, outcome)))
    assert outcome.lower_bound <= 5745


@pytest.mark.parametrize("seed", range(5))
def test_a_tight_cell_gets_a_plan(seed):
    """Rules are drawn around a hidden plan that fills every slot."""
    draw, instance = random.Random(seed), example("grid-80")
    names = [station["id"] for station in instance["stations"]]
    hidden = {part["id"]: draw.choice(names) for part in instance["parts"]}
    for part in instance["parts"]:
        part |= {"slots": draw.randint(1, 4), "allowedStations": sorted({hidden[part["id"]], *draw.sample(names, 3)})}
    for station in instance["stations"]:
        station["feederSlots"] = sum(part["slots"] for part in instance["parts"] if hidden[part["id"]] == station["id"])
    pairs = [draw.sample(sorted(hidden), 2) for _ in range(80)]
    instance["together"] = [{"parts": [a, b]} for a, b in pairs if hidden[a] == hidden[b]]
    instance["apart"] = [{"parts": [a, b]} for a, b in pairs if hidden[a] != hidden[b]]
    assert solve(problem_of(instance), AUTO, iterations=300_000).status is Status.FEASIBLE


def test_a_plan_of_the_coarse_cell_is_a_plan_of_the_whole():
    cell = cell_of(problem_of(example("grid-200")))
    coarse = coarsen(cell)
    assert coarse.model.clusters < cell.model.clusters / 2
    state = construct(coarse.model, new_rng(0))
    assert_true_to_its_plan(coarse, state)
    assert evaluate(cell.problem, to_plan(coarse, state.now)).max_load == state.load.max() * cell.scale


@pytest.mark.parametrize(
    ("cell", "count"),
    [
        (example("paper"), 9),
        (example("loop-60"), 7),
        (simple_cell([1, 2], [2, 2, 2], links=line("ABC", 1)), 1),
        (simple_cell([1, 2], [2, 2, 1], links=line("ABC", 1)), 0),
        (simple_cell([1, 2], [2, 2, 2], links=line("ABC", 1), P1={"allowedStations": ["A", "B"]}), 0),
    ],
    ids=["ring", "loop", "line", "unequal room", "unequal parts"],
)
def test_symmetries_are_those_of_the_layout(cell, count):
    assert len(np.unique(symmetries(cell_of(problem_of(cell)).model), axis=0)) == count


@pytest.mark.parametrize(("parts", "products"), [(5, 6), (6, 6), (8, 3)])
def test_auto_settles_tiny_cells_with_many_free_products(parts, products):
    draw, cell = random.Random(parts), simple_cell([1] * parts, [2] * 4, links=line("ABCDA", 2))
    cell["products"] = [
        {
            "id": f"K{number}",
            "demand": draw.randint(1, 20),
            "operations": [{"part": part["id"], "time": draw.randint(1, 9)} for part in cell["parts"]],
        }
        for number in range(products)
    ]
    assert solve(problem_of(cell), AUTO, iterations=20_000_000).status is Status.OPTIMAL


def test_a_trip_that_dwarfs_the_loads_does_not_spoil_a_proof():
    cell = simple_cell([3.3, 1 / 3, 2.7, 4.1], [2, 2, 2], links=line("AB", 0.7) + line("BC", 1e15))
    outcome = solve(problem_of(cell), AUTO, iterations=10**6)
    assert (outcome.status, outcome.max_load) == (Status.OPTIMAL, pytest.approx(optimum(cell)))


def test_a_seeded_run_to_a_target_repeats():
    problem = problem_of(example("grid-200"))
    assert len({solve(problem, AUTO, iterations=10**6, target_load=12000).max_load for _ in range(5)}) == 1


def test_a_greedy_plan_that_is_hurried_still_keeps_the_slots():
    cell = cell_of(problem_of(simple_cell([1] * 3000, [15] * 200, links=[])))
    asked = []
    state = construct(cell.model, new_rng(0), lambda: asked.append(True) or True)
    assert asked
    assert assert_true_to_its_plan(cell, state)
