"""What tests of several packages share: where things are, and what to do when something is missing."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
CELLS = EXAMPLES / "cells"
DATA = Path(os.environ.get("BENCHMARK_DATA", ROOT.parent / "shared"))
"""Published data sets, which are not ours to distribute. Use `require_data`."""


def unavailable(reason):
    """Skip for want of something that CI installs, so that in CI it is a failure."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip this test", pytrace=False)
    pytest.skip(reason)


def require_program(name):
    """The path of a system program."""
    return shutil.which(name) or unavailable(f'the program "{name}" is not on PATH')


def require_data(relative):
    """The path of a file or folder of the published data. A clone does not have it, so this skips in CI too."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f'the published data "{relative}" is not in {DATA}; BENCHMARK_DATA names another folder')
    return path
