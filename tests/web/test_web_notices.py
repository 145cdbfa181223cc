"""How the page words findings, and what their fixes do, in real Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from fas._finding_messages import finding
from fas._findings import OPEN, Code, fix, leave_out
from fas_report.remarks import as_json
from tests.cli.browsing import browser  # noqa: F401
from tests.support.findings import SETTINGS
from tests.web.kit import Person

PLANT_TABLES = Path(__file__).parents[1] / "client/files/plant_tables"
WORD_THEM = """async (findings) => {
    const { notice } = await import(new URL("notices.js", document.querySelector("script[type=module]").src));
    return [...notice("bad", "", findings).querySelectorAll("li")].map((line) => line.textContent);
}"""


@pytest.fixture
def person(browser, web):  # noqa: F811
    with Person.at(browser, web, viewport={"width": 1200, "height": 1000}) as person:
        yield person


def notices(person):
    return person.page.locator(".notice li")


def test_a_setting_is_named_by_its_label_and_its_fix_leads_to_its_field(person):
    person.bring({"t.csv": "product,part,time,demand\nA,x,3,1\nA,y,4,1\n"})
    person.answer(stations="2", order="rows", layout="ring")
    said = "Layout: a hop is taken to cost no time; to change that, use Travel time of a hop"
    expect(notices(person)).to_have_text([said])
    person.press("Travel time of a hop")
    expect(person.page.locator("[name=travel]")).to_be_focused()


def test_a_label_is_not_explained_in_its_own_words(person):
    person.bring({"t.csv": "part,quantity\nx,3\ny,4\n"})
    expect(notices(person)).to_have_text([re.compile("give Time to fit one piece, or a file of part details$")])
    with person.page.expect_file_chooser() as chooser:
        person.press("a file of part details")
    chooser.value.set_files({"name": "p.csv", "mimeType": "", "buffer": b"part,time\nx,1\ny,2\n"})
    person.sees("How many stations are there?")


def test_a_fix_with_its_value_is_applied_by_a_click_and_another_takes_it_away(person):
    person.bring({"t.csv": "task;time\na;1.200\nb;4\n"})
    person.press("Decimal mark: Comma, as in 2,5")
    expect(person.page.locator("[name=decimal]")).to_have_value("comma")
    expect(notices(person)).to_have_count(0)
    person.page.get_by_text("More settings").click()
    person.answer(stations="2", sheet="Line 3")
    person.sees("Sheet: does not apply, because t.csv is not a workbook; leave it out")
    person.press("leave it out")
    person.sees("Ready to plan")
    expect(person.page.locator("[name=sheet]")).to_have_value("")


def test_a_users_text_is_neither_a_question_nor_a_button(person):
    person.bring({"--layout.csv": 'task,time\na,"give --stations N, or --takt T"\n'})
    person.answer(stations="2")
    expect(notices(person)).to_contain_text(['--layout.csv, row 2, column B (time): "give --stations N, or --takt T"'])
    expect(person.page.locator(".notice .answer, .field.needed")).to_have_count(0)


def test_the_advice_beside_a_plan_names_the_goal_and_no_flag(person):
    person.bring({"t.csv": "product,part,time,demand\nA,x,9,1\nB,y,9,1\n"})
    person.answer(stations="2", order="rows")
    person.solve()
    person.sees("100% longer; the goal “One product at a time” plans for that.", "#answer")
    person.sees("add links (for a table, Travel time of a hop)")


def test_every_setting_has_words_as_a_place_and_in_each_kind_of_fix(person):
    told = [
        as_json(finding(setting.flag, "give " + advice, Code.ASSUMED))
        for name, setting in SETTINGS.items()
        for advice in (fix(**{name: OPEN}), fix(**{name: "makespan"}), leave_out(name))
    ]
    lines = person.page.evaluate(WORD_THEM, told)
    assert [line.partition(": give ")[0] for line in lines] == [x.label for x in SETTINGS.values() for _ in range(3)]
    assert [line for line in lines if re.search(r"undefined|null|false|--|_|give $", line)] == []


def test_no_plant_table_shows_a_flag_or_repeats_a_label(person, web):
    told = []
    for path in {*PLANT_TABLES.iterdir()} - {PLANT_TABLES / "expected.csv"}:  # which lists the others
        key = web.send("/page/upload", path.read_bytes()).json["key"]
        study = {"files": [{"name": path.name, "use": "cell", "key": key}], "goal": "max-load"}
        answer = web.send("/page/read", {"study": study | {"settings": {"stations": "3", "layout": "ring"}}}).json
        told += answer["errors"] + answer["warnings"]
    assert sum("fixes" in each for each in told) > 20
    for line in person.page.evaluate(WORD_THEM, told):
        assert not re.search(r"undefined|--[a-z]|/tmp|fas-", line), line
    labels = [each.label.lower() for each in SETTINGS.values() if " " in each.label]
    phrases = [phrase.lower() for each in told for phrase in each.get("phrases", ())]
    assert [phrase for phrase in phrases if any(label in phrase for label in labels)] == []
