import warnings
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fas.v1.instance_pb2 import Instance, Transport
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.files import FileWarning, read_instance, read_solution, write_instance, write_solution
from tests.support import CELLS, ROOT, require_data
from tests.support.fields import unused_fields

AWKWARD = [
    *("007", "12.0", "1,250", "1e5", "a", "b", "a,b", "a; b", "a b", " a", "a ", "\xa0", "a\xa0b", "a\nb", "\r", "\0"),
    *("=1+1", "'=1", "'", "-", "+1", "@a", '="a"', "a;=1", '"', '"a"', '"a,b"', "\\", "#N/A", "_x000D_", "\uffff"),
    *("Total", "none", "TRUE", "part", "time", "demand", "time at a", "s", "é", "e\u0301", "😀", "sep=;", "<a>&"),
]
ids = (
    st.sampled_from(AWKWARD) | st.text(st.sampled_from("ab;,\"' =\\\t|"), min_size=1, max_size=5) | st.text(min_size=1)
)
amounts = st.sampled_from([0.0, -0.0, 1.125, 0.1 + 0.2, 1250.0]) | st.floats(0, allow_infinity=False)
counts = st.none() | st.integers(0, 2**31 - 1)


def some(items, least=0):
    return st.lists(st.sampled_from(items), unique=True, min_size=least, max_size=3) if items else st.just([])


def distinct(least):
    return st.lists(ids, unique=True, min_size=least, max_size=4)


@st.composite
def instances(draw):
    limits = {"max_feeder_moves": draw(counts), "spare_feeders": draw(counts)}
    instance = Instance(name=draw(st.just("") | ids), time_unit=draw(st.just("") | ids), **limits)
    stations, parts = draw(distinct(1)), draw(distinct(0))
    for station in stations:
        floor = {"buffer": draw(counts), "changeover_time": draw(amounts)}
        instance.stations.add(id=station, feeder_slots=draw(counts), down=draw(st.booleans()), **floor)
    for part in parts:
        today = {"current_station": st.sampled_from(["", *stations]), "current_stations": some(stations)}
        field = draw(st.sampled_from(list(today)))  # A part may have only one of the two.
        feeders = {field: draw(today[field]), "max_feeders": draw(st.none() | st.integers(1, 2**31 - 1))}
        instance.parts.add(id=part, slots=draw(counts), allowed_stations=draw(some(stations)), **feeders)
    for name in draw(distinct(0)):
        product = instance.products.add(id=name, demand=draw(amounts))
        names = draw(st.lists(st.sampled_from(parts) | ids, unique=True, max_size=4)) if parts else []
        for position, operation in enumerate(names):
            is_unnamed = operation in parts and draw(st.booleans())
            times = {station: draw(amounts) for station in draw(some(stations))}
            product.operations.add(
                id="" if is_unnamed else operation,
                part=operation if is_unnamed else draw(st.sampled_from(parts)),
                time=draw(st.none() | amounts if len(times) == len(stations) else amounts),
                station_times=times,
                after=draw(some(names[:position])),
            )
        for order in draw(st.lists(st.permutations(names), max_size=2)):
            product.sequences.add(operations=order)
    for pair in draw(some(list(combinations(stations, 2)))):
        origin, destination = draw(st.permutations(pair))
        instance.links.add(origin=origin, destination=destination, time=draw(amounts), one_way=draw(st.booleans()))
    for groups in (instance.together, instance.apart):
        for group in draw(st.lists(some(parts), max_size=2)):
            groups.add(parts=group)
    instance.MergeFrom(Instance(pallets=draw(counts), transport=draw(st.sampled_from(Transport.values()))))
    for product, name in zip(instance.products, draw(distinct(0)), strict=False):
        times = {"release": draw(amounts), "due": draw(st.none() | amounts)}
        order = instance.orders.add(id=name, product=product.id, quantity=draw(st.integers(1, 2**31 - 1)), **times)
        product.demand = order.quantity
        if draw(st.booleans()):
            product.ClearField("demand")
    return instance


