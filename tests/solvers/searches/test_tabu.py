"""Each mechanism of the 1996 tabu search, shown firing."""

import itertools

import numpy as np
import pytest

from fas_solvers import Plan, evaluate
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.plugins.greedy import GREEDY
from fas_solvers.plugins.tabu import TABU
from fas_solvers.running.outcome import Settings, StopReason
from fas_solvers.running.runner import Search
from fas_solvers.searches.greedy.construction import construct
from fas_solvers.searches.tabu.iteration import iterate
from fas_solvers.searches.tabu.search import from_memory, new_tabu, round_robin
from fas_solvers.state.model import cell_of
from fas_solvers.testing.cells import problem_of, simple_cell
from fas_solvers.testing.searches import solve
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example
from tests.support.states import assert_true_to_its_plan

NEVER = 10**9


def new_search(problem, tenure=5, aspire_after=NEVER):
    cell = cell_of(problem)
    return cell, new_tabu(construct(cell.model, new_rng(0)), tenure, aspire_after, partners=NEVER)


def step(tabu):
    """One iteration; gives the clusters that moved."""
    before = tabu.state.now.station.copy()
    iterate.suited_to(tabu.state.model)(tabu, 1, NEVER, NEVER)
    return np.flatnonzero(before != tabu.state.now.station)


def paper_value(problem, stations):
    """The max load when each product takes its shortest sequence, the first on a tie; None if a rule breaks."""
    orders = []
    for rows in problem.sequences:
        route = stations[problem.operation_part[rows]]
        orders.append(rows[problem.travel[route[:, :-1], route[:, 1:]].sum(axis=1).argmin()])
    evaluation = evaluate(problem, Plan(stations, np.concatenate(orders)))
    return None if evaluation.broken_rules else evaluation.max_load


def neighbours(problem, stations, movable):
    for part, target in itertools.product(movable, range(problem.station_count)):
        there = np.flatnonzero(stations == target)
        full = len(there) == problem.feeder_slots[target]
        for partners in [[other] for other in there if other in movable] if full else [[]]:
            if target != stations[part]:
                moved = stations.copy()
                moved[part], moved[partners] = target, stations[part]
                yield moved


@pytest.mark.parametrize("slots", [7, 4])
def test_each_iteration_makes_the_best_move_that_is_not_tabu_even_uphill(slots):
    instance = example("paper")
    instance["stations"] = [station | {"feederSlots": slots} for station in instance["stations"]]
    problem = problem_of(instance)
    cell, tabu = new_search(problem, tenure=4)
    recent, loads = [], []
    for _ in range(30):
        movable = set(range(20)).difference(*recent[-4:])
        best = min(paper_value(problem, moved) for moved in neighbours(problem, tabu.state.now.station[:-1], movable))
        recent.append(set(step(tabu)))
        assert recent[-1] <= movable
        assert len(recent[-1]) == 2 or slots == 7
        assert tabu.state.load.max() * cell.scale == best == paper_value(problem, tabu.state.now.station[:-1])
        loads.append(best)
    assert (np.diff(loads) > 0).any()


def test_its_figures_stay_true_under_every_rule():
    for seed in range(100):
        problem = problem_of(tiny_cell(seed))
        if cell_of(problem).model.option_count.all():
            cell, tabu = new_search(problem, tenure=1, aspire_after=0)
            for _ in range(8):
                step(tabu)
                assert_true_to_its_plan(cell, tabu.state)


def test_a_tabu_part_moves_only_after_fk_iterations_and_only_to_a_new_best():
    aspired = counted = 0
    for name in ("ring-40", "loop-60", "grid-80", "ring-120"):
        _, tabu = new_search(problem_of(example(name)), tenure=20, aspire_after=2)
        for _ in range(400):
            was_tabu, idle, best = tabu.tabu_until > tabu.iteration, tabu.idle, tabu.state.best_load
            if was_tabu[step(tabu)].any():
                assert idle >= 2
                assert tabu.state.best_load < best
                aspired += 1
        counted += tabu.aspirations
    assert aspired == counted > 0


def test_the_memory_counts_where_each_part_has_stood():
    _, tabu = new_search(problem_of(example("paper")))
    expected = np.zeros((20, 5), int)
    for _ in range(50):
        step(tabu)
        expected[np.arange(20), tabu.state.now.station[:-1]] += 1
    assert tabu.frequency.tolist() == expected.tolist()


def test_a_rebuild_intensifies_on_frequent_pairs_and_diversifies_to_rare_ones():
    model = cell_of(problem_of(simple_cell([1] * 30, [None] * 3))).model
    frequency = np.array([np.roll([9, 5, 1], cluster) for cluster in range(30)])
    frequent, rare, random = frequency.argmax(axis=1), frequency.argmin(axis=1), np.random.default_rng(0)
    assert from_memory(model, frequency, random, diversify=False).tolist() == frequent.tolist()
    mixed = from_memory(model, frequency, random, diversify=True)
    assert ((mixed == frequent) | (mixed == rare)).all()
    assert (mixed == rare).sum() >= 2


def test_a_rebuild_comes_every_lt_iterations_and_does_not_put_off_the_stop():
    seen, parameters = [], {"lt_iteration": 30, "max_iteration": 100}
    settings = Settings(time_limit=None, parameters=parameters)
    outcome = Search(problem_of(example("paper")), TABU, settings, on_iteration=seen.append).run()
    assert [progress.iterations for progress in seen] == list(range(1, outcome.iterations + 1))
    last_gain = next(progress for progress in seen if progress.best_load == outcome.max_load)
    assert outcome.stop_reason is StopReason.COMPLETED
    assert outcome.iterations == last_gain.iterations + 100
    restarts = np.diff([progress.events.get("restart", 0) for progress in seen[last_gain.iterations - 1 :]])
    assert (np.flatnonzero(restarts) + 1).tolist() == [30, 60, 90]


def test_it_starts_from_greedy_or_round_robin():
    problem = problem_of(example("paper"))
    dealt = round_robin(cell_of(problem).model)
    assert dealt.tolist() == [part % 5 for part in range(20)]
    starts = [solve(problem, TABU, iterations=1, parameters={"start": how}) for how in ("round_robin", "greedy")]
    assert [start.history[0].max_load for start in starts] == [
        paper_value(problem, dealt),
        solve(problem, GREEDY).max_load,
    ]


@pytest.mark.parametrize(("name", "optimum"), [("paper-chosen", 700), ("paper", 680)])
def test_it_finds_the_optimum_of_the_papers_example(name, optimum):
    problem = problem_of(example(name))
    for seed in range(10):
        assert solve(problem, TABU, seed=seed, iterations=30_000, target_load=optimum).max_load == optimum


def test_a_seeded_run_repeats_whether_or_not_it_is_watched():
    problem = problem_of(example("ring-40"))
    settings = Settings(time_limit=None, iterations=1500, seed=7, parameters={"lt_iteration": 100})
    plain, watched = Search(problem, TABU, settings).run(), Search(problem, TABU, settings, on_iteration=id).run()
    assert plain.events["restart"] == watched.events["restart"] > 0
    assert plain.plan.stations.tolist() == watched.plan.stations.tolist()
