import json
import subprocess
import sys

import pytest
from google.protobuf import json_format

from fas.v1.instance_pb2 import Instance
from fas_client.errors import InvalidInputError
from fas_client.files import instance_from_dict, read_instance
from tests.support import CELLS


@pytest.mark.parametrize("name", ["paper", "ring-40"])
def test_a_cell_reads_as_protobuf_reads_it(name):
    path = CELLS / f"{name}.json"
    expected = json_format.Parse(path.read_text(), Instance())
    assert read_instance(path) == instance_from_dict(json.loads(path.read_text())) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(save, encoding):
    assert read_instance(save('{"name": "Gehäuse 10 µF"}', "c.json", encoding)).name == "Gehäuse 10 µF"


def test_the_json_mapping_allows_both_spellings_nulls_and_numbers_as_text():
    instance = instance_from_dict({"max_feeder_moves": "0", "timeUnit": None, "stations": [{"feederSlots": 3.0}]})
    assert instance == Instance(max_feeder_moves=0, stations=[{"feeder_slots": 3}])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('{"name": "a",\n}', "line 2, column 1: not valid JSON"),
        ('{"parts": [{},]}', "remove the comma"),
        ('// note\n{"name": "a"}', "JSON has no comments"),
        ("{'name': 'a'}", "plain double quotes"),
        ('{"maxFeederMoves": 2,5}', "decimal point"),
        ('{"parts": [', "ends too early"),
        ("[" * 100_000, "nested too deeply"),
        ('{"maxFeederMoves": ' + "9" * 5000 + "}", "too many digits"),
        ("[]", "one object"),
        (" \n", "empty"),
        ('{"plan": {}}', "this is a plan"),
        ('{"parts": [{"id": "a", "slots": 1, "slots": 2}]}', 'parts["a"].slots: "slots" is given twice'),
        ('{"timeUnit": "s", "time_unit": "h"}', "time_unit: given twice"),
        ('{"name": "\\ud800"}', "name: expected valid Unicode"),
    ],
    ids=lambda value: value[:30],
)
def test_faulty_text(save, refused, text, expected):
    assert expected in refused(save(text, "c.json"))


def test_every_fault_is_reported_with_its_path():
    document = {
        "stations": [{"id": "A", "feederSlot": 3, "down": "no"}, {"id": 7, "feederSlots": 2**31}],
        "parts": {"id": "p"},
        "products": [{"id": "K", "demand": True, "operations": [{"stationTimes": {"A": "fast"}, "after": [None]}]}],
        "maxFeederMoves": 1.5,
    }
    with pytest.raises(InvalidInputError) as error:
        instance_from_dict(document)
    assert str(error.value).splitlines() == [
        'stations["A"].feederSlot: "feederSlot" is not a known field; did you mean "feederSlots"?',
        'stations["A"].down: expected true or false, found the text "no"',
        "stations[1].id: expected text in double quotes, found the number 7",
        "stations[1].feeder_slots: expected a whole number of at most 2,147,483,647, found the number 2147483648",
        "parts: expected a list in [ ], found an object",
        'products["K"].demand: expected a number, found true',
        'products["K"].operations[0].station_times["A"]: expected a number, found the text "fast"',
        'products["K"].operations[0].after[0]: expected text in double quotes, found null',
        "max_feeder_moves: expected a whole number, found the number 1.5",
    ]


def test_a_bad_byte_is_found_by_its_line(save, refused):
    assert "line 2: this is not utf-8" in refused(
        save('{"name": "äöüß",\n"timeUnit": "'.encode() + b'\xb5"}', "c.json")
    )


@pytest.mark.parametrize(
    "option",
    [{"stations": 3}, {"slots": 0}, {"travel": 0}, {"layout": "ring"}, {"order": "free"}, {"decimal": "point"}],
    ids=str,
)
def test_options_that_do_not_apply_are_refused(refused, option):
    assert f"--{next(iter(option))}: does not apply" in refused(CELLS / "paper.json", **option)


def test_a_missing_file(refused):
    assert refused("nothing.json") == "nothing.json: there is no such file"


def test_reading_json_loads_no_spreadsheet_library():
    script = "import sys, fas_client.files as f; f.read_instance(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, CELLS / "paper.json"], text=True).split()
    assert "fas_client.files" in modules
    assert not {"openpyxl", "python_calamine", "xlrd", "numpy", "fas_solvers"} & set(modules)
