"""`fas schedule`, and schedules in `fas check` and `fas compare`."""

import json
from pathlib import Path

import pytest

from fas_cli import delivery
from fas_client import read_solution
from tests.cli.kit import hostile_cell, saved
from tests.support.floors import two_stage_cell, urgent_orders

BRIEF = ["--iterations", 5000, "--threads", 1]


def said(result):
    return " ".join(result.output.split())


def test_it_prints_the_lists_and_the_makespan(fas):
    text = said(fas("schedule", saved(two_stage_cell()), *BRIEF))
    assert "Release list Unit Product Enters at Start Done 1 K A 0 5 2 L A 1 6" in text
    assert "Work list of B Unit Product Start End Operations 1 K 1 5 b 2 L 5 6 b" in text
    assert "The makespan is 6. This is optimal" in text


@pytest.mark.parametrize(
    ("flags", "makespan"), [([], 8), (["--conveyor"], 7), (["--pallets", 1], 12), (["--changeover", 2], 10)]
)
def test_the_floors_flags_bind(fas, flags, makespan):
    cell = two_stage_cell(links=[{"origin": "A", "destination": "B", "time": 1}])
    assert json.loads(fas("schedule", saved(cell), *BRIEF, *flags, "--json").stdout)["value"] == makespan


def test_dated_orders_give_the_late_orders_with_dates(fas):
    Path("o.csv").write_text("order,product,quantity,due\nk,K,1,2026-03-02 15:00\nl,L,1,2026-03-02 10:00\n")
    flags = ["--orders", "o.csv", "--start", "2026-03-02 06:00", "--time-unit", "h"]
    text = said(fas("schedule", saved(two_stage_cell()), *BRIEF, *flags, "--report", "r.html"))
    assert "l 4 5 1 2026-03-02 10:00:00 2026-03-02 11:00:00" in text
    assert "The lateness is 1 h: 1 of 2 orders is late." in text
    assert "The last unit is done on 2026-03-02 15:00:00." in text
    assert "2026-03-02" in Path("r.html").read_text(encoding="utf-8")


def test_it_says_what_feedback_gained_and_a_kept_plan_gains_nothing(fas):
    """The least max load puts the second step on the slower machine, which one job never needs."""
    Path("shop.fjs").write_text("1 2\n2 1 1 3 2 1 2 2 3\n")
    text = said(fas("schedule", "shop.fjs", "--iterations", 200_000, "--threads", 1))
    assert "Feedback gained 1, or 16.7%: the plan of least max load reached a makespan of 6." in text
    fas("solve", "shop.fjs", *BRIEF, "-o", "plan.csv")
    kept = said(fas("schedule", "shop.fjs", *BRIEF, "--plan", "plan.csv"))
    assert "The makespan is 6. This is optimal: no schedule of this plan" in kept
    assert "Feedback" not in kept
    assert "error: --plan: " in fas("schedule", saved(two_stage_cell()), "--plan", "plan.csv", status=2).stderr


def test_long_lists_are_cut_unless_they_are_asked_for(fas, monkeypatch):
    cell = two_stage_cell()
    cell["products"][0]["demand"] = 59
    monkeypatch.setattr(delivery, "SHEET_ROWS", 100)
    cut = fas("schedule", saved(cell), *BRIEF, "-o", "s.csv")
    assert "and 40 more" in cut.stdout
    assert "s.csv has over 100 rows" in cut.stderr
    assert fas("check", "input.json", "s.csv", "--full-lists").stdout.count(" K ") == 3 * 59 + 1


def test_ids_cannot_steer_the_terminal(fas):
    output = fas("schedule", saved(hostile_cell()), *BRIEF).stdout
    assert "Work list of A[red]\\x1b" in output
    assert "\x1b" not in output


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--objective", "batch-time"], "--objective: asks for batch-time"),
        (["--takt", 3], "--takt: asks for the fewest stations"),
        (["--plan", "a.json", "--starting-plan", "a.json"], "give one of them"),
    ],
)
def test_flags_that_contradict_a_schedule_are_refused(fas, flags, expected):
    assert expected in fas("schedule", saved(two_stage_cell()), *flags, status=2).stderr


