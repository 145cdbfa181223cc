import shutil

import pytest

from fas.v1.instance_pb2 import Link
from fas_client.files import instance_from_dict, read_instance
from tests.support import EXAMPLES

GEARBOXES = EXAMPLES / "tables/gearboxes"
LINKS = [
    Link(origin="A", destination="B", time=2),
    Link(origin="B", destination="C", time=1.5, one_way=True),
    Link(origin="C", destination="A", time=3, one_way=True),
]


@pytest.fixture
def folder(tmp_path):
    """The example, with some of its tables replaced or, given None, removed."""

    def folder(**tables):
        shutil.copytree(GEARBOXES, tmp_path / "c")
        for name, text in tables.items():
            path = tmp_path / "c" / f"{name}.csv"
            path.unlink() if text is None else path.write_text(text, "utf-8")
        return "c"

    return folder


def test_the_example():
    small = [{"part": "housing", "time": 4}, {"part": "gear", "time": 2.5}, {"part": "lid", "time": 2}]
    orders = [{"operations": ["housing", "gear", "lid"]}, {"operations": ["gear", "housing", "lid"]}]
    large = [
        {"part": "housing", "time": 5},
        {"part": "gear", "time": 3, "stationTimes": {"B": 4}, "after": ["housing"]},
        {"id": "fix gear", "part": "screw", "time": 1, "after": ["gear"]},
        {"part": "lid", "time": 2, "after": ["fix gear"]},
        {"id": "fix lid", "part": "screw", "time": 1, "after": ["lid"]},
    ]
    expected = instance_from_dict(
        {
            "name": "gearboxes",
            "timeUnit": "s",
            "maxFeederMoves": 1,
            "stations": [{"id": "A", "feederSlots": 3}, {"id": "B", "feederSlots": 3}, {"id": "C", "feederSlots": 2}],
            "parts": [
                {"id": "housing", "slots": 2, "allowedStations": ["A", "B"], "currentStation": "A"},
                {"id": "gear", "currentStation": "A"},
                {"id": "screw", "currentStation": "B"},
                {"id": "lid"},
            ],
            "products": [
                {"id": "small", "demand": 20, "operations": small, "sequences": orders},
                {"id": "large", "demand": 5, "operations": large},
            ],
            "together": [{"parts": ["screw", "lid"]}],
            "apart": [{"parts": ["housing", "lid"]}],
        }
    )
    expected.links.extend(LINKS)
    assert read_instance(GEARBOXES) == expected


STEPS = "small,1,2,gear\nsmall,2,1,gear\nsmall,1,1,housing\nsmall,2,2,housing\nsmall,1,3,lid\nsmall,2,3,lid"


