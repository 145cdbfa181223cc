"""The .proto files against those of each release."""

import json
import shutil
import subprocess

import pytest

from tests.release.kit import RELEASES
from tests.support import ROOT, require_program

# Given here, so that no edit to buf.yaml can loosen it.
RULES = json.dumps({"version": "v2", "breaking": {"use": ["FILE"]}})


def buf_breaking(contract, release):
    command = [require_program("buf"), "breaking", ".", "--against", release / "proto", "--config", RULES]
    return subprocess.run(command, cwd=contract, capture_output=True, text=True)


def test_there_are_releases_to_hold():
    assert {"9a0d35b", "d808e4c"} <= {release.name for release in RELEASES}


def test_the_contract_breaks_no_client(release):
    done = buf_breaking(ROOT / "proto", release)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("instance", "bool down = 3;", "", '"down" on message "Station" was deleted'),
        ("instance", "bool down = 3;", "bool broken = 3;", 'changed name from "down" to "broken"'),
        ("solution", "double share = 6;", "float share = 6;", 'changed type from "double" to "float"'),
        ("planner", "rpc DeleteJob(", "rpc RemoveJob(", 'RPC "DeleteJob" on service "PlannerService" was deleted'),
    ],
)
def test_a_breaking_change_is_found(release, file, old, new, complaint, tmp_path):
    changed = shutil.copytree(release / "proto", tmp_path / "proto") / "fas" / "v1" / f"{file}.proto"
    changed.write_text(changed.read_text().replace(old, new))
    done = buf_breaking(tmp_path / "proto", release)
    assert done.returncode != 0
    assert complaint in done.stdout
