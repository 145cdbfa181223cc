import csv
import errno
import os
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Plan, Solution
from fas_client.errors import FasError, InvalidInputError
from fas_client.files import FileWarning, read_instance, read_solution, write_instance, write_solution
from fas_client.files.writing import check_solution_path
from tests.support import EXAMPLES

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "a;=1"]
PLAN = Plan(
    feeders=[{"part": "x", "station": "A"}, {"part": "y", "station": "B"}],
    routes=[{"product": "K", "steps": [{"operation": "y", "station": "B"}, {"operation": "x", "station": "A"}]}],
)
SOLUTION = Solution(
    status="STATUS_OPTIMAL",
    max_load=7.5,
    plan=PLAN,
    stations=[{"station": "A", "load": 7.5, "share": 1}],
    stats={"iterations": 2**62 + 1, "solve_time": {"nanos": 31_000_000}, "events": {"restart": 2}},
    parameters={"fields": {"tenure": {"number_value": 7}}},
    seed=2**64 - 1,
)


@pytest.fixture
def cell():
    return read_instance(EXAMPLES / "tables/gearboxes")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_users_text_stays_text():
    instance = Instance(name="=2", stations=[{"id": each} for each in FORMULAS], apart=[{"parts": FORMULAS}])
    solution = Solution(plan={"feeders": [{"part": each, "station": each} for each in FORMULAS]}, bottleneck="=3")
    for name in ("{}.xlsx", "{}"):
        write_instance(instance, name.format("cell"))
        write_solution(solution, name.format("plan"))
    write_solution(solution, "plan.csv")
    books = [openpyxl.load_workbook(name) for name in ("cell.xlsx", "plan.xlsx")]
    assert books[0]["stations"]["A2"].value == books[1]["feeders"]["A2"].value == "=1+1"
    assert {each.data_type for book in books for sheet in book for row in sheet for each in row} == {"s", "n"}
    texts = [path.read_text("utf-8-sig") for path in Path().rglob("*.csv")]
    for delimiter in ",;":
        values = [
            value for text in texts for row in csv.reader(text.splitlines(), delimiter=delimiter) for value in row
        ]
        assert any("=1+1" in value for value in values)
        assert not [value for value in values if re.match(r"[=+\-@\t]", value)]


def test_the_workbook_is_made_to_be_edited(cell):
    write_instance(cell, "cell.xlsx")
    book = openpyxl.load_workbook("cell.xlsx")
    parts = book["parts"]
    assert "help" in book.sheetnames
    assert (parts.freeze_panes, parts["A1"].font.b) == ("A2", True)
    assert [parts.column_dimensions[column].number_format for column in "AB"] == ["@", "General"]
    parts.append(["007", 2])
    book["products"]["B2"] = 25
    book.save("cell.xlsx")
    edited = read_instance("cell.xlsx")
    assert (edited.parts[-1].id, edited.products[0].demand) == ("007", 25)


def test_an_id_too_long_for_a_workbook_is_refused_and_not_cut():
    instance = Instance(stations=[{"id": "a" * 200_000}])
    with pytest.raises(InvalidInputError, match="32,767 characters"):
        write_instance(instance, "cell.xlsx")
    write_instance(instance, "cell")
    assert read_instance("cell") == instance


@pytest.mark.parametrize("name", ["cell.csv", "cell.xls", "cell.ods", "cell.IN2"])
def test_formats_that_cannot_hold_a_cell(cell, name):
    with pytest.raises(InvalidInputError, match=r"end the name in \.json or \.xlsx, or name a folder"):
        write_instance(cell, name)
    assert not contents(".")


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
def test_like_replaces_like(cell, suffix):
    smaller = Instance(stations=[{"id": "A"}])
    for instance in (cell, smaller):
        write_instance(instance, f"cell{suffix}", force=suffix != ".json")
        write_solution(SOLUTION, f"plan{suffix}")
    assert read_instance(f"cell{suffix}") == smaller