def assert_survives(instance, name):
    write_instance(instance, name, force=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        again = read_instance(name)
    assert again == instance
    # Equality takes -0.0 for 0.0.
    assert again.SerializeToString(deterministic=True) == instance.SerializeToString(deterministic=True)


def test_any_cell_survives():
    """Between them, the cells must use every field of the contract, so that a new one cannot go untried."""
    tried = []

    @settings(max_examples=settings.default.max_examples // 2)
    @given(instances())
    def survives(instance):
        tried.append(instance)
        for name in ("cell.json", "cell.xlsx", "cell"):
            assert_survives(instance, name)

    survives()
    assert unused_fields(tried) == []


def test_a_field_that_no_cell_uses_is_found():
    cell = read_instance(ROOT / "tests" / "release" / "d808e4c" / "cell.json")
    later = set(unused_fields([cell]))
    cell.ClearField("spare_feeders")
    for operation in (operation for product in cell.products for operation in product.operations):
        operation.ClearField("station_times")
    assert set(unused_fields([cell])) - later == {"fas.v1.Operation.station_times", "fas.v1.Instance.spare_feeders"}


@pytest.mark.parametrize("name", ["cell.xlsx", "cell"])
def test_every_awkward_id_survives_in_every_place(name):
    instance = Instance(together=[{"parts": AWKWARD}], apart=[{"parts": [each]} for each in AWKWARD])
    for position, each in enumerate(AWKWARD):
        instance.stations.add(id=each)
        instance.parts.add(id=each, allowed_stations=[each], current_station=each)
        instance.parts.add(id=f"spare {position}", max_feeders=2, current_stations=[each, AWKWARD[position - 1]])
        operations = [{"part": each, "station_times": {each: 1}}, {"id": "z", "part": each, "time": 1, "after": [each]}]
        instance.products.add(id=each, demand=1, operations=operations, sequences=[{"operations": [each, "z"]}])
        instance.orders.add(id=each, product=each, quantity=1, due=46_000 + position)
        instance.links.add(origin=each, destination=AWKWARD[position - 1], time=1)
    assert_survives(instance, name)


@pytest.mark.parametrize("name", ["cell.xlsx", "cell"])
def test_lists_longer_than_a_spreadsheet_cell_survive(name):
    names = [f"{number}, {'x' * 1000}" for number in range(200)]
    operations = [{"part": part, "time": 1} for part in names]
    operations[-1]["after"] = names[:-1]
    instance = Instance(
        stations=[{"id": station} for station in names],
        parts=[{"id": part, "allowed_stations": names if part == names[0] else []} for part in names],
        products=[{"id": "K", "demand": 1, "operations": operations, "sequences": [{"operations": names}]}],
        apart=[{"parts": names}, {"parts": names[:2]}],
    )
    assert_survives(instance, name)


@pytest.mark.parametrize("path", sorted(CELLS.glob("*.json")), ids=lambda path: path.stem)
def test_the_example_cells_survive(path):
    assert_survives(read_instance(path), "cell.xlsx")


@pytest.mark.parametrize("folder", ["boards", "machines", "lines"])
def test_the_published_cells_survive(folder):
    paths = [path for path in require_data(folder).iterdir() if path.suffix != ".csv"]
    assert paths
    for path in paths:
        assert_survives(read_instance(path, stations=None if path.suffix == ".json" else 5), "cell.xlsx")


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv", "plan"])
def test_a_plan_survives(name):
    plan = Plan(feeders=[{"part": each, "station": each} for each in AWKWARD], routes=[{"product": "empty"}])
    for each in AWKWARD:
        plan.routes.add(product=each, steps=[{"operation": "z"}, {"operation": each, "station": each}])
    assert unused_fields([plan]) == []
    write_solution(Solution(plan=plan, max_load=3), Path(name))
    assert read_solution(name).plan == plan
