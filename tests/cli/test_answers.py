"""What is printed for each objective, and for spare feeders."""

from pathlib import Path

from fas._findings import Code
from fas.v1 import solution_pb2 as pb
from fas_cli import plan_text
from fas_client import read_solution
from fas_client.files import instance_from_dict
from fas_report import sentences
from fas_report.drawing import sheets, trimming
from fas_solvers.contract.solution import write_findings
from fas_solvers.messages.findings import Finding
from fas_solvers.running.runner import _closest
from tests.cli.kit import saved

BRIEF = ["--iterations", 2000, "--threads", 1]


def cell(stations="AB", **more):
    """Two products with a part each, for a load of 40 and of 30."""
    products = [
        {"id": name, "demand": 10, "operations": [{"part": part, "time": time}]}
        for name, part, time in (("K", "P", 4), ("L", "Q", 3))
    ]
    parts = [{"id": "P"}, {"id": "Q"}]
    return {"stations": [{"id": name} for name in stations], "parts": parts, "products": products} | more


def words(result):
    return " ".join(result.stdout.split())


def test_a_far_longer_batch_time_is_named_with_its_flag(fas):
    assert "takes 70, 75% longer; --objective batch-time" in fas("solve", saved(cell()), *BRIEF).stdout
    assert not sentences.batch_hint(pb.Solution(max_load=40, batch_time=41))


def test_a_changed_plan_that_meets_the_bound_is_said_to():
    def said(load):
        plan = {"feeders": [{"part": "P", "station": "A"}]}
        solution = pb.Solution(status=pb.STATUS_FEASIBLE, plan=plan, max_load=load, lower_bound=40)
        return " ".join(sentences.details(solution, None))

    assert "meets the search's bound: no plan has a smaller max load" in said(40)
    assert "at most 20.0% from the optimum" in said(50)


def test_the_batch_time_comes_with_each_products_bottleneck(fas):
    pinned = cell(parts=[{"id": "P", "allowedStations": ["B"]}, {"id": "Q", "allowedStations": ["A"]}])
    text = words(fas("solve", saved(pinned), "--objective", "batch-time", *BRIEF))
    assert "K B 40 57% L A 30 43% The batch time is 70" in text
    assert "--objective" not in text


def test_a_takt_is_spoken_of_for_one_unit_and_checked_again(fas):
    text = words(fas("solve", saved(cell("ABCDE")), "--takt", 2.5, *BRIEF, "-o", "plan.json"))
    for said in ("meets a takt of 2.5 with 2 stations", "efficiency is 70.0%", "3 stations with no feeder"):
        assert said in text
    assert "meets a takt of 2.5" in fas("check", "input.json", "plan.json").stdout
    tighter = fas("check", "input.json", "plan.json", "--takt", 1.75, status=2)
    assert "misses a takt of 1.75" in tighter.stdout


def test_a_solution_without_an_objective_is_for_the_max_load():
    solution = read_solution(Path(__file__).parents[1] / "release/9a0d35b/plan.json")
    text = "\n".join(line.plain for line in plan_text.lines(solution, None))
    assert f"The bottleneck is {solution.bottleneck}, with a load of {solution.max_load:g}" in text
    assert "batch" not in text


def test_feeders_that_are_added_and_taken_out_are_listed(fas):
    parts = [{"id": "P", "maxFeeders": 2, "currentStation": "A"}, {"id": "Q", "currentStations": ["B", "C"]}]
    document = cell("ABC", parts=parts)
    document["products"][1]["operations"].append({"part": "P", "time": 1})
    plan = {
        "feeders": [{"part": part, "station": station} for part, station in ("PA", "PB", "QB")],
        "routes": [
            {"product": "K", "steps": [{"operation": "P", "station": "A"}]},
            {"product": "L", "steps": [{"operation": "Q"}, {"operation": "P", "station": "B"}]},
        ],
    }
    text = words(fas("check", saved(document), saved(plan, "plan.json"), "-o", "scored.json", "--report", "r.html"))
    for said in ("B P (2 of 2), Q", "add at B P", "take out of C Q", "It uses 1 spare feeder."):
        assert said in text
    a, b, c = sheets.make(instance_from_dict(document), read_solution("scored.json"))
    assert a.feeders == [sheets.Feeder("P", 1, "", ["B"], 10, ["K"])]
    assert b.feeders[0] == sheets.Feeder("P", 1, "further feeder", ["A"], 10, ["L"])
    assert c.leaving == [pb.FeederMove(part="Q", origin="C")]


def test_the_map_stays_joined_across_hidden_stations():
    links = [{"origin": a, "destination": b, "time": 1, "oneWay": True} for a, b in ("AB", "BC", "CD")]
    plan = pb.Plan(feeders=[pb.Feeder(part="P", station="A"), pb.Feeder(part="Q", station="C")])
    shown, _ = trimming.without_empty_stations(instance_from_dict(cell("ABCD", links=links)), pb.Solution(plan=plan))
    assert [(link.origin, link.destination, link.time) for link in shown.links] == [("A", "C", 2)]


def test_the_closest_attempts_rules_stand_under_one_heading():
    broken = tuple(Finding("apart", f"rule {number}", Code.BROKEN_RULE) for number in range(12))
    solution = pb.Solution(warnings=write_findings(_closest(broken)))
    heading, rules = sentences.closest_attempt(solution)
    assert (heading, rules[0], rules[-1]) == ("closest attempt broke 12 rules", "apart: rule 0", "and 2 more")
    assert sentences.warnings(solution) == []


def test_solvers_and_jobs_name_their_objectives(fas):
    assert "objectives max-load, batch-time, stations" in words(fas("solvers"))
    job = fas("submit", saved(cell()), "--takt", 2.5, *BRIEF).stdout.strip()
    assert "meets a takt of 2.5 with 2 stations" in fas("watch", job).stdout
    assert f"{job} succeeded auto stations 2 " in words(fas("jobs"))
    assert "Its plan has 2 stations." in fas("cancel", job).stdout
