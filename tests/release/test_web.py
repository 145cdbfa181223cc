"""Today's `fas web` against each release's HTTP calls, and against what its page left in a browser."""

import pytest
from playwright.sync_api import expect

from tests.cli.browsing import browser  # noqa: F401
from tests.release import browser_store, routes
from tests.release.kit import for_releases_with, read_json, server_with
from tests.support.web import Web
from tests.web.kit import Person

pytestmark = for_releases_with("routes.json")


@pytest.fixture(scope="module")
def web(release, tmp_path_factory):
    """Its server has the jobs that the release's page began."""
    server = server_with(release / "browser" / "jobs.sqlite", tmp_path_factory.mktemp("server"))
    with server, Web("--server", server.address) as web:
        yield web


@pytest.fixture
def person(release, browser, web):  # noqa: F811
    with Person.at(browser, web, **browser_store.SCREEN) as person:
        browser_store.put_back(read_json(release / "browser" / "store.json"), person.page, web)
        yield person


@pytest.fixture
def visit(release, person, web):
    """Opens a recorded screen by its name, and gives what it showed then."""

    def visit(name):
        screen = read_json(release / "browser" / "screens.json")[name]
        person.page.goto(web.url + screen.pop("address"))
        return screen

    return visit


def test_its_calls_get_the_answers_that_they_got(release, web):
    calls = read_json(release / "routes.json")
    answers = zip(calls, routes.answers_to(calls, web), strict=True)
    assert [f"{call['path']}: {line}" for call, now in answers for line in routes.breaks(call["answer"], now)] == []


def test_a_lost_route_or_member_is_found(release, web):
    call = next(each for each in read_json(release / "routes.json") if each["path"].endswith("/ValidateInstance"))
    (moved,) = routes.answers_to([call | {"path": f"{call['path']}2"}], web)
    assert set(routes.breaks(call["answer"], moved)) == {
        "the status was 200, and is 404",
        "the refusal was None, and is NOT_FOUND",
        "features[]: string is gone",
    }


@pytest.mark.parametrize("name", ["set-up of a plan", "set-up of a schedule"])
def test_a_draft_has_its_settings_and_gives_the_same_cell(name, person, visit, tmp_path):
    then = visit(name)
    for setting, value in then["settings"].items():
        expect(person.page.locator(f"[name={setting}]")).to_have_value(value)
    person.solve()
    assert browser_store.board_of(person, tmp_path)["cell"] == then["cell"]


@pytest.mark.parametrize("name", ["plan with a pin", "schedule of a kept plan"])
def test_a_search_opens_with_its_own_files(name, person, visit, tmp_path):
    then = visit(name)
    assert browser_store.board_of(person, tmp_path) == then
    # Without its record, the page would fetch the cell from the job, and know nothing of the file.
    person.press("Change settings")
    person.sees("tasks.csv", ".files")


def test_the_changes_to_a_plan_are_there_and_can_be_undone(person, visit, tmp_path):
    then = visit("changed plan")
    undone = then.pop("undone")
    assert browser_store.board_of(person, tmp_path) == then
    person.press("Undo all")
    person.scored()
    assert person.places() == undone != then["places"]


def test_a_comparison_shows_its_curve_again(person, visit):
    then = visit("what if")
    assert browser_store.curve_of(person) == then["curve"]
