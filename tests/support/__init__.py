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
NO_DATA = "the published data"
"""How the reason begins for the one kind of skip that CI allows."""


def require_program(name):
    """The path of a system program. Without it the test skips, which in CI is a failure."""
    return shutil.which(name) or pytest.skip(f'the program "{name}" is not on PATH')


def require_data(relative):
    """The path of a file or folder of the published data. A clone does not have it, so this skips in CI too."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f'{NO_DATA} "{relative}" is not in {DATA}; BENCHMARK_DATA names another folder')
    return path
