"""The benchmarks' cases, checks and peers. Nothing here is timed."""

import math
from dataclasses import replace

import pytest

from benchmarks import cases, generate, ours
from benchmarks.__main__ import main
from benchmarks.checking import WrongAnswerError, check_answer
from benchmarks.journal import Journal
from benchmarks.peers import PEERS
from benchmarks.peers.process import Places
from benchmarks.runs import Answer, Contender
from fas_solvers import Feature, Plan
from fas_solvers.evaluation.evaluator import evaluate
from tests.support import require_data, require_program

PATIENT = 120
"""A time limit that these searches do not reach."""


@pytest.mark.parametrize("kind", ["ring-16", "line-24", "loop-60", "grid-80", "grid-200"])
def test_a_fresh_cell_has_the_stations_and_links_of_its_kind(kind):
    fresh, example = cases.fresh(kind, 1), cases.example(kind)
    assert fresh.problem.travel.tolist() == example.problem.travel.tolist()
    assert fresh.instance["stations"] == example.instance["stations"]
    assert fresh.problem.product_count == example.problem.product_count
    assert fresh.parts == pytest.approx(example.parts, rel=0.03)  # the examples leave out parts that nothing uses
    assert fresh.instance == cases.fresh(kind, 1).instance != cases.fresh(kind, 2).instance


def test_shared_precedences_are_those_that_every_sequence_keeps():
    sequences = [{"operations": list(order)} for order in ("abcd", "acbd")]
    product = {"id": "K", "demand": 1, "operations": [{"part": part} for part in "abcd"], "sequences": sequences}
    (free,) = cases.with_shared_precedences(cases.Case("small", {"products": [product]})).instance["products"]
    assert [operation["after"] for operation in free["operations"]] == [[], ["a"], ["a"], ["b", "c"]]
    assert Feature.FREE_ORDER in cases.with_shared_precedences(cases.example("ring-40")).problem.features


def test_a_reversed_line_has_each_precedence_the_other_way():
    operations = [{"part": "a", "time": 1}, {"part": "b", "time": 2, "after": ["a"]}]
    operations.append({"part": "c", "time": 3, "after": ["a", "b"]})
    line = cases.Case("line", {"products": [{"operations": operations}]})
    tasks = cases.reversed_and_shuffled(line).instance["products"][0]["operations"]
    time = {task["part"]: task["time"] for task in tasks}
    assert {(time[earlier], task["time"]) for task in tasks for earlier in task["after"]} == {(2, 1), (3, 1), (3, 2)}


def test_the_checker_refuses_every_kind_of_wrong_answer():
    case = cases.example("ring-16")
    run, plan = answer = ours.solve(case, Contender("greedy", PATIENT), 1)
    check_answer(case, answer)
    for wrong_case, wrong, complaint in (
        (case, Answer(replace(run, load=run.load + 1), plan), "the plan's load is"),
        (case, Answer(replace(run, lower_bound=case.best_known + 1), plan), "above a known plan"),
        (case, Answer(run, Plan(plan.stations * 0, plan.order)), "slots"),
        (case, Answer(run, None), "without a plan"),
        (replace(case, lower_bound=run.load + 1), answer, "below the proved bound"),
    ):
        with pytest.raises(WrongAnswerError, match=complaint):
            check_answer(wrong_case, wrong)


def test_the_highs_peer_and_exact_prove_the_same_optimum(tmp_path):
    case = cases.Case("tiny", generate.cell("loop", 7, 3, 2, slots=3, seed=3))
    peer = PEERS["HiGHS"](case, Contender("HiGHS", PATIENT), 1, Places(None, tmp_path, tmp_path))
    exact = ours.solve(case, Contender("exact", PATIENT), 1)
    assert peer.run.proved and exact.run.proved
    assert evaluate(case.problem, peer.plan).max_load == peer.run.load == peer.run.lower_bound == exact.run.load


def test_the_annealer_gets_the_cell_that_we_solve(tmp_path):
    require_program("g++")
    case, data = cases.example("loop-60"), require_data("yardstick").parent
    answer = PEERS["C++ annealer"](case, Contender("C++ annealer", 0.5), 1, Places(data, tmp_path, tmp_path))
    check_answer(case, answer)
    assert math.isfinite(answer.run.load)


@pytest.mark.parametrize(("reuse", "expected"), [("none", [2, 2]), ("peers", [2, 1]), ("all", [1, 1])])
def test_saved_runs_stand_in_only_when_asked(reuse, expected, tmp_path):
    def measure(journal, figure):
        return [journal.figures(key, lambda: {"n": figure}, peer=key == "peer")["n"] for key in ("ours", "peer")]

    measure(Journal(tmp_path / "runs", "none"), 1)
    assert measure(Journal(tmp_path / "runs", reuse), 2) == expected


def test_the_command_prints_tables_and_redraws_them(tmp_path, capsys):
    command = ["tabu", "memory", "--cases", "paper", "ring-16", "--seeds", "1", "--time-scale", "0.05"]
    main([*command, "--results", str(tmp_path)])
    first = capsys.readouterr()
    assert "| ring-16 |" in first.out
    assert "so the targets do not apply" in first.out
    main([*command, "--results", str(tmp_path), "--reuse", "all"])
    second = capsys.readouterr()
    assert second.err == ""
    rows = [[line for line in each.out.splitlines() if line.startswith("|")] for each in (first, second)]
    assert rows[0] == rows[1]


def test_a_suite_without_its_data_says_what_to_give(tmp_path):
    with pytest.raises(SystemExit, match=r"lines was not run: .* --data"):
        main(["lines", "--results", str(tmp_path)])
