"""Every finding that the source can make has a documented code, and every flag that one advises is a fix."""

import ast
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

from fas._findings import OPEN, Code, Open, fix, gloss, leave_out, otherwise
from tests.support import ROOT
from tests.support.findings import SETTINGS

MAKERS_OF_FIXES = ("fix", "otherwise", "example")


@cache
def calls():
    """Each call in the product's source, with its place and the name that is called."""
    paths = [path for top in ("clients", "service", "solvers") for path in (ROOT / top).glob("**/fas_*/**/*.py")]
    return [
        (f"{path.relative_to(ROOT)}:{node.lineno}", ast.unparse(node.func), node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
    ]


def test_the_documented_codes_are_those_that_are_used():
    table = (ROOT / "docs/api.md").read_text().partition("### Codes")[2].partition("\n## ")[0]
    used = {name.lower() for *_, call in calls() for name in re.findall(r"\bCode\.(\w+)", ast.unparse(call))}
    assert re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE) == list(Code)
    assert used == set(Code)


def test_no_finding_is_made_without_a_code():
    """The type checker holds the other makers to a code. These two are public, and so cannot require one."""
    errors = [(place, call) for place, name, call in calls() if name == "InvalidInputError.at"]
    assert len(errors) > 30
    assert [place for place, call in errors if len(call.args) + len(call.keywords) < 3] == []
    bare = [place for place, name, call in calls() if name.endswith("Finding") and "message=" in ast.unparse(call)]
    assert sorted(Path(place).name.partition(":")[0] for place in bare) == [
        "failures.py",  # joins the words of a refusal to the codes that come beside them
        "faults.py",  # a FileWarning that a user's own program makes
        "sentences.py",  # only to word a line
    ]


def test_every_fix_names_a_setting_in_the_table():
    named = {each.arg for _, name, call in calls() if name in MAKERS_OF_FIXES for each in call.keywords if each.arg}
    assert len(named) > 15
    assert named - SETTINGS.keys() == {"force"}  # It belongs to saving a file, and not to a cell or a search.


@pytest.mark.parametrize("heading", ["Süre", "a b", "it's", "$(touch x); `id`", '"a" \\ !', "*", "~", "--help", "#1"])
def test_a_shell_passes_on_a_fix_as_it_is(heading, tmp_path):
    flags = fix(column={"time at S1": heading, "part": heading}, sheet=heading).text
    run = subprocess.run(["bash", "-c", f"printf '%s\\n' {flags}"], cwd=tmp_path, capture_output=True, text=True)
    expected = ["--column", f"time at S1={heading}", "--column", f"part={heading}", "--sheet", heading]
    assert run.stdout.splitlines() == expected


def test_a_message_keeps_its_fixes_apart_from_its_words():
    told = 'in "--slots 3", give ' + fix(piece_time=Open("T")) + gloss(" for a piece") + " or " + leave_out("slots")
    told += otherwise(layout=OPEN)
    assert told.text == 'in "--slots 3", give --piece-time T for a piece or leave it out; --layout says otherwise'
    assert told.phrases == ('in "--slots 3", give ', " or ", "; to change that, use ", "")
    assert [change.setting for (change,) in told.fixes] == ["piece_time", "slots", "layout"]
    with pytest.raises(TypeError, match="would lose the fixes"):
        f"{told}"
