"""Each rule of a schedule, on one that is small enough to follow by eye."""

from copy import deepcopy

import numpy as np
import pytest

from fas_solvers import Plan, Schedule, contract, evaluate
from fas_solvers.interface.solver import Solver
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.running.outcome import Settings
from fas_solvers.running.runner import Search
from fas_solvers.testing.cells import line, simple_cell
from fas_solvers.testing.objectives import problem_for
from tests.support.schedules import checked


def product(name, *steps):
    return {"id": name, "demand": 1, "operations": [{"part": part, "time": time} for part, time in steps]}


def unit(name, order, *visits):
    fields = ("station", "start", "end", "leave")
    return {"product": name, "order": order, "visits": [dict(zip(fields, x, strict=True), steps=1) for x in visits]}


CELL = {
    "stations": [{"id": "A", "buffer": 0}, {"id": "B", "buffer": 0}],
    "parts": [{"id": "a"}, {"id": "b"}],
    "products": [product("K", ("a", 2), ("b", 4)), product("L", ("b", 3), ("a", 1))],
    "links": line("AB", 1),
    "orders": [{"id": "k", "product": "K", "quantity": 1, "release": 0.5, "due": 6}],
    "pallets": 2,
}
PLAN = {
    "feeders": [{"part": "a", "station": "A"}, {"part": "b", "station": "B"}],
    "routes": [
        {"product": name, "steps": [{"operation": x} for x in steps]} for name, steps in (("K", "ab"), ("L", "ba"))
    ],
}
TRADE = {"units": [unit("K", "k", ("A", 0.5, 2.5, 3), ("B", 4, 8, 8)), unit("L", "", ("B", 0, 3, 3), ("A", 4, 5, 5))]}
"""The two units trade stations, after one has blocked its own."""


def findings(*changes):
    """Each change is a path from the cell or the schedule, and then the new value."""
    both = deepcopy({"cell": CELL, "schedule": TRADE})
    for *path, last, value in changes:
        target = both
        for key in path:
            target = target[key]
        target[last] = value
    return [f"{rule.field}: {rule.message}" for rule in checked(both["cell"], PLAN, both["schedule"]).broken_rules]


def visit(unit, number, **fields):
    return [("schedule", "units", unit, "visits", number, name, value) for name, value in fields.items()]


def test_a_valid_schedule_comes_back_with_all_that_follows_from_it():
    answer = checked(CELL, PLAN, TRADE)
    schedule = answer.solution.schedule
    assert not answer.broken_rules
    assert (answer.solution.value, schedule.lateness, schedule.makespan) == (2, 2, 8)
    assert [each.product for each in schedule.units] == ["L", "K"]
    assert [(each.order, each.start, each.end, each.lateness) for each in schedule.orders] == [("k", 0.5, 8, 2)]
    spent = [(x.work, x.transport, x.blocked, x.changeover, x.idle) for x in schedule.stations]
    assert spent == [(3, 1, 0.5, 0, 3.5), (7, 1, 0, 0, 0)]


def test_on_a_conveyor_the_trip_leaves_time_for_a_changeover():
    cell = CELL | {"stations": [{"id": "A"}, {"id": "B", "changeoverTime": 1}], "transport": "TRANSPORT_CONVEYOR"}
    answer = checked(cell, PLAN, TRADE, objective="OBJECTIVE_MAKESPAN")
    station = answer.solution.schedule.stations[1]
    assert (len(answer.broken_rules), answer.solution.value, station.transport, station.changeover) == (0, 8, 0, 1)


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        (
            visit(0, 0, start=0, end=2),
            'units[0].visits[0]: at "A", this unit of "K" starts at 0, but is released at 0.5',
        ),
        (visit(0, 0, start=1.5, end=3.5), "leaves at 3, but its work there lasts until 3.5"),
        (visit(1, 1, leave=6), "leaves at 6, but must leave as its last step ends, at 5"),
        (visit(1, 1, start=5, end=6, leave=6), 'at "A", this unit of "L" waits from 4 until 5, but it has no buffer'),
        (
            [*visit(0, 0, leave=2.5), *visit(0, 1, start=3.5, end=7.5, leave=7.5)],
            "unit 1 holds the station from 0 until 4",
        ),
        ([*visit(1, 0, leave=3.5), ("cell", "transport", "TRANSPORT_CONVEYOR")], "starts at 4, but arrives at 4.5"),
        ([("cell", "stations", 1, "changeoverTime", 2)], "and the changeover lasts until 6"),
        ([("cell", "pallets", 1)], "starts at 0.5, but the cell has 1 pallet, and none is free"),
        ([("cell", "products", 1, "demand", 2)], 'products["L"].demand: is 2, and the schedule makes 1 unit'),
        (visit(0, 1, steps=0), "units[0].visits[1].steps: is 0"),
        (visit(0, 1, steps=2), 'units[0].visits: they do 3 steps, and the route of "K" has 2'),
        (visit(0, 1, start="NaN"), "units[0].visits[1].start: is nan"),
        (visit(0, 1, station="A"), 'is "A", but the route does these steps at "B"'),
        (visit(0, 0, end=3), 'is 3, but the work at "A" takes 2, from 0.5 until 2.5'),
        ([("schedule", "makespan", 9)], "schedule.makespan: is 9, but the last unit is done at 8"),
    ],
)
def test_each_broken_rule_is_named_once_with_its_times(changes, finding):
    (found,) = findings(*changes)
    assert finding in found


