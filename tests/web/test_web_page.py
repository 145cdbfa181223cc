"""The page in real Chromium."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from fas_client import read_instance, read_solution
from tests.cli.browsing import browser  # noqa: F401
from tests.web.kit import TINY, Person, hard_table

pytestmark = pytest.mark.filterwarnings("ignore::fas_client.FileWarning")


@pytest.fixture
def person(browser, web):  # noqa: F811
    with Person.at(browser, web, viewport={"width": 1200, "height": 1000}) as person:
        yield person


def repeat_in_a_shell(person, folder):
    """Saves the files that the shown command names, and runs it as it stands."""
    box = person.page.locator(".command:visible")
    for link in box.locator(".answer").all():
        person.save(link, folder)
    line = box.locator("code").text_content()
    done = subprocess.run(["bash", "-c", f"{line} --json"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, line + done.stderr
    return json.loads(done.stdout)


def test_a_wrong_column_is_corrected_and_the_search_outlives_a_reload_and_the_server(person, web, tmp_path):
    page = person.page
    person.bring({"week 12.csv": hard_table()})
    expect(page.get_by_label("Column D")).to_have_value("time")
    page.get_by_label("Column E").select_option("time")
    expect(page.get_by_label("Column D")).to_have_value("ignore")
    expect(page.locator(".field.needed")).to_contain_text(["Stations", "Assembly order"])
    person.answer(order="rows", stations="6", layout="ring", travel="2,5", time_limit="1800")
    person.press("Find the plan")
    expect(page.locator("#loads tr")).to_have_count(6)

    page.reload()
    expect(page.locator("#loads tr")).to_have_count(6)
    page.get_by_role("link", name="New plan").click()
    person.sees("Searching", ".earlier")
    page.get_by_role("link", name="week 12").click()
    person.sees("Searching for a better plan")

    assert web.terminate() == 0
    expect(page.locator("#away")).to_be_visible()
    best = float(page.locator(".figures b").first.text_content())
    web.start()
    expect(page.locator("#away")).to_be_hidden()
    person.press("Stop, and keep the best plan")
    person.scored()
    assert max(person.loads()) <= best

    plan = read_solution(person.download("The plan", tmp_path)).plan
    assert {feeder.part: feeder.station for feeder in plan.feeders} == person.places()
    (tmp_path / "week 12.csv").write_text(hard_table())
    flags = {"stations": 6, "layout": "ring", "travel": 2.5, "order": "rows", "column": ["time=Measured"]}
    assert read_instance(person.download("The cell", tmp_path)) == read_instance(tmp_path / "week 12.csv", **flags)
    assert page.text_content("h1") in person.download("The report", tmp_path).read_text()
    person.sees("fas solve 'week 12.csv' --column time=Measured --order rows --stations 6 --layout ring --travel 2.5")


def test_a_pasted_table_shows_its_faults_and_the_rows_left_out(person):
    page = person.page
    page.fill("textarea", "Task\tTime\tPredecessors\na\t3\t\nb\tsoon\ta\nc\t2\ta\nTotal\t5\t\n")
    person.press("Read this table")
    expect(page.locator("td.fault")).to_have_text("soon")
    person.sees("B3:", ".why")
    person.sees("left out as a total", ".left-out")
    person.answer(stations="two")
    person.sees('Stations: "two" is not a whole number')
    page.go_back()
    person.bring({"hat.csv": "Görev;Süre;Öncül\n1;3,5;-\n2;5;1\n"})
    page.get_by_role("button", name="“Süre” as Time").click()
    expect(page.get_by_label("Column C")).to_have_value("after")


def test_a_drag_names_the_rule_that_it_breaks_and_is_undone(person):
    page = person.page
    person.bring({"tiny.json": TINY})
    person.solve()
    places, loads = person.places(), person.loads()
    person.drag("base", "B")
    person.sees('Part "base" is at "B", where it is not allowed', ".edit-bar")
    assert person.loads() == [0, loads[1] + 10, loads[2]]
    person.press("Solve again")
    person.sees('"base" is pinned at "B", but it may stand only at "A"', "#trouble")
    person.press("Dismiss")

    page.reload()
    person.sees("breaks 1 rule")
    person.press("Undo")
    person.scored()
    assert (person.places(), person.loads()) == (places, loads)
    assert "cannot be built" not in page.inner_text("main")
    page.keyboard.press("Control+Shift+Z")
    person.sees("cannot be built")


def test_the_keyboard_moves_and_pins_and_a_search_goes_on_from_there(person, tmp_path):
    person.bring({"tiny.json": TINY})
    person.solve()
    at_b, at_c = (next(part for part, at in person.places().items() if at == station) for station in "BC")
    person.feeder("base").focus()
    for key in ("ArrowDown", "Shift+ArrowUp"):
        person.page.keyboard.press(key)
    person.sees(f"Every rule is kept. Moved {at_b} to A")
    expect(person.feeder(at_b)).to_be_focused()
    person.press("Take down C")
    person.sees(f'Part "{at_c}" is at "C"', ".edit-bar")
    person.solve("Solve again")
    assert person.places() == {"base": "A", at_b: "A", at_c: "B"}
    assert "Plan to start from" not in person.page.inner_text("#answer")
    assert repeat_in_a_shell(person, tmp_path)["maxLoad"] == max(person.loads())


def test_a_takt_draws_its_chart_and_a_curve_survives_a_reload(person):
    page = person.page
    page.get_by_role("button", name="Bicycles").click()
    person.answer(time_limit="60")
    person.solve()
    person.sees("meets a takt of 150 s with 7 stations")
    person.drag("inspect", "S1")
    person.sees('"inspect" must come after', ".edit-bar")
    person.press("Undo")
    person.open("Map")
    assert page.locator(".stack .operation").first.bounding_box()["height"] > 20  # though no inline style is allowed
    page.locator(".stacks a").nth(1).click()
    expect(page.locator("#station-1")).to_be_visible()
    person.open("What if")
    page.get_by_label("Values").fill("0,1")
    person.press("Compare")
    person.sees("Download this comparison")
    page.reload()
    expect(page.locator("#rows tr:has(td)")).to_have_text([re.compile("0.*none exists"), re.compile(r"^1\s*21")])


def test_orders_are_scheduled_and_a_changed_plan_is_scheduled_as_it_is(person):
    page = person.page
    person.bring({"tiny.json": TINY, "open orders.csv": "order,product,quantity,due\nrush,box,2,1\n"})
    expect(page.get_by_label("Meet the due dates")).to_be_checked()
    person.answer(time_limit="1")
    person.solve()
    page.click("#late button")
    person.sees("rush", ".gantt-trail")
    page.evaluate("() => { window.print = () => {}; }")
    person.press("Print the lists")
    page.emulate_media(media="print")
    assert (page.is_visible("#releases table"), page.is_visible("#gantt")) == (True, False)
    page.emulate_media(media="screen")
    person.open("Feeders")
    person.feeder("lid").click()
    page.locator(".choices button:enabled").first.click()
    person.scored()
    places = person.places()
    person.solve("Schedule it as it is")
    assert person.places() == places
    person.sees("--plan tiny-start.json")


def test_ids_stay_text_on_a_phone(browser, web, tmp_path):  # noqa: F811
    hostile = "<img src=x onerror=alert(1)>'$(touch owned)"
    table = f"Task,{hostile},Predecessors\n{hostile},3,\n=1+1,2,\n--slots,4,=1+1\n"
    with Person.at(browser, web, viewport={"width": 360, "height": 740}, has_touch=True) as person:
        page = person.page

        def check():
            person.sees(hostile)
            assert page.locator("main img").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") == 360

        person.bring({f"-{hostile}.csv": table})
        check()
        page.get_by_label("Column B").select_option("time")
        person.answer(stations="2")
        person.solve()
        person.feeder(hostile).tap()
        check()
        person.press("Cancel")
        for tab in ("Map", "Set-up sheets"):
            person.open(tab)
            expect(page.locator(".drawn")).to_contain_text(hostile, use_inner_text=True)
            check()
        (tmp_path / f"-{hostile}.csv").write_text(table)
        assert repeat_in_a_shell(person, tmp_path)["maxLoad"] == 5
        assert not (tmp_path / "owned").exists()
        page.get_by_role("link", name="New plan").click()
        check()


def test_a_job_from_elsewhere_can_be_changed_and_one_that_is_gone_says_so(person, web):
    options = {"objective": "OBJECTIVE_STATIONS", "loadLimit": 11}
    job = web.rpc("SubmitJob", {"instance": TINY, "options": options}).json["job"]["id"]
    person.page.goto(f"{web.url}?job={job}")
    person.sees("meets a takt of 5.5 with 3 stations")
    person.drag("gear", "A")
    person.sees("misses a takt of 5.5 with 2 stations")
    assert web.rpc("DeleteJob", {"jobId": job}).status == 200
    person.page.reload()
    person.sees("does not have this search")
