import pytest

from fas.v1.instance_pb2 import Instance
from fas_client.files import read_instance
from tests.support import require_data

IN2 = "3\n5\n7\n2\n1,2\n1,3\n-1,-1\n"
ALB = (
    "<number of tasks>\n3\n\n<cycle time>\n10\n\n<order strength>\n0,268\n\n"
    "<task times>\n1 5\n2 7\n3 2\n\n<precedence relations>\n1,2\n1,3\n\n<end>\n"
)
OPERATIONS = [
    {"part": "1", "time": 5},
    {"part": "2", "time": 7, "after": ["1"]},
    {"part": "3", "time": 2, "after": ["1"]},
]
LINE = Instance(
    name="line",
    stations=[{"id": "S1"}, {"id": "S2"}],
    parts=[{"id": task} for task in "123"],
    products=[{"id": "line", "demand": 1, "operations": OPERATIONS}],
    links=[{"origin": "S1", "destination": "S2", "time": 0, "one_way": True}],
)


@pytest.mark.parametrize(("name", "text"), [("line.IN2", IN2), ("line.in2", IN2), ("line.alb", ALB)])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_line_with_notes_in_an_old_encoding(save, name, text, line_end):
    content = (text + "\nPfeil gelöscht:\n2,3\n\x1a").replace("\n", line_end)
    assert read_instance(save(content, name, "cp850"), stations=2) == LINE


def test_an_alb_file_may_give_its_stations(save):
    path = save("<number of stations>\n2\n" + ALB, "line.alb")
    assert read_instance(path) == LINE
    assert len(read_instance(path, stations=5).stations) == 5


@pytest.mark.parametrize(("name", "text"), [("line.IN2", IN2[:-6]), ("line.alb", ALB[:-6])])
def test_a_missing_end_mark_is_told(save, warned, name, text):
    instance, warnings = warned(save(text, name), stations=2)
    assert instance == LINE
    assert "no end mark" in warnings


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.IN2", IN2.replace("7\n", ""), 'line 4: expected one of 3 task times, found "1,2"'),
        ("a.IN2", IN2.replace("7\n", "7\n7\n"), "line 5: expected two tasks"),
        ("a.IN2", IN2.replace("1,3", "1,4"), 'line 6: "1,4" does not join two of the tasks 1 to 3'),
        ("a.IN2", "999999999\n1\n-1,-1", "999999999 tasks are announced, but 1 times follow"),
        ("a.alb", ALB.replace("2 7", "1 7"), "task 1 is given twice"),
        ("a.alb", ALB.replace("<end>", "<linked tasks>\n1,2\n<end>"), '"linked tasks" is not supported'),
        ("a.alb", IN2, "line 1: expected a heading"),
    ],
)
def test_faults(save, refused, name, text, expected):
    assert expected in refused(save(text, name), stations=2)


def test_options(save, refused):
    path = save(IN2, "a.IN2")
    assert "give --stations N" in refused(path)
    assert "--order: does not apply" in refused(path, stations=2, order="free")
    assert read_instance(path, stations=2, slots=4).stations[1].feeder_slots == 4


def test_the_published_lines_read_without_a_warning():
    paths = [path for path in require_data("lines").iterdir() if path.suffix != ".csv"]
    products = {path.stem: read_instance(path, stations=4).products[0] for path in paths}
    assert len(products) == 27
    for name, tasks, total in [("ARC111", 111, 150_399), ("SCHOLL", 297, 69_655), ("BUXEY", 29, 324)]:
        assert len(products[name].operations) == tasks
        assert sum(operation.time for operation in products[name].operations) == total
