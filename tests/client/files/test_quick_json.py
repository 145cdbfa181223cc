"""The quick ways to read and write JSON, against the careful reader and against protobuf's own writer."""

import copy
import json
import math
from random import Random

import pytest
from google.protobuf import json_format, message_factory

from fas.v1 import planner_pb2
from fas.v1 import solution_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas_client.files import inspect_file, instance_from_dict, json_message, reading
from fas_client.files.json_bulk import fill_at_once
from fas_client.files.json_lists import parse_products
from fas_client.files.json_output import to_json
from fas_solvers.testing.cells import instance_of
from fas_solvers.testing.tiny import tiny_cell
from tests.support.cells import example

ODD_VALUES = [None, True, 0, -1, 2.0, 2.5, 2**31, 10**400, math.inf, "", "7", "\ud800", [], ["x"], [[]], [None], {}]
ODD_VALUES += [{"demand": 1}, [{"demand": 1}], {"A": True}, {"A": "1"}, {"A": None}, {"\ud800": 1}]
ODD_KEYS = ["demand", "station_times", "stationTimes", "feeder_slots", "products", "plan", "typo"]


def objects_in(value):
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from objects_in(each)


def spoiled(seed):
    draw, cell = Random(seed), tiny_cell(seed)
    target = draw.choice(list(objects_in(cell)))
    key = draw.choice([*target, *target, draw.choice(ODD_KEYS)])
    if draw.random() < 0.2:
        target["TWICE"] = target.get(key)
    elif draw.random() < 0.1:
        target.pop(key, None)
    else:
        target[key] = draw.choice(ODD_VALUES)
    return json.dumps(cell).replace("TWICE", key)


def test_a_spoiled_cell_reads_as_it_does_with_care(save, monkeypatch):
    paths = [save(spoiled(seed), f"{seed}.json") for seed in range(1500)]
    quick = [inspect_file(path) for path in paths]
    monkeypatch.setattr(json_message, "fill_at_once", lambda *_: False)
    monkeypatch.setattr(reading, "parse_products", lambda _: None)
    assert 100 < sum(found.instance is None for found in quick) < 1400
    for path, found in zip(paths, quick, strict=True):
        assert found == inspect_file(path), path.read_text()


@pytest.mark.parametrize("own_names", [False, True])
def test_sound_cells_take_the_quick_way_in_either_spelling(own_names):
    for seed in range(100):
        expected = instance_of(tiny_cell(seed))
        cell = json_format.MessageToDict(expected, preserving_proto_field_name=own_names)
        before, instance = copy.deepcopy(cell), Instance()
        for name in ("stations", "parts", "products", "links"):
            assert fill_at_once(getattr(instance, name), Instance.DESCRIPTOR.fields_by_name[name], cell.get(name, []))
            assert getattr(instance, name) == getattr(expected, name)
        assert instance_from_dict(cell) == expected
        assert cell == before
        if expected.products:
            assert parse_products(json.dumps(cell))[0].products == expected.products


def solution():
    steps = [{"operation": 'Gehäuse "1"\n😀', "station": "A"}, {"operation": "b"}, {}]
    found = pb.Solution(
        status=pb.STATUS_FEASIBLE,
        stop_reason=99,
        max_load=0.0,
        lower_bound=1e22,
        plan={"routes": [{"product": f"K{number}", "steps": steps[: number % 4]} for number in range(120)]},
        stats={"iterations": 2**60, "solve_time": {"nanos": 5000}, "events": {"restart": 0, "é": 2}, "threads": 2},
        stations=[{"load": load, "slots_used": 3} for load in (0.0, -0.0, 0.1, 3.0, math.inf, -math.inf, math.nan)],
        infeasibility_reasons=["", "two"],
        seed=2**64 - 1,
        starting_plan_used=False,
    )
    found.stats.history.add(elapsed={})
    found.stats.history.add(max_load=1)
    found.parameters.update({"name": "ü\n", "list": [1, {}], "flag": True})
    return found


@pytest.mark.parametrize("ensure_ascii", [False, True])
def test_the_text_is_protobufs_own(ensure_ascii):
    cells = [instance_of(cell) for cell in (example("paper"), *map(tiny_cell, range(100)))]
    others = [solution(), pb.Solution(), pb.Solution(plan={}, parameters={})]
    others += [planner_pb2.ListJobsResponse(jobs=[{"id": "j", "solution": solution()}, {}])]
    for message in cells + others:
        expected = json_format.MessageToJson(message, ensure_ascii=ensure_ascii)
        assert to_json(message, ensure_ascii=ensure_ascii) == expected


def test_every_field_of_the_contract_can_be_written():
    for file in (planner_pb2.DESCRIPTOR, pb.DESCRIPTOR, Instance.DESCRIPTOR.file):
        for descriptor in file.message_types_by_name.values():
            for field in descriptor.fields:
                if field.message_type is None:
                    value = {field.TYPE_STRING: "x", field.TYPE_BOOL: True}.get(field.type, 1)
                    message = message_factory.GetMessageClass(descriptor)(
                        **{field.name: [value] if field.is_repeated else value}
                    )
                    assert to_json(message) == json_format.MessageToJson(message)
