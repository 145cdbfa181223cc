"""The independent checker stays independent, and works as a command."""

import json
import subprocess
import sys

import pytest

from tests.support import check_plan
from tests.support.floors import two_stage_cell

PLAN = {
    "feeders": [{"part": "a", "station": "A"}, {"part": "b", "station": "B"}],
    "routes": [
        {"product": name, "steps": [{"operation": "a", "station": "A"}, {"operation": "b", "station": "B"}]}
        for name in "KL"
    ],
}


@pytest.mark.parametrize(
    ("max_load", "status", "output"),
    [(5, 0, '{"A": 5.0, "B": 5.0}'), (4, 1, "wrong: maxLoad is 4, the plan's is 5.0")],
)
def test_it_gives_its_verdict_with_nothing_but_the_standard_library(max_load, status, output, tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps(two_stage_cell()))
    (tmp_path / "plan.json").write_text(json.dumps({"plan": PLAN, "maxLoad": max_load}))
    # With -I and -S, Python finds no installed package, and so none of ours.
    command = [sys.executable, "-I", "-S", check_plan.__file__, "cell.json", "plan.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, (done.stdout + done.stderr).strip()) == (status, output)
