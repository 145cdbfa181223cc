import math
import pickle
import random

import pytest

from fas_solvers import Feature, Plan, bounds, contract, evaluate, infeasibility
from fas_solvers.messages.findings import InvalidInputError
from fas_solvers.testing.cells import instance_of, line, problem_of, simple_cell
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example

UNKNOWN_FIELD = b"\x98\x06\x01"  # number 99


def errors(instance):
    with pytest.raises(InvalidInputError) as refusal:
        contract.read_instance(instance_of(instance) if isinstance(instance, dict) else instance)
    return [str(finding) for finding in refusal.value.findings]


def with_operations(*operations, **fields):
    return simple_cell([1, 1], [2, 2], products=[{"id": "K", "demand": 1, "operations": list(operations)} | fields])


def step(part, *after, **fields):
    return {"part": part, "time": 1, "after": list(after)} | fields


def test_the_misprinted_paper_is_refused_naming_the_sequences_and_the_parts():
    assert errors(example("paper-misprinted")) == [
        'products["K3"].sequences[0]: "P17" is not an operation of this product, and "P13", "P14" are missing',
        'products["K3"].sequences[1]: "P17" is not an operation of this product, and "P14" is missing',
        'products["K4"].sequences[1]: "P1" is not an operation of this product',
    ]


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ({}, "stations: there are none"),
        ({"stations": [{"id": "A"}, {}]}, "stations[1].id: is empty"),
        ({"stations": [{"id": "A"}, {"id": "A"}]}, 'stations[1].id: "A" is also the id of stations[0]'),
        ({"stations": [{"id": str(number)} for number in range(1001)]}, "stations: there are 1,001"),
        (simple_cell([1], [-1]), 'stations["A"].feeder_slots: is -1; give 0 or more'),
        (simple_cell([1], [1], P1={"slots": -2}), 'parts["P1"].slots: is -2'),
        (
            simple_cell([1], [1], P1={"allowedStations": ["a "]}),
            'parts["P1"].allowed_stations: "a " is not a station; did you mean "A"?',
        ),
        (
            simple_cell([1], [1, 1], P1={"currentStation": "Z"}),
            'parts["P1"].current_station: "Z" is not a station; use "A" or "B"',
        ),
        (simple_cell([1], [1], products=[{"id": "K"}]), 'products["K"].demand: is missing'),
        (with_operations(demand="NaN"), 'products["K"].demand: is nan; give a finite number'),
        (with_operations(demand=1e200), 'products["K"].demand: is 1e+200, so large that loads could overflow'),
        (simple_cell([-1], [1]), 'products["K"].operations["P1"].time: is -1'),
        (simple_cell(["Infinity"], [1]), 'products["K"].operations["P1"].time: is inf'),
        (with_operations({"part": "P1"}), 'products["K"].operations["P1"].time: is missing'),
        (
            with_operations({"part": "P1", "stationTimes": {"A": 1}}),
            'products["K"].operations["P1"].time: is missing, and station_times lacks "B"',
        ),
        (
            with_operations(step("P1", stationTimes={"A": -1})),
            'products["K"].operations["P1"].station_times["A"]: is -1',
        ),
        (
            with_operations(step("P1", stationTimes={"Z": 1})),
            'products["K"].operations["P1"].station_times: "Z" is not a station',
        ),
        (with_operations(step("P11")), 'products["K"].operations["P11"].part: "P11" is not a part; did you mean "P1"?'),
        (with_operations(step("", id="fit")), 'products["K"].operations["fit"].part: is empty; name a part'),
        (with_operations({"time": 1}), 'products["K"].operations[0].part: is empty; name a part'),
        (with_operations(step("P1"), step("P1")), 'products["K"].operations[1].id: "P1" is also the id of'),
        (with_operations(step("P1", "P2")), 'products["K"].operations["P1"].after: "P2" is not an operation of'),
        (with_operations(step("P1", "P1")), 'products["K"].operations["P1"].after: makes a cycle, "P1" after "P1"'),
        (
            with_operations(step("P1", "P2"), step("P2", "x"), step("P1", "P1", id="x")),
            'products["K"].operations["P1"].after: makes a cycle, "P1" after "P2" after "x" after "P1"',
        ),
        (
            with_operations(step("P1"), step("P2", "P1"), sequences=[{"operations": ["P2", "P1"]}]),
            'products["K"].sequences[0]: "P2" comes before "P1", but must come after it',
        ),
        (
            with_operations(step("P1"), step("P2"), sequences=[{"operations": ["P1", "P1"]}]),
            'products["K"].sequences[0]: "P1" comes more than once, and "P2" is missing',
        ),
        (
            with_operations(step("P1"), sequences=[{"operations": ["p1"]}]),
            'products["K"].sequences[0]: "p1" is not an operation of this product, and "P1" is missing; did you mean',
        ),
        (simple_cell([1], [1, 1], links=line("AA", 1)), 'links[0]: leads from "A" to itself'),
        (simple_cell([1], [1, 1], links=line("AZ", 1)), 'links[0].destination: "Z" is not a station'),
        (simple_cell([1], [1, 1], links=line("AB", -1)), "links[0].time: is -1"),
        (
            simple_cell([1], [1, 1], links=line("AB", 1) + line("BA", 2, one_way=True)),
            'links[1]: takes 2 from "B" to "A", and links[0] takes 1',
        ),
        (simple_cell([1], [1], together=[{"parts": ["P1", "Q"]}]), 'together[0].parts: "Q" is not a part'),
        (simple_cell([1], [1], together=[{}]), "together[0].parts: is empty"),
        (simple_cell([1], [1], apart=[{"parts": ["P1", "P1"]}]), 'apart[0].parts: repeats "P1"'),
        (simple_cell([1], [1], maxFeederMoves=-1), "max_feeder_moves: is -1"),
    ],
)
def test_each_fault_gives_one_finding_with_its_place(cell, start):
    (found,) = errors(cell)
    assert found.startswith(start)


