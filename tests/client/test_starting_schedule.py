"""A search that starts from a schedule, and the comparisons that rely on one."""

import math

import pytest

from fas.v1 import solution_pb2 as pb
from fas_client import Client, InvalidInputError, write_solution
from fas_client.comparing import Comparison
from tests.support.floors import BRIEF, two_stage_cell
from tests.support.server import Server

NO_SEARCH = {"iterations": 0, "threads": 1}
FIELD = "options.starting_schedule"


def long_at_b_last():
    """The products are listed in the worse sequence, so a plain schedule takes 9 where the best takes 6."""
    cell = two_stage_cell()
    return cell | {"products": cell["products"][::-1]}


@pytest.fixture(scope="module")
def best(server):
    with Client(server.address) as client:
        return client.schedule(long_at_b_last(), **BRIEF)


def test_it_is_the_first_answer(client, best, tmp_path):
    write_solution(best, saved := tmp_path / "best.xlsx")
    assert client.schedule(long_at_b_last(), starting_plan=best, **NO_SEARCH).value > best.value
    for start in ({"starting_plan": best, "starting_schedule": best}, {"plan": saved, "starting_schedule": saved}):
        found = client.schedule(long_at_b_last(), **start, **NO_SEARCH)
        assert (found.schedule, list(found.warnings)) == (best.schedule, [])


def test_a_poor_one_is_no_worse_than_none(client, best):
    slow = client.schedule(long_at_b_last() | {"pallets": 1}, **BRIEF)
    plain = client.schedule(long_at_b_last(), plan=best, **NO_SEARCH)
    assert client.schedule(long_at_b_last(), plan=best, starting_schedule=slow, **NO_SEARCH).value == plain.value < 10


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda cell: cell.update(pallets=1), "it breaks a rule: "),
        (lambda cell: cell["products"][0].update(demand=2), "it breaks a rule: "),
        (lambda cell: cell["products"][0].update(demand=0), 'it has 1 units of "L", whose demand is 0'),
        (lambda cell: cell["products"][0].update(id="M"), "its plan does not fit this cell"),
        (lambda cell: cell.update(parts=[{"id": part, "allowedStations": ["A"]} for part in "ab"]), "its plan"),
    ],
)
def test_one_that_no_longer_fits_gives_a_warning(client, best, change, reason):
    change(cell := long_at_b_last())
    found = client.schedule(cell, starting_plan=best, starting_schedule=best, **BRIEF)
    (warning,) = (each for each in found.warnings if each.field == FIELD)
    assert warning.message.startswith(f"not used, as {reason}")
    assert not client.evaluate(cell, found).broken_rules


@pytest.mark.parametrize(
    "units",
    [
        [{"product": "X"}],
        [{"product": "K", "order": "none"}],
        [{"product": "K"}, {"product": "L"}],
        [{"product": name, "visits": [{"steps": 2**31 - 1, "start": math.nan}, {"steps": -1}]} for name in "KL"],
    ],
)
def test_nonsense_gives_a_warning_too(client, best, units):
    schedule = pb.Schedule(units=units)
    found = client.schedule(long_at_b_last(), starting_plan=best, starting_schedule=schedule, **BRIEF)
    assert (found.value, [each.field for each in found.warnings]) == (6, [FIELD])


def test_it_needs_its_plan_and_an_objective_with_a_schedule(client, best):
    with pytest.raises(InvalidInputError, match="without the plan"):
        client.schedule(long_at_b_last(), starting_schedule=best, **BRIEF)
    found = client.solve(long_at_b_last(), starting_plan=best, starting_schedule=best, **BRIEF)
    assert [each.message for each in found.warnings] == ["not used, as OBJECTIVE_MAX_LOAD makes no schedule"]


@pytest.mark.parametrize("start", ["starting_plan", "plan"])
def test_more_room_is_never_worse_and_the_service_says_what_is_proved(client, best, start):
    """No search is made, so each row is only as good as the first if it is given that row's schedule."""
    own = {"starting_plan": best, "starting_schedule": best, "keep_plan": start == "plan"}
    rows = [each.solution for each in client.compare(long_at_b_last(), "buffer", "0..2", **own, **NO_SEARCH)]
    assert [(each.value, each.status, list(each.warnings)) for each in rows] == [(6, pb.STATUS_OPTIMAL, [])] * 3


def test_a_schedule_too_long_for_the_server_is_carried_over_as_only_feasible(tmp_path):
    """Each unit names its product, so these ids make a short schedule larger than the server's limit."""
    cell = long_at_b_last()
    for product in cell["products"]:
        product.update(id=product["id"] * 30_000, demand=20)
    flags = "--max-message-mb", 1, "--workers", 1, "--preload", ""
    with Server(tmp_path, *flags) as server, Client(server.address) as client:
        comparison = Comparison(cell, "pallets", "30,40")
        for run in comparison.runs({"threads": 1}):
            with comparison.trying(run):
                effort = {"iterations": 5000 if run.at == "30" else 0}
                comparison.record(run, found := client.solve(run.cell, **run.options | effort))
        tight, loose = (each.solution for each in comparison.variants)
    assert found.value > tight.value
    assert (loose.schedule, loose.status, loose.value_bound) == (tight.schedule, pb.STATUS_FEASIBLE, found.value_bound)
