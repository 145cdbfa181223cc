"""The model's tables, which are built for speed, against their plain definitions."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from fas_solvers import evaluate
from fas_solvers.jit.random_numbers import new_rng
from fas_solvers.searches.greedy.construction import construct
from fas_solvers.state.hop_tables import without_implied
from fas_solvers.state.model import cell_of
from fas_solvers.state.search_state import to_plan
from fas_solvers.testing.cells import problem_of, ring_cell
from fas_solvers.testing.tiny import tiny_cell
from tests.support.states import assert_true_to_its_plan


def cut(first, values):
    assert first[-1] == len(values)
    return [values[start:end].tolist() for start, end in pairwise(first)]


def test_hops_touches_and_users():
    for seed in range(200):
        problem = problem_of(tiny_cell(seed))
        cell = cell_of(problem)
        model, cluster_of = cell.model, cell.part_cluster[problem.operation_part]
        rows = [(index, row) for index, product in enumerate(cell.listed) for row in problem.sequences[product]]
        hops = [(a, b, at) for at, (_, row) in enumerate(rows) for a, b in pairwise(cluster_of[row]) if a != b]
        assert list(zip(model.hop_from, model.hop_to, model.hop_sequence, strict=True)) == hops
        assert cut(model.first_hop, model.hop_sequence) == [
            [hop[2] for hop in hops if hop[2] == at] for at in range(len(rows))
        ]
        touches = [[at for at, hop in enumerate(hops) if cluster in hop[:2]] for cluster in range(model.clusters)]
        assert cut(model.first_touch, model.touches) == touches
        assert cut(model.first_user, model.users) == [sorted({rows[hops[at][2]][0] for at in own}) for own in touches]


def test_options_moves_and_homes():
    for seed in range(200):
        problem = problem_of(tiny_cell(seed))
        cell = cell_of(problem)
        model, stations = cell.model, range(problem.station_count)
        for cluster in range(model.clusters):
            costs = np.where(model.allowed[cluster], model.work[cluster, :-1], np.inf)
            assert model.options[cluster].tolist() == sorted(stations, key=costs.__getitem__)
            today = [at for at in problem.current_station[cell.part_cluster == cluster] if at >= 0]
            assert model.moves[cluster].tolist() == [*(len(today) - today.count(at) for at in stations), 0]
            homes = [at for at in stations if at in today and model.allowed[cluster, at]]
            assert model.home[cluster] == max(homes, key=today.count, default=model.stations)


@pytest.mark.parametrize("reach", [3, 70, 300])
def test_only_implied_precedences_are_dropped(reach):
    draw, steps = Random(reach), 300
    pairs = {(draw.randrange(max(0, later - reach), later), later) for later in range(1, steps) for _ in range(3)}
    ancestors, expected = [set() for _ in range(steps)], set()
    for later in range(steps):
        direct = {earlier for earlier, step in pairs if step == later}
        indirect = set().union(*(ancestors[earlier] for earlier in direct))
        ancestors[later] = direct | indirect
        expected |= {(earlier, later) for earlier in direct - indirect}
    assert sorted(map(tuple, without_implied(np.array(list(pairs)), steps).tolist())) == sorted(expected)


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("hurry", [{"should_stop": lambda: True}, {"time_left": lambda: 0.0}])
def test_a_hurried_first_plan_is_whole_and_true(free, hurry):
    document = ring_cell(0, stations=100, parts=3000, products=100, operations=40, sequences=2)
    for product in document["products"] if free else ():
        del product["sequences"]
    cell = cell_of(problem_of(document))
    state, careful = construct(cell.model, new_rng(0), **hurry), construct(cell.model, new_rng(0))
    assert (state.now.station != careful.now.station).any()
    assert assert_true_to_its_plan(cell, state)
    assert not evaluate(cell.problem, to_plan(cell, state.best)).broken_rules