@pytest.mark.parametrize("flags", [["--buffer", 1], ["--start", "2026-03-02", "--time-unit", "s"]])
def test_solve_says_that_it_does_not_use_a_schedules_flags(fas, flags):
    assert f"{flags[0]}: only a schedule" in fas("solve", saved(two_stage_cell()), "--solver", "greedy", *flags).stderr


@pytest.mark.parametrize("name", ["s.json", "s.xlsx", "s.csv", "s"])
def test_a_saved_schedule_is_checked_under_the_limits_that_are_given(fas, name):
    fas("schedule", saved(two_stage_cell()), *BRIEF, "-o", name)
    text = said(fas("check", "input.json", name, "--buffer", 0))
    assert "Checked against: buffers. Not set: pallets, changeovers. The schedule keeps every rule." in text
    assert "(unit 2, visit 1): " in fas("check", "input.json", name, "--pallets", 1, status=2).stderr


def by_hand(*visits):
    plan = "part,station,product,operation,unit,steps,start,end\na,A\nb,B\n,,K,a\n,,K,b\n,,L,a\n,,L,b\n"
    Path("mine.csv").write_text(plan + "".join(f",{at},{product},,{rest}\n" for at, product, rest in visits))
    return "mine.csv"


def test_a_fault_in_a_table_has_its_row_and_the_users_own_numbers(fas):
    visits = [("A", "L", "20,1,1,5"), ("A", "K", "10,1,0,1"), ("B", "K", "10,1,1,5")]
    assert (
        "The makespan is 6." in fas("check", saved(two_stage_cell()), by_hand(*visits, ("B", "L", "20,1,5,6"))).stdout
    )
    visits[0] = ("A", "L", "20,1,0.5,4.5")
    errors = fas("check", "input.json", by_hand(*visits, ("B", "L", "20,1,5,7")), status=2).stderr
    assert "mine.csv, row 8 (unit 20, visit 1): " in errors
    assert "starts at 0.5, but unit 10 holds the station from 0 until 1" in errors
    assert "mine.csv, row 11 (unit 20, visit 2, end): is 7" in errors
    errors = fas("check", "input.json", by_hand(("A", "X", "5,1,0,1")), status=2).stderr
    assert 'mine.csv, row 8 (unit 5, product): "X" is not a product' in errors


def test_a_schedule_that_lacks_a_visit_has_no_value(fas):
    visits = [("A", "K", "1,1,0,1"), ("B", "K", "1,1,1,5"), ("A", "L", "2,1,1,5")]
    result = fas("check", saved(two_stage_cell()), by_hand(*visits), status=2)
    assert "The makespan is not known" in result.stdout
    assert "mine.csv, row 10 (unit 2, visits): " in result.stderr


def test_a_check_asks_for_orders_that_were_left_out(fas):
    fas("schedule", saved(two_stage_cell(orders=urgent_orders())), *BRIEF, "-o", "s.json")
    errors = fas("check", saved(two_stage_cell()), "s.json", status=2).stderr
    assert errors.startswith("error: --orders: the schedule is for orders, and the cell has none")


def test_buffers_are_compared(fas):
    """With no buffer, the second K blocks A until 5, and so holds up L, which is long there."""
    cell = two_stage_cell()
    cell["products"][0]["demand"], cell["products"][1]["operations"][0]["time"] = 2, 7
    result = fas("compare", saved(cell), "--vary", "buffer=0..1", *BRIEF, "-o", "s.json")
    assert "The makespan by buffer places" in result.stdout
    assert [read_solution(f"s-buffer-{places}.json").value for places in (0, 1)] == [13, 10]