def test_a_visit_keeps_to_one_station_and_a_unit_to_its_orders():
    merged = ("schedule", "units", 0, "visits", [{"station": "A", "steps": 2, "start": 9, "end": 15, "leave": 15}])
    assert findings(merged) == [
        'schedule.units[0].visits[0].steps: is 2, but the route leaves "A" after 1 step; split the visit there'
    ]
    assert findings(("schedule", "units", 0, "order", ""), ("schedule", "units", 1, "order", "k"))[:2] == [
        'schedule.units[0].order: is missing; name one of the orders for "K"',
        'schedule.units[1].order: "k" is not an order for "L"',
    ]


@pytest.mark.parametrize(
    ("cell", "schedule", "words"),
    [
        (CELL, None, "schedule: is missing, and OBJECTIVE_MAKESPAN measures a schedule"),
        (CELL | {"products": [CELL["products"][0], CELL["products"][1] | {"demand": 1.5}]}, TRADE, "is 1.5, but a"),
        (CELL, {"units": [{"product": "M"}]}, 'schedule.units.0..product: "M" is not a product'),
        (CELL, {"units": [{"product": "K", "order": "x"}]}, 'schedule.units.0..order: "x" is not an order'),
    ],
)
def test_what_is_no_schedule_of_this_cell_is_refused(cell, schedule, words):
    with pytest.raises(InvalidInputError, match=words):
        checked(cell, PLAN, schedule, objective="OBJECTIVE_MAKESPAN")


def in_step(units, time):
    """Units of two steps on one station, each a visit, listed from the last to start."""
    cell = simple_cell([time, time], [2])
    cell["products"][0]["demand"] = units
    start = (np.arange(units)[::-1, None] * 2 + [0, 1]).ravel() * time
    arrays = {"product": [0] * units, "order": [-1] * units, "first_visit": np.arange(units + 1) * 2}
    return problem_for(cell, "makespan"), arrays | {"steps": [1] * 2 * units, "start": start, "leave": start + time}


def evaluated(problem, arrays):
    return evaluate(problem, Plan([0, 0], [0, 1], schedule=Schedule(**arrays)))


@pytest.mark.parametrize("time", [1e-9, 0.1, 1e12 / 3])
def test_rounding_breaks_no_rule_and_hides_none_at_any_scale(time):
    problem, arrays = in_step(100, time)
    assert not evaluated(problem, arrays).broken_rules
    hurried = evaluated(problem, arrays | {"start": arrays["start"] * 0.999, "leave": arrays["start"] * 0.999 + time})
    assert "more of that kind" in hurried.broken_rules[-1].message and len(hurried.broken_rules) < 30


def test_times_that_are_written_to_six_decimals_break_no_rule():
    problem, arrays = in_step(100, 1 / 7)
    assert not evaluated(problem, arrays | {name: arrays[name].round(6) for name in ("start", "leave")}).broken_rules
    assert evaluated(problem, arrays | {name: arrays[name].round(5) for name in ("start", "leave")}).broken_rules


@pytest.mark.parametrize(
    "fault",
    [{"leave": [1]}, {"first_visit": [0, 5, 4]}, {"product": [0, 1]}, {"order": [-2, -1]}, {"steps": [[1] * 4]}],
)
def test_a_solvers_misshapen_schedule_is_a_broken_rule(fault):
    problem, arrays = in_step(2, 1)
    (rule,) = evaluated(problem, arrays | fault).broken_rules
    assert rule.field.endswith(*fault)


def test_a_long_schedule_is_written_in_order_and_read_back():
    problem, arrays = in_step(25_000, 0.1)
    plan = Plan([0, 0], [0, 1], schedule=Schedule(**arrays))
    outcome = Search(problem, Solver("idle", "", lambda *_: None), Settings(starting_plan=plan)).run()
    written = contract.write_solution(problem, outcome).schedule
    read = contract.read_schedule(problem, written)
    assert np.array_equal(read.start, np.sort(arrays["start"])) and np.array_equal(read.leave, np.sort(arrays["leave"]))
    assert np.array_equal(read.first_visit, arrays["first_visit"])
    assert all(each.end == each.leave for unit in written.units for each in unit.visits), "rounding blocks nothing"
