"""What the recorder and the tests agree on. Each release has a folder here, which never changes once recorded."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.support.server import Server

FOLDER = Path(__file__).parent
RELEASES = sorted(each.parent for each in FOLDER.glob("*/surface.json"))
CELL_FORMS = ("cell.json", "cell.xlsx", "cell")
PLAN_FORMS = ("plan.json", "plan.xlsx", "plan.csv", "plan")
SCHEDULE_FORMS = ("schedule.json", "schedule.xlsx", "schedule.csv", "schedule")
_CENTURIES = 10**10  # seconds; a finished job would otherwise expire a week after it was recorded


def for_releases_with(name):
    """Runs a test on just the releases that recorded this file. The first had no schedules and no page."""
    found = [release for release in RELEASES if (release / name).exists()]
    assert found, f"no release has {name}"
    return pytest.mark.parametrize("release", found, ids=lambda release: release.name, indirect=True)


def server_with(database, folder, plugins=None):
    """Today's server, not yet started, on a copy of a release's job database and of its plugins."""
    path = [plugins and shutil.copytree(plugins, folder / "plugins"), os.environ.get("PYTHONPATH")]
    env = {"PYTHONPATH": os.pathsep.join(map(str, filter(None, path)))}
    server = Server(folder, "--workers", 1, "--preload", "", "--keep-jobs", _CENTURIES, env=env)
    server.data.mkdir()
    shutil.copy(database, server.data)
    return server


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path, value):
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def holds(now, then):
    """Whether a message, as a dict, has all that it had. It may have gained fields."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then
