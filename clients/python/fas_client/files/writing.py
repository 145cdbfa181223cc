"""Writing a cell or a plan."""

from __future__ import annotations

import os
from pathlib import Path

from google.protobuf import json_format

from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client.files.faults import refusal
from fas_client.files.saving import save


def write_instance(instance: Instance, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Save a cell as JSON."""
    check_solution_path(path)
    save({Path(path): json_format.MessageToJson(instance, ensure_ascii=False).encode()})


def write_solution(solution: Solution, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Save a solution as JSON."""
    check_solution_path(path)
    save({Path(path): json_format.MessageToJson(solution, ensure_ascii=False).encode()})


def check_solution_path(path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Raise what `write_solution` would raise about this path."""
    if Path(path).suffix.lower() != ".json":
        raise refusal(str(path), "the name must end in .json")
