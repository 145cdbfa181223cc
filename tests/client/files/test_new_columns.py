"""A new column, setting or sheet is one edit, to `schemas.py`.

The tests copy the contract and the client, give the contract new fields, make those edits, and run the copy.
"""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.support import ROOT

# The names and numbers are ones that the real contract will never need.
FIELDS = {
    "Station": "optional int32 lamps = 900; repeated string gangs = 901; repeated Nap naps = 902;",
    "Part": "bool fragile = 900;",
    "Product": "string hue = 900;",
    "Operation": "double drying = 900;",
    "Order": "optional double bribe = 900;",
    "Instance": "repeated Gang gangs = 900; repeated string tour = 901; optional bool tidy = 902;",
    "Plan": "repeated Posting postings = 900;",
}
MESSAGES = {
    "instance": "message Gang { string id = 1; int32 heads = 2; } message Nap { double start = 1; double end = 2; }",
    "solution": "message Posting { string station = 1; string gang = 2; }",
}
NEW = "written=Written.IF_USED"
EDITS = {
    "STATIONS": f"""
        Column("lamps", Type.COUNT, "How many lamps.", spellings=("lights",), {NEW}),
        Column("gang", Type.IDS, field="gangs", refers_to="gangs", {NEW}),""",
    "PARTS": f'Column("fragile", Type.FLAG, {NEW}),',
    "PRODUCTS": f'Column("hue", Type.ID, {NEW}),',
    "OPERATIONS": f'Column("drying", Type.TIME, {NEW}),',
    "ORDERS": f'Column("bribe", Type.NUMBER, {NEW}),',
    "SETTING_ROWS": f'Column("tour", Type.IDS, refers_to="stations", {NEW}), Column("tidy", Type.FLAG, {NEW}),',
    "CELL": f"""
        Schema("gangs", (_id("gang"), _needed("heads", Type.COUNT)), holds="gangs", {NEW}),
        Schema(
            "station_naps",
            (Column("station", Type.ID, field=OWNER), Column("start", Type.MOMENT), _needed("end", Type.MOMENT)),
            holds="stations.naps",
            {NEW},
        ),""",
    "SOLUTION": f'Schema("postings", (_needed("station"), Column("gang", Type.ID)), holds="plan.postings", {NEW}),',
}
CELL = {
    "stations": [
        {"id": "A", "lamps": 0, "gangs": ["day, early", "007"], "naps": [{"end": 2.5}, {"start": 4.0, "end": 5.0}]},
        {"id": "B"},
    ],
    "parts": [{"id": "p", "fragile": True}, {"id": "q"}],
    "products": [
        {"id": "K", "hue": "=red", "operations": [{"part": "p", "time": 1, "drying": 0.5}, {"part": "q", "time": 2}]}
    ],
    "orders": [{"id": "k", "product": "K", "quantity": 2, "bribe": 0}, {"id": "l", "product": "K", "quantity": 1}],
    "gangs": [{"id": "day, early", "heads": 3}, {"id": "007"}],
    "tour": ["A", "B", "A"],
    "tidy": False,
}
PLAN = {"feeders": [{"part": "p", "station": "A"}], "postings": [{"station": "A", "gang": "007"}, {"station": "B"}]}
RELEASE = ROOT / "tests" / "release" / "d808e4c"
_COPY = """
import sys
from fas_client import InvalidInputError, files
kind, *names = sys.argv[1:]
read, write = getattr(files, f"read_{kind}"), getattr(files, f"write_{kind}")
try:
    for source, target in zip(names, names[1:]):
        write(read(source), target.removesuffix("!"), force=target.endswith("!"))
except InvalidInputError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """`copy(kind, *names)` saves each file under the next name, and gives what was said. A last "!" means `force`."""
    site, skipped = tmp_path_factory.mktemp("site"), shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "proto" / "fas", site / "fas", ignore=skipped)
    shutil.copytree(ROOT / "clients" / "python" / "fas_client", site / "fas_client", ignore=skipped)
    for name, messages in MESSAGES.items():
        text = (file := site / "fas" / "v1" / f"{name}.proto").read_text() + messages
        for message, fields in FIELDS.items():
            text = text.replace(f"message {message} {{", f"message {message} {{ {fields}")
        file.write_text(text)
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--python_out=."]
    subprocess.run([*protoc, *(f"fas/v1/{name}.proto" for name in MESSAGES)], cwd=site, check=True)

    text = (file := site / "fas_client" / "files" / "notation" / "schemas.py").read_text()
    for name, addition in EDITS.items():
        end_of_tuple = r"\n\)" if name in ("SETTING_ROWS", "CELL", "SOLUTION") else r"\n    \),"
        text, count = re.subn(rf"(\n{name} = .*?)({end_of_tuple})", rf"\1\n{addition}\2", text, count=1, flags=re.S)
        assert count, f"{name} is not declared as this test expects"
    file.write_text(text)

    def copy(*words):
        command, env = [sys.executable, "-c", _COPY, *words], os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return copy


@pytest.fixture(scope="module")
def saved(copy, tmp_path_factory):
    top = tmp_path_factory.mktemp("saved")
    (top / "cell.json").write_text(json.dumps(CELL))
    assert copy("instance", top / "cell.json", top / "cell") == ""
    return top / "cell"


@pytest.fixture
def folder(saved):
    """The cell as a folder of CSV files, named "cell"."""
    return shutil.copytree(saved, Path("cell"))


def rows(path):
    return list(csv.reader(Path(path).read_text("utf-8-sig").splitlines()))


def sheets(folder):
    return {file.name: rows(file) for file in folder.iterdir()}


def test_the_new_fields_survive_in_a_folder_and_a_workbook_and_the_help_sheet_explains_them(copy, folder):
    said = copy("instance", "cell", "cell.xlsx", "cell", "again.json")
    assert "not read" not in said
    assert json.loads(Path("again.json").read_text()) == CELL
    assert rows(folder / "station_naps.csv") == [["station", "start", "end"], ["A", "", "2.5"], ["A", "4", "5"]]
    assert ("stations", "lamps", "How many lamps.") in openpyxl.load_workbook("cell.xlsx")["help"].values


def test_a_new_sheet_of_a_plan_survives(copy):
    Path("plan.json").write_text(json.dumps({"plan": PLAN}))
    assert copy("solution", "plan.json", "plan", "plan.xlsx", "plan", "again.json") == ""
    assert json.loads(Path("again.json").read_text())["plan"] == PLAN


def test_a_cell_that_uses_none_of_them_is_saved_as_before_and_replaces_a_saved_one(copy):
    shutil.copytree(RELEASE / "cell", "old")
    shutil.copy(RELEASE / "cell.xlsx", "old.xlsx")
    assert "--force" not in copy("instance", RELEASE / "cell.json", "old", "old.xlsx")
    assert sheets(Path("old")) == sheets(RELEASE / "cell")


def test_a_sheet_that_is_no_longer_used_is_emptied(copy, folder):
    copy("instance", RELEASE / "cell.json", "cell!")
    copy("instance", "cell", "again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads((RELEASE / "cell.json").read_text())


def test_a_column_is_found_by_its_other_spellings_and_a_slip_is_named(copy, folder):
    text = (folder / "stations.csv").read_text("utf-8-sig")
    (folder / "stations.csv").write_text(text.replace("lamps", "Lights"))
    copy("instance", "cell", "again.json")
    assert json.loads(Path("again.json").read_text()) == CELL
    (folder / "stations.csv").write_text(text.replace("lamps", "lampes"))
    assert '"lampes" is not a known column; did you mean "lamps"?' in copy("instance", "cell", "again.json")


@pytest.mark.parametrize(
    ("sheet", "old", "new", "fault"),
    [
        ("stations", ",0,", ",1.5,", "row 2, column F (lamps): 1.5 is not a whole number"),
        ("stations", "007", "008", 'row 2, column G (gang): "008" is not one of the gangs'),
        ("operations", "0.5", "soon", 'row 2, column F (drying): "soon" is not a number'),
        ("orders", ",0", ",-1", "row 2, column F (bribe): -1 is not a finite number of 0 or more"),
        ("cell", "A; B", "A; C", 'column B (value): "C" is not one of the stations'),
        ("gangs", "007,0", "007,", "row 3, column B (heads): the value for heads is missing"),
        ("gangs", "007,0", "007,0\n007,1", 'row 4, column A (gang): the gang "007" is listed twice'),
        ("station_naps", "A,4", "Z,4", 'row 3, column A (station): "Z" is not one of the stations'),
    ],
)
def test_a_bad_value_is_refused_with_its_place(copy, folder, sheet, old, new, fault):
    text = (file := folder / f"{sheet}.csv").read_text("utf-8-sig")
    assert old in text
    file.write_text(text.replace(old, new))
    assert fault in copy("instance", "cell", "again.json")