def test_all_findings_come_at_once():
    cell = simple_cell([-1, 1], [-1, 1], P2={"currentStation": "Z"}, links=line("AA", 1), maxFeederMoves=-1)
    assert len(errors(cell)) == 5


def test_separate_cycles_are_each_named():
    assert len(errors(with_operations(step("P1", "P1"), step("P2", "P2")))) == 2


def test_thousands_of_findings_are_cut_short_and_counted():
    cell = simple_cell([1] * 3000, [None])
    cell["parts"] = [{"id": f"Q{number}"} for number in range(3000)]
    found = errors(cell)
    assert (len(found), found[-1]) == (201, "and 2800 more, not listed")


def test_unknown_fields_are_refused_at_any_depth():
    instance = instance_of(simple_cell([1], [1, 1], links=line("AB", 1)))
    for message in (instance, instance.products[0].operations[0], instance.links[0]):
        message.MergeFromString(UNKNOWN_FIELD)
    assert [found.split(" is unknown")[0] for found in errors(instance)] == [
        "field number 99 of fas.v1.Instance",
        'products["K"].operations[0]: field number 99 of fas.v1.Operation',
        "links[0]: field number 99 of fas.v1.Link",
    ]


@pytest.mark.parametrize(
    ("cell", "load"),
    [
        ({"stations": [{"id": "A"}]}, 0),
        ({"stations": [{"id": "A", "down": True}, {"id": "B", "down": True}]}, 0),
        (simple_cell([1], [1], products=[]), 0),
        (with_operations(), 0),
        (with_operations(sequences=[{}]), 0),
        (with_operations(step("P1", time=0), step("P2", "P1", "P1"), demand=0), 0),
        (with_operations(step("P1"), sequences=[{"operations": ["P1"]}] * 2), 1),
        (simple_cell([3], [0], P1={"slots": 0, "allowedStations": ["A", "A"]}), 3),
        (simple_cell([1, 2], [2], together=[{"parts": ["P1", "P2", "P1"]}], apart=[{"parts": ["P1"]}]), 3),
        (simple_cell([1], [1, 1], links=line("AB", 2) + line("BA", 2)), 1),
        (simple_cell([1e50], [1, 1], links=line("AB", 1e50)), 1e50),
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_cells_are_valid(cell, load):
    problem = problem_of(cell)
    result = evaluate(problem, Plan([0] * problem.part_count, problem.default_order))
    assert (result.max_load, result.broken_rules, infeasibility.reasons(problem)) == (load, (), ())
    assert bounds.lower_bound(problem) == pytest.approx(load)


def test_station_times_need_not_cover_a_station_that_the_part_cannot_use():
    cell = with_operations({"part": "P1", "stationTimes": {"A": 3}})
    cell["stations"] += [{"id": "C", "down": True}]
    cell["parts"][0]["allowedStations"] = ["A", "C"]
    assert problem_of(cell).work[0].tolist() == [3, 3, 3]


def test_a_listed_pair_keeps_its_own_time_and_others_take_the_shortest_path():
    links = line("ABC", 1) + line("AC", 9) + line("CD", 4, one_way=True)
    cell = simple_cell([1], [1] * 4, links=links)
    cell["stations"][1]["down"] = True
    assert problem_of(cell).travel.tolist() == [[0, 1, 9, 6], [1, 0, 1, 5], [9, 1, 0, 4], [math.inf] * 3 + [0]]


def test_what_may_not_be_meant_gives_warnings():
    cell = with_operations(step("P1")) | {"apart": [{"parts": ["P1"]}], "maxFeederMoves": 1}
    _, warnings = contract.read_instance(instance_of(cell))
    assert [warning.field for warning in warnings] == ["links", "apart[0].parts", "max_feeder_moves", "parts"]
    assert contract.read_instance(instance_of(example("paper")))[1] == ()


@pytest.mark.parametrize(
    "cell",
    [
        with_operations(step("P1")),
        with_operations(step("P1", "P2"), step("P2")),
        with_operations(step("P1", stationTimes={"B": 1})),
        simple_cell([1], [1, 1], P1={"slots": 1, "allowedStations": ["B", "A"]}, together=[{"parts": ["P1"]}]),
        simple_cell([1], [1, 1], P1={"currentStation": "A"}, maxFeederMoves=1),
        simple_cell([1], [1] * 3, links=line("ABCA", 1, one_way=True)),
    ],
)
def test_a_rule_that_changes_nothing_is_not_a_feature(cell):
    assert problem_of(cell).features == frozenset()


@pytest.mark.parametrize(
    ("part", "fields", "is_noticed"),
    [
        ({"maxFeeders": 2}, {}, True),
        ({"currentStations": ["A", "B"]}, {}, True),
        ({"maxFeeders": 2}, {"spareFeeders": 0}, False),
        ({"maxFeeders": 1, "currentStations": ["B"]}, {}, False),
    ],
)
def test_spare_feeders_are_noticed_where_there_can_be_some(part, fields, is_noticed):
    assert (Feature.SPARE_FEEDERS in problem_of(simple_cell([1], [1, 1], P1=part, **fields)).features) == is_noticed


@pytest.mark.parametrize("feature", sorted(set(Feature) - {Feature.SPARE_FEEDERS}))
def test_each_feature_is_noticed_and_no_other(feature):
    assert set().union(*(problem_of(tiny_cell(seed, {feature})).features for seed in range(30))) == {feature}


def test_a_problem_is_frozen_even_after_pickling():
    problem = pickle.loads(pickle.dumps(problem_of(example("paper"))))
    for table in (problem.work, problem.sequences[0]):
        with pytest.raises(ValueError, match="read-only"):
            table[0, 0] = 1


def spoil(value, draw):
    """A copy of a cell with a few values dropped, repeated or replaced."""
    if isinstance(value, dict):
        return {key: spoil(inner, draw) for key, inner in value.items() if draw.random() > 0.01}
    if isinstance(value, list):
        return [spoil(inner, draw) for inner in value for _ in range(draw.choices([1, 0, 2], [200, 1, 1])[0])]
    if isinstance(value, str):
        return draw.choice(["", "A", "P1", "again"]) if draw.random() < 0.005 else value
    if isinstance(value, bool) or draw.random() > 0.06:
        return value
    return draw.choice([-1, 0, 2**31 - 1] if isinstance(value, int) else [0, 5e-324, 1e-200, 1e50, 1e300, "NaN"])


@pytest.mark.filterwarnings("error")
def test_a_spoilt_cell_is_refused_or_analysed_and_never_trips_the_checks_up():
    refused = []
    for seed in range(600):
        instance = instance_of(spoil(tiny_cell(seed), random.Random(seed)))
        refused.append(bool(contract.validate_instance(instance).errors))
        if not refused[-1]:
            assert 0 <= bounds.lower_bound(contract.read_instance(instance)[0]) < math.inf, seed
    assert 100 < sum(refused) < 500
