import random

import highspy
import numpy as np
import pytest

from fas_solvers.bounds import forced_transport, load_step, lower_bound, station_weights
from fas_solvers.bounds.station_weights import weighted_bound
from fas_solvers.testing.cells import line, problem_of, simple_cell, solved_tiny
from fas_solvers.testing.enumeration import optimum
from tests.support import CELLS
from tests.support.cells import example


def test_no_bound_is_above_the_optimum_and_the_optimum_is_on_a_step():
    met = 0
    for seed in range(400):
        _, problem, best = solved_tiny(seed)
        assert 0 <= lower_bound(problem) < np.inf
        if best is not None:
            assert lower_bound(problem) <= best * (1 + 1e-9), seed
            met += lower_bound(problem) == pytest.approx(best)
            if step := load_step(problem):
                assert best / step == pytest.approx(round(best / step), rel=1e-9), seed
    assert met > 50


def test_bounds_hold_where_transport_is_forced():
    raised = 0
    for seed in range(30):
        draw = random.Random(seed)
        times = [draw.choice([0.8, 1, 2.5, 3]) for _ in range(6)]
        cell = simple_cell(times, [draw.randint(2, 4) for _ in "ABC"], links=line("ABCA", draw.choice([0.5, 2, 5])))
        bound = lower_bound(problem_of(cell))
        assert bound <= optimum(cell) * (1 + 1e-9), seed
        raised += bound > lower_bound(problem_of(cell | {"links": []}))
    assert raised > 20


def test_the_examples_bounds_lie_between_the_work_bound_and_the_best_known_load():
    for row in (CELLS / "reference.csv").read_text().split("\n")[1:10]:
        name, best_known = row.split(",")[:2]
        problem = problem_of(example(name))
        assert problem.work[:, 0].sum() / problem.station_count < lower_bound(problem) <= float(best_known), name


PINNED = {"allowedStations": ["A"]}
EITHER = {"allowedStations": ["A", "B"]}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        pytest.param(simple_cell([2, 2, 2, 4, 4], [9, 9]), 8, id="the even share, rounded up to the step"),
        pytest.param(simple_cell([0.8, 0.8, 0.8, 2.5, 0.1], [9, 9]), 2.5, id="decimals are not rounded past"),
        pytest.param(simple_cell([9, 1, 1], [9, 9]), 9, id="the largest part"),
        pytest.param(simple_cell([5, 4, 1], [9, 9], together=[{"parts": ["P1", "P2"]}]), 9, id="a together group"),
        pytest.param(simple_cell([7, 6, 5], [9, 9]), 11, id="two of three share a station"),
        pytest.param(simple_cell([5, 4, 1], [9, 9], P1=PINNED, P2=PINNED), 9, id="pinned parts"),
        pytest.param(simple_cell([7, 6, 5, 1], [9] * 3, P1=EITHER, P2=EITHER, P3=EITHER), 11, id="a subset"),
        pytest.param(simple_cell([1] * 6, [1, 9]), 5, id="a station with little room"),
        pytest.param(simple_cell([1] * 6, [0, 9, 9]), 3, id="a station with no room"),
        pytest.param(simple_cell([1] * 4, [2, 2], links=line("AB", 10)), 7, id="a trip forced by slots"),
        pytest.param(simple_cell([5] * 4, [9, 9], links=line("AB", 2)), 11, id="a trip forced by the load"),
        pytest.param(simple_cell([1] * 4, [9, 9], links=line("AB", 50)), 4, id="a trip that is not worth it"),
        pytest.param(
            simple_cell([3, 2], [9, 9], P1={"currentStation": "A"}, P2={"currentStation": "A"}, maxFeederMoves=0),
            5,
            id="no moves",
        ),
        pytest.param(simple_cell([1, 20, 5, 1], [9] * 3, links=line("ABC", 2)), 22, id="a trip from a busy part"),
        pytest.param(simple_cell([3, 20, 1], [9] * 3, links=line("ABC", 2)), 21, id="or the rest done beside it"),
        pytest.param(
            simple_cell([1] * 6, [9] * 3, links=line("AB", 0, one_way=True) + line("AC", 0, one_way=True)),
            3,
            id="one branch",
        ),
        pytest.param(simple_cell([], [1]), 0, id="no parts"),
    ],
)
def test_each_bound(cell, expected):
    assert lower_bound(problem_of(cell)) == expected


def test_a_free_product_needs_trips_too():
    cell = simple_cell([1] * 4, [2, 2], links=line("AB", 10))
    del cell["products"][0]["sequences"]
    assert lower_bound(problem_of(cell)) == 7


@pytest.mark.parametrize(
    ("times", "travel", "step"),
    [
        ([4, 6], 0, 2),
        ([0.8, 2.5], 0, 0.1),
        ([4, 8], 0.5, 0.5),
        ([1 / 3, 1], 0, 0),
        ([4, 8], 1 / 3, 0),
        ([1e-9, 1], 0, 0),
    ],
)
def test_load_step(times, travel, step):
    assert load_step(problem_of(simple_cell(times, [2, 2], links=line("AB", travel)))) == step


@pytest.mark.parametrize("kind", ["unrelated", "speeds", "restricted"])
def test_station_weights_come_close_to_the_linear_programme(kind):
    draw = np.random.default_rng(1)
    work = draw.uniform(1, 100, (120, 8 if kind == "unrelated" else 1)) * np.ones(8)
    if kind == "speeds":
        work *= np.geomspace(1, 20, 8)
    if kind == "restricted":
        work[np.arange(8) > draw.geometric(0.5, (120, 1))] = np.inf
    highs = highspy.Highs()
    highs.silent()
    top = highs.addVariable()
    share = {tuple(place): highs.addVariable() for place in np.argwhere(np.isfinite(work))}
    for index in range(len(work)):
        highs.addConstr(sum(x for (cluster, _), x in share.items() if cluster == index) == 1)
    for index in range(8):
        highs.addConstr(sum(work[place] * x for place, x in share.items() if place[1] == index) <= top)
    highs.minimize(top)
    assert 0.995 * highs.val(top) <= weighted_bound(work) <= highs.val(top) * (1 + 1e-9)


def test_a_cell_too_large_to_weigh_keeps_the_bound_of_equal_weights(monkeypatch):
    draw = np.random.default_rng(1)
    work = draw.uniform(1, 100, (120, 8))
    work[np.arange(8) > draw.geometric(0.5, (120, 1))] = np.inf
    monkeypatch.setattr(station_weights, "_EFFORT", 0)
    assert not station_weights.can_weigh(*work.shape)
    assert station_weights.equal_weights_bound(work.min(axis=1), np.isfinite(work)) == pytest.approx(
        weighted_bound(work)
    )


@pytest.mark.parametrize("name", ["paper", "ring-16", "line-24", "loop-60"])
def test_runs_are_counted_alike_in_small_and_large_tables(name, monkeypatch):
    problem, trips = problem_of(example(name)), []
    for few in (0, 10**9):
        monkeypatch.setattr(forced_transport, "_FEW_ENTRIES", few)
        limits = [problem.work[:, 0].max() * share for share in (1, 1.5, 3, 100)]
        trips.append(
            [forced_transport.fewest_trips(problem, room, each).tolist() for room in (1, 3) for each in limits]
        )
    assert trips[0] == trips[1]
