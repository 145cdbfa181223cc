"""That CI's own checks can fail."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, require_program


@pytest.mark.parametrize(
    ("ci", "call", "summary"),
    [
        ("", "require_program('no-such-program')", "1 skipped"),
        ("true", "require_program('no-such-program')", "1 failed"),
        ("true", "require_data('no-such-data')", "1 skipped"),
    ],
)
def test_in_ci_only_missing_published_data_may_skip(ci, call, summary, tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(f"from tests import support\ndef test_it(): support.{call}\n")
    env = os.environ | {"CI": ci, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert summary in done.stdout.splitlines()[-1]


def test_a_changed_contract_makes_the_generated_code_stale(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    command = [require_program("make"), "proto-check", f"VENV={sys.prefix}"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0
    with (tmp_path / "proto" / "fas" / "v1" / "instance.proto").open("a") as contract:
        contract.write("message Added {}\n")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0
    assert 'run "make proto"' in done.stderr