@pytest.mark.parametrize(
    "tables",
    [
        {"travel": "From,To,Time,One way\nA,B,2\nB,C,1.5,yes\nC,A,3,TRUE"},
        {"travel": "Travel\n\n;A;B;C\nA;;2;\nB;2;;1,5\nC;3;;"},
        {"travel": "a,b,c,FROM\n0,2,-,A\n2,0,1.5,B\n3,-,0,C"},
        {"stations": "Stations\n\nID;Slots\nA;3\nB;3\nC;2"},
        {"sequences": "product,sequence,step,operation\n" + STEPS},
        {"sequences": "product,operations\nsmall,housing,gear,lid\nsmall,gear,housing,lid"},
        {"together": "group,part\ng,screw\ng,lid"},
        {"together": "parts\nscrew, lid"},
    ],
    ids=str,
)
def test_other_shapes(folder, tables):
    assert read_instance(folder(**tables)) == read_instance(GEARBOXES)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"notes": "hello"}, 'these sheets are not read: "notes"'),
        ({"stations": "station,slots\nA,3\nB,3\nC,2\nTotal,8"}, "row 5: this row is taken for a total"),
        ({"travel": ",A,B,C,Remarks\nA,,2,,slow\nB,2,,1.5\nC,3"}, 'not read: "Remarks"'),
    ],
)
def test_what_is_left_out_is_told(folder, warned, tables, expected):
    instance, warnings = warned(folder(**tables))
    assert instance == read_instance(GEARBOXES)
    assert expected in warnings


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"stations": "station,slots\nA,3\nB,3\nC,2\nby Monday"}, '"by Monday" is read as a station'),
        ({"sequences": "product,operations\nsmall,gear; gear; cap"}, 'unknown "cap", and repeats "gear", and lacks'),
        ({"apart": "parts\nhousing\nlid"}, "row 2, column A (parts): a group of one part has no effect"),
    ],
)
def test_what_is_doubtful_is_told(folder, warned, tables, expected):
    assert expected in warned(folder(**tables))[1]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"operations": None}, '"operations" is missing'),
        ({"apart": None, "appart": "parts\nlid; gear"}, 'did you mean "apart"?'),
        ({"links": "from,to,time"}, "could be the travel"),
        ({"stations": "station"}, "no stations are listed"),
        ({"stations": "station\nA\nB\nC\nA"}, 'row 5, column A (station): the station "A" is listed twice'),
        ({"stations": "station,slots\nA,1.5"}, "1.5 is not a whole number"),
        ({"stations": "station,down\nA,maybe"}, '"maybe" is neither yes nor no'),
        ({"parts": "part,allowed stations\nlid,A; b"}, '"b" is not one of the stations; did you mean "B"?'),
        ({"parts": "part\nhousing\ngears"}, 'row 3, column B (part): "gear" is not on the sheet of parts'),
        ({"products": "product,demand\nsmall,1\nlarge"}, 'row 3, column B (demand): the product "large" has no demand'),
        ({"operations": "product,part,time,time at D\nsmall,lid,1,1"}, 'row 1, column D: "D" is not one of the'),
        ({"operations": "product,part,time,demand\nsmall,lid,1,7"}, "7 here, and 20 in c/products.csv, row 2"),
        ({"operations": "product,part,time\nsmall,lid,1", "sequences": None}, "--order rows"),
        ({"operations": "product,part,time (s)\nsmall,lid,1", "travel": "from,to,time (min)"}, "use one unit"),
        ({"travel": ",A,B,C\nA,0,1,2\nB,,0,1\nC,,,0"}, "only one half of the matrix is filled"),
        ({"travel": ",A,B\nA,0,1\nB,1,0\nC,1,1"}, 'not square: each of "C"'),
        ({"travel": ",A,B\nA,5,1\nB,1,0"}, 'row 2, column B: staying at "A" takes no time'),
        ({"travel": "from,to,time\nA,B,1\nB,A,2"}, "row 3, column C (time): row 2 gives 1 between these stations"),
        ({"travel": "from,to,time\nA,A,1"}, "linked to itself"),
        ({"travel": "from,to\nA,B"}, 'lacks "time"'),
        ({"cell": "setting,value\nmax moves,1"}, 'did you mean "max_feeder_moves"?'),
    ],
)
def test_faults(folder, refused, tables, expected):
    assert expected in refused(folder(**tables))


def test_options_that_the_sheets_answer_are_refused(refused):
    options = {"stations": 2, "slots": 1, "travel": 1, "layout": "line", "order": "free"}
    assert [line.split(":")[0] for line in refused(GEARBOXES, **options).splitlines()] == [
        f"--{name}" for name in options
    ]


def test_stations_and_operations_are_enough(workbook, warned):
    def hide(book):
        book["Stations"].sheet_state = "hidden"

    operations = [["product", "part", "time", "demand"], ["K", "p", 2, 3]]
    path = workbook(hide, Operations=operations, Stations=[["id"], [1], [2]], Travel=[[None, 1, 2], [1, 0, 2], [2, 1]])
    instance, warnings = warned(path, order="free")
    assert [(link.origin, link.destination, link.time) for link in instance.links] == [("1", "2", 2), ("2", "1", 1)]
    assert (instance.parts[0].id, instance.products[0].demand) == ("p", 3)
    assert warnings == 't.xlsx: the sheet "Stations" is hidden, and is read all the same'
