"""A setting is declared once. These tests add two made-up ones to a copy of the table, and edit nothing else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fas_client
from tests.cli.browsing import browser  # noqa: F401
from tests.support.floors import two_stage_cell
from tests.support.planning import server  # noqa: F401
from tests.support.web import Web
from tests.web.kit import Person

MADE_UP = """
    Setting(
        "trays", kinds.Count(1, 99), "Trays", "Each unit rides on a tray.",
        Topic.SCHEDULES, schedule_only=True, effect=sets("pallets"), field=Field("plenty"),
        vary=Vary("we had more trays", lambda _: "1..2"),
    ),
    Setting(
        "cleaning", kinds.Pairs(kinds.Time()), "Cleaning", "The time to clean one station between products.",
        Topic.SCHEDULES, "STATION=TIME", applies_to=[FileKind.JSON], schedule_only=True,
        effect=lambda target, pairs: [
            setattr(station, "changeover_time", time)
            for name, time in pairs if (station := effects.station_named(target, name))
        ],
    ),
"""
BRIEF = ("--iterations", "5000", "--threads", "1", "--quiet")


@pytest.fixture(scope="module")
def env(tmp_path_factory, server):  # noqa: F811
    """The environment of a process that finds the edited copy of the client first."""
    folder = tmp_path_factory.mktemp("client")
    table = shutil.copytree(Path(fas_client.__file__).parent, folder / "fas_client") / "settings" / "table.py"
    opening = "CELL_SETTINGS = _by_name("
    table.write_text(table.read_text().replace(opening, opening + MADE_UP))
    return os.environ | {"PYTHONPATH": str(folder), "FAS_SERVER": server.address}


@pytest.fixture
def run(env, tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps(two_stage_cell()))

    def run(program, *words, status=0):
        command = [Path(sys.executable).with_name(program), *words]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    return run


def test_the_sdk_takes_checks_and_compares_them(run):
    script = """
import inspect, os
from fas_client import Client, inspect_file, read_instance

cell = read_instance("cell.json", trays=3, cleaning={"B": 2.5})
print(cell.pallets, [each.changeover_time for each in cell.stations])
print(inspect.signature(read_instance).parameters["trays"].default, "trays: Each unit rides" in read_instance.__doc__)
print(*(each.message for each in inspect_file("cell.json", trays=100, cleaning="A=-1").errors), sep="\\n")
with Client(os.environ["FAS_SERVER"]) as client:
    print([each.solution.value for each in client.compare("cell.json", "trays", [1, 2], iterations=5000, threads=1)])
"""
    assert run("python", "-c", script).stdout.splitlines() == [
        "3 [0.0, 2.5]",
        "None True",
        "100 is not a whole number from 1 to 99",
        "\"A\": '-1' is not a time of 0 or more",
        "[10.0, 6.0]",
    ]


def test_the_command_lists_applies_and_compares_them(run):
    usage = " ".join(run("fas", "compare", "--help").stdout.split())
    assert "--trays N Each unit rides on a tray." in usage and "One of trays, stations" in usage
    rows = run("fas", "compare", "cell.json", "--vary", "trays=1,2", "--cleaning", "B=2", "--json", *BRIEF).stdout
    assert [(row["at"], row["solution"]["value"]) for row in json.loads(rows)] == [("1", 10), ("2", 8)]
    assert (
        "--trays: only a schedule is bound by this" in run("fas", "solve", "cell.json", "--trays", "1", *BRIEF).stderr
    )


def test_the_command_refuses_what_their_declarations_rule_out(run, tmp_path):
    (tmp_path / "parts.csv").write_text("task,time\nlid,2\n")
    for words, complaint in {
        "compare cell.json --vary trays=0..2": "--vary: trays cannot be 0..2; give values from 1 to 99",
        "convert cell.json out.json --cleaning b=1": '--cleaning: "b" is not a station; did you mean "B"?',
        "convert parts.csv out.json --stations 2 --cleaning S1=1": "--cleaning: does not apply, because parts.csv is",
    }.items():
        assert complaint in run("fas", *words.split(), status=2).stderr


def test_the_page_asks_for_them_and_shows_their_flags(env, browser):  # noqa: F811
    with Web(env=env) as web, Person.at(browser, web) as person:
        page = person.page
        person.bring({"cell.json": two_stage_cell()})
        expect(page.get_by_label("Trays")).to_have_count(0)
        page.get_by_label("Finish soonest").check()
        expect(page.get_by_label("Trays")).to_have_attribute("placeholder", "plenty")
        expect(page.get_by_label("Trays")).to_have_attribute("title", "A whole number from 1 to 99")
        person.answer(trays="100")
        person.sees("Trays: 100 is not a whole number from 1 to 99")
        person.answer(trays="1", cleaning="A=0\nB=2", time_limit="1")
        person.solve()
        person.sees("fas schedule cell.json --trays 1 --cleaning A=0 --cleaning B=2 ")
        person.open("What if")
        page.get_by_role("combobox", name="What if").select_option(label="we had more trays")
        person.press("Compare")
        person.sees("fas compare cell.json --cleaning A=0 --cleaning B=2 --vary trays=1..2 ")
        person.sees("The makespan by trays")
