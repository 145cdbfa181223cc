"""Findings as data. The fixtures in `conftest.py` also check every finding that the other tests here provoke."""

import pickle
from pathlib import Path

import pytest

from fas.v1.solution_pb2 import Finding, Place
from fas_client import FileWarning, InvalidInputError, inspect_file, read_instance
from fas_client.files.reading import read_saved
from tests.support.findings import check_data, check_findings

PLANT_TABLES = sorted((Path(__file__).parent / "plant_tables").iterdir())


def changes(finding):
    """Each fix as a list of (setting, key, value), with None for a value that is open."""
    return [
        [(x.setting, x.key, x.value if x.HasField("value") else None) for x in fix.changes] for fix in finding.fixes
    ]


@pytest.mark.parametrize("options", [{}, {"stations": 3, "layout": "ring", "piece_time": 1, "order": "rows"}])
def test_the_findings_of_every_plant_table_are_sound(options):
    checked = 0
    for path in PLANT_TABLES:
        found = inspect_file(path, **options)
        check_findings(path, options, (*found.errors, *found.warning_findings))
        checked += len(found.errors) + len(found.warnings)
    assert checked >= len(PLANT_TABLES)


def test_a_place_has_its_file_sheet_row_and_column(workbook):
    path = workbook(**{"Line, row 9": [["task", "time"], ["a", 1], ["b", "x"]]})
    (error,) = inspect_file(path, stations=2).errors
    assert (error.code, error.place) == ("invalid_value", Place(file=path, sheet="Line, row 9", row=3, column=2))
    assert error.field == 't.xlsx, sheet "Line, row 9", row 3, column B (time)'


@pytest.mark.parametrize(
    ("name", "content", "code", "row", "column"),
    [
        ("t.json", '{\n "stations": [}', "malformed", 2, 15),
        ("t.json", '{"stations": [{"idd": "A"}]}', "unknown_name", 0, 0),
        ("t.in2", "2\n5\nx\n", "malformed", 3, 0),
        ("t.csv", 'task,time\n"a,1\n', "malformed", 2, 0),
        ("t.csv", "", "unreadable", 0, 0),
    ],
)
def test_a_text_file_has_its_line(save, name, content, code, row, column):
    error = inspect_file(save(content, name)).errors[-1]
    assert (error.code, error.place) == (code, Place(file=name, row=row, column=column))


def test_a_question_leaves_its_values_open(save):
    (error,) = inspect_file(save("task,time\na,1")).errors
    assert (error.code, changes(error)) == ("setting_needed", [[("stations", "", None)], [("takt", "", None)]])
    assert error.message.endswith("; give --stations N, or --takt T to find the fewest")


def test_guessed_columns_are_one_fix(save):
    (error,) = inspect_file(save("Görev;Süre\nA;3,5\nB;5"), stations=2).errors
    assert changes(error)[0] == [("column", "part", "Görev"), ("column", "time", "Süre")]


def test_a_setting_that_does_not_apply_is_to_be_left_out(save):
    (error,) = inspect_file(save("task,time\na,1"), stations=2, piece_time=1).errors
    ((change,),) = (fix.changes for fix in error.fixes)
    assert (error.code, error.place.setting) == ("no_effect", "piece_time")
    assert (change.setting, change.remove) == ("piece_time", True)


def test_orders_that_are_passed_over_come_with_the_fix_that_reads_them(save):
    save("product,part,time,demand\nA,x,1,1", "my  cell/parts.csv")
    orders = save("product,quantity,due\nA,2,9", "my  cell/orders.csv")
    options = {"stations": 2, "order": "free"}
    (warning,) = inspect_file("my  cell", **options).warning_findings
    assert changes(warning) == [[("orders", "", orders)]]
    check_findings("my  cell", options, [warning])
    assert inspect_file("my  cell", **options, orders=orders).instance.orders[0].due == 9


def test_a_fault_in_a_saved_plan_is_placed_in_its_row(save):
    save("part,station\nx,S9", "plan/feeders.csv")
    save("product,operation\nA,x", "plan/routes.csv")
    found = Finding(field="plan.feeders[0].station", code="unknown_name")
    read_saved("plan").locate([found])
    assert (found.field, found.place) == ("plan/feeders.csv, row 2 (station)", Place(file="plan/feeders.csv", row=2))


def test_a_users_text_is_never_taken_for_a_fix(save):
    (error,) = inspect_file(save("task,time\na,give --stations N or {0}"), stations=2).errors
    assert (error.code, list(error.fixes)) == ("invalid_value", [])


def test_a_warning_holds_its_finding_even_in_another_process(save):
    with pytest.warns(FileWarning) as caught:
        read_instance(save("product,part,time,demand\nA,x,1,1"), stations=2, order="free", layout="ring")
    (warning,) = (pickle.loads(pickle.dumps(each.message)) for each in caught)
    assert (warning.finding.code, changes(warning.finding)) == ("assumed", [[("travel", "", None)]])
    assert str(warning) == "--layout: a hop is taken to cost no time; --travel TIME says otherwise"


def test_an_error_can_still_be_made_from_two_texts():
    assert InvalidInputError.at("parts", "is odd").findings == (Finding(field="parts", message="is odd"),)


@pytest.mark.parametrize(
    "faulty",
    [{"code": ""}, {"place": None}, {"message": "give --slots 3"}, {"fixes": [{"changes": [{"setting": "slot"}]}]}],
)
def test_the_check_of_findings_can_fail(faulty):
    sound = {"code": "missing", "place": {"file": "t.csv"}, "message": "is missing"}
    check_data(Finding(**sound))
    with pytest.raises(AssertionError):
        check_data(Finding(**sound | faulty))


def test_the_check_of_fixes_can_fail(save):
    path = save("task;time\na;1.200")
    (error,) = inspect_file(path, stations=2).errors
    error.fixes[0].changes[0].value = "comma"
    error.fixes[0].changes[0].setting = "encoding"
    error.message += " --encoding comma"
    with pytest.raises(AssertionError):
        check_findings(path, {"stations": 2}, [error])