@pytest.mark.parametrize("name", ["cell.json", "cell.xlsx", "parts.csv"])
def test_a_plan_replaces_a_cell_only_by_force(cell, name):
    shutil.copy(EXAMPLES / "tables/parts.csv", ".")
    write_instance(cell, "cell.json")
    write_instance(cell, "cell.xlsx")
    before = contents(".")
    with pytest.raises(InvalidInputError, match="--force"):
        check_solution_path(name)
    with pytest.raises(InvalidInputError, match="--force"):
        write_solution(SOLUTION, name)
    assert contents(".") == before
    write_solution(SOLUTION, name, force=True)
    assert read_solution(name).plan == PLAN


def test_a_folder_keeps_the_users_own_table(cell):
    shutil.copy(EXAMPLES / "tables/parts.csv", ".")
    before = contents(".")
    with pytest.raises(InvalidInputError, match=r"parts\.csv: this file holds something other than a saved cell"):
        write_instance(cell, ".")
    assert contents(".") == before


def test_a_workbook_keeps_the_users_own_sheet(cell):
    write_instance(cell, "cell.xlsx")
    book = openpyxl.load_workbook("cell.xlsx")
    book.create_sheet("my notes").append(["keep me"])
    book.save("cell.xlsx")
    with pytest.raises(InvalidInputError, match="--force"):
        write_instance(cell, "cell.xlsx")


@pytest.mark.parametrize("name", ["cell.xlsx", "cell"])
def test_a_different_cell_is_replaced_only_by_force(cell, name):
    edited = Instance()
    edited.CopyFrom(cell)
    edited.products[0].demand += 1
    write_instance(edited, name)
    write_instance(edited, name)
    with pytest.raises(InvalidInputError, match=r"a different cell.*--force"):
        write_instance(cell, name)
    assert read_instance(name) == edited
    write_instance(cell, name, force=True)
    assert read_instance(name) == cell


def test_a_disk_that_fills_up_leaves_everything_as_it_was(cell, monkeypatch):
    write_instance(cell, "cell")
    before, room = contents("."), iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(FasError, match=r"operations\.csv cannot be written: No space left"):
        write_instance(Instance(), "cell", force=True)
    assert contents(".") == before


def test_a_link_and_the_permissions_are_kept(cell):
    Path("real.json").touch(0o600)
    Path("link.json").symlink_to("real.json")
    write_instance(cell, "link.json")
    assert read_instance("real.json") == cell
    assert Path("real.json").stat().st_mode & 0o777 == 0o600


def test_a_solution_in_json_keeps_every_field():
    write_solution(SOLUTION, "s.json")
    assert read_solution("s.json") == SOLUTION


def test_a_solution_in_a_workbook_shows_its_figures():
    write_solution(SOLUTION, "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    assert dict(book["summary"].values).items() >= {"status": "optimal", "max_load": 7.5}.items()
    assert list(book["loads"].values)[1][:2] == ("A", 7.5)
    assert read_solution("s.xlsx") == Solution(plan=PLAN)


def test_a_bare_plan(save):
    assert (
        read_solution(save('{"feeders": [{"part": "x", "station": "A"}]}', "p.json")).plan.feeders == PLAN.feeders[:1]
    )


def test_a_sorted_plan_keeps_its_steps_in_order(save):
    assert read_solution(save("product;step;operation;station;part\nK;2;x;A\n;;;A;x\nK;1;y;B\n;;;B;y")).plan == PLAN


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
def test_a_cell_and_a_plan_are_not_taken_for_each_other(cell, refused, suffix):
    write_solution(SOLUTION, f"plan{suffix}")
    write_instance(cell, f"cell{suffix}")
    assert "this is a plan" in refused(f"plan{suffix}")
    with pytest.raises(InvalidInputError, match="a plan"):
        read_solution(f"cell{suffix}")


def test_a_stray_line_below_the_stations_gets_a_warning():
    write_instance(Instance(stations=[{"id": "A"}, {"id": "B"}]), "cell")
    with Path("cell/stations.csv").open("a", encoding="utf-8") as file:
        file.write("```\n")
    with pytest.warns(FileWarning, match='row 4, column A .station.: "```" is read as a station'):
        read_instance("cell")
